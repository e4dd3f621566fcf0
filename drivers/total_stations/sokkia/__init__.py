"""Sokkia SET two-way commands.

One byte asks for a reading, which comes as fields of seven digits with no units. The answer to `B` gives the
units and the prism constant, and the profile stands in where an instrument ignores it. `lines` reads what
comes, and `driver` holds the exchange.
"""

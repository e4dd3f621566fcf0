"""Nikon DTM, NPL, NPR and Nivo.

Every frame has a check character, and is repeated until it is acknowledged. A reading is whole numbers with
no units, so the settings are asked for before each shot. `frames` spells the frames, `conditions` reads the
settings, and `driver` holds the exchange.
"""

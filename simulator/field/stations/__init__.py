"""Virtual total stations, one to a protocol. None shares a line of code with its driver.

`station` holds what all makes have: settings, an EDM that keeps its last distance, a battery and a serial
buffer. A make adds only its own commands and the spelling of its answers, with the habits that a driver must
survive, such as a frame that is repeated or silence where there is no target.
"""

"""Leica GSI-8, GSI-16 and GSI Online.

A line is a row of words, each of which names its quantity and its unit. The same words answer a `GET`, come
from the REC key and fill a field book. `words` reads them, `records` makes a reading of a line, and `driver`
asks for one. No line has a checksum, so a word's width is what shows a lost character.
"""

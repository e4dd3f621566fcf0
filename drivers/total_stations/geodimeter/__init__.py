"""Geodimeter and Trimble 5500 labels.

The instrument keeps each value under a numbered label, in the display's units, and ends every answer with a
prompt. It gives the last distance however old that is, so only a status or a changed value shows a new one.
`answers` reads an answer, and `driver` polls for the new distance.
"""

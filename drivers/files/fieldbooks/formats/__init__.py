"""A reader for each format, named as in `recognise.FIELD_BOOKS`. Its `read(text)` returns a `Draft`."""

"""Leica GeoCOM, in ASCII."""

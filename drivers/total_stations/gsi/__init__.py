"""Leica GSI-8, GSI-16 and GSI Online."""

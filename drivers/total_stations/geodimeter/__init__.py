"""Geodimeter and Trimble 5500 labels."""

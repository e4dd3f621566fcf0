"""Frames, reductions, heights and transformations."""

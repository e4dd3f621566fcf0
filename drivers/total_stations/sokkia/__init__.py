"""Sokkia SET two-way commands."""

"""Satellite orbits, geometry and positions."""

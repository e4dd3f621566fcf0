"""Corrections from an NTRIP caster."""

"""Deliverables: one writer for each format."""

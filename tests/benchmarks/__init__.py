"""Benchmarks: `python run.py bench` runs them."""

"""Data only: instruments, receivers, prisms and tolerance classes."""

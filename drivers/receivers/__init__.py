"""GNSS receiver protocols, without I/O."""

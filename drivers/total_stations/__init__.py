"""Total-station wire protocols, without I/O."""

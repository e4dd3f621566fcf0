"""Serial ports and network streams."""

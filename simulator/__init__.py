"""A virtual field at the other end of the wire."""

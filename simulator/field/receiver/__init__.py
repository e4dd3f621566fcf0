"""A virtual GNSS receiver: true orbits, measurements from them, and the bytes that it sends."""

"""The other end of the wire: true positions in, real bytes out."""

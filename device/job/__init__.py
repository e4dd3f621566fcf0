"""The journal on disk, and the book derived from it."""

"""Serial lines: opening, listing, probing and remembering them."""

"""Raw field books: a reader for each maker's format, and what they share."""

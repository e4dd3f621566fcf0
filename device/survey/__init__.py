"""From a book to coordinates, closures, verdicts and a diagnosis."""

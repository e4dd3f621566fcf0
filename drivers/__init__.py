"""Foreign bytes to our records and back."""

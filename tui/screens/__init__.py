"""The field screen's pages and forms."""

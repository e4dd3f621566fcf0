"""The vector between two static receivers, from their differenced code and carrier phase."""

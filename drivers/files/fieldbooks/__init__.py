"""The raw field books of other controllers.

A reader in `formats` fills a `Draft` with stations, sights and coordinates, and judges nothing. What is
common to all formats follows. `stored` completes the setups from the coordinates that were stored with their
shots, and `control` tells what the crew gave from what the controller worked out. `overwritten`, `fixes` and
`dummies` look for names used twice, doubtful GNSS points and made-up stations. `to_records` writes the
records, and `comparison` sets our coordinates beside the controller's own.
"""

"""Nikon DTM, NPL, NPR and Nivo."""

"""Star places, and what sightings of them give."""

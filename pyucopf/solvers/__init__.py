"""One thin adapter per solver. Nothing here knows of power systems."""

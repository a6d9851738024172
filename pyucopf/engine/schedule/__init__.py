"""Finds and improves schedules, with the AC equations. Nothing here proves anything."""

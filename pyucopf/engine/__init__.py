"""The open engine: it finds schedules, proves bounds, and keeps the best of each."""

"""Puts a case and its tables together, with rows for names and our own units and column names."""

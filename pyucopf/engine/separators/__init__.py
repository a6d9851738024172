"""Separators, which find the inequalities that a point of a unit program misses."""

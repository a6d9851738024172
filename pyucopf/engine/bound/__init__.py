"""Proves lower bounds: the master, its cuts and the relaxed periods."""

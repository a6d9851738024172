"""MATPOWER's and PYPOWER's functions, as thin wrappers."""

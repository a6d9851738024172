"""MATLAB's values and its two kinds of file."""

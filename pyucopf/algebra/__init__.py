"""Sparse affine expressions and the standard form that models are written in and solvers read."""

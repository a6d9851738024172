"""The problem of one period, or of a few together, and the jobs that solve it on a worker."""

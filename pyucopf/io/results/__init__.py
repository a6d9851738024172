"""The result file, and the folders that keep results."""

"""Plug-ins that raise the bound. They solve convex problems and the master, and nothing else."""

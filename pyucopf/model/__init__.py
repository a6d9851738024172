"""The mathematics as sparse blocks. Nothing here imports a solver."""

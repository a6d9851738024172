"""Ways to turn a problem into a schedule."""

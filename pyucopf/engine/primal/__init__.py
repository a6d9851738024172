"""What the heuristics work with: the surrogate, the dispatch of a commitment, and its repair."""

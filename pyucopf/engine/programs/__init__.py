"""The fleet as a linear program, with cuts in place of the network."""

"""Contingency analysis: power flows, corrective redispatch and proofs. It knows nothing of the search."""

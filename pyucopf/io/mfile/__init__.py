"""MATLAB case files: ``tokens`` feeds ``parser``, whose ``syntax`` tree ``evaluator`` runs.

Only data is evaluated. To widen the dialect, add a function to ``functions.FUNCTIONS``, an operator to
``operators.BINARY``, or a node to ``syntax`` with its cases in the parser and the evaluator.
"""

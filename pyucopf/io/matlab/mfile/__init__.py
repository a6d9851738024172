"""MATLAB case files: ``tokens`` feeds ``parser``, whose ``syntax`` tree ``evaluator`` and ``expressions`` run.

Only data is evaluated. To widen the dialect, add a function to a module of ``library``, an operator to
``operators.BINARY``, or a node to ``syntax`` with its cases in the parser and the evaluator.
"""

"""MATLAB case files: ``tokens`` feeds ``parser``, whose tree ``evaluator`` runs.

Only data is evaluated. To widen the dialect, add a function to a module of ``library``, an operator to
``operators.BINARY``, or a rule to the grammar with its case in the evaluator.
"""


class MFileError(Exception):
    """Something that cannot be parsed or evaluated. The evaluator fills in a missing line."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.line = line

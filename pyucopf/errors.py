"""The exceptions and warnings that pyucopf raises on purpose."""


class InputError(ValueError):
    """The input cannot be used. The message names the place and the cause."""


class SolverError(RuntimeError):
    """A solver failed in a way that says nothing about the problem."""


class InputWarning(UserWarning):
    """The input was used, but perhaps not as its author expects."""

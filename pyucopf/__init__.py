"""Unit commitment with AC power flow, for hybrid AC/HVDC grids and meshed ones.

The names in ``__all__`` are the public interface. The subpackages are private and may change.
"""

from ._version import __version__
from .calls import runuc, upgrade_to_hvdc, verify_result
from .data.result import Result
from .errors import InputError, InputWarning, SolverError
from .io.cases import loadcase, savecase
from .io.result_file import load_result, save_result

__all__ = [
    "InputError",
    "InputWarning",
    "Result",
    "SolverError",
    "__version__",
    "load_result",
    "loadcase",
    "runuc",
    "save_result",
    "savecase",
    "upgrade_to_hvdc",
    "verify_result",
]

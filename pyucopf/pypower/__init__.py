"""PYPOWER's modules by their own names, with pyucopf's function in place of each that it has.

In a script, ``pypower`` becomes ``pyucopf.pypower`` in the imports, and nothing else changes.
"""

import importlib as _importlib
import sys as _sys
from types import ModuleType as _ModuleType

from ..compat.mirror import Mirror as _Mirror

_sys.meta_path.insert(0, _Mirror(__name__))


def __getattr__(name: str) -> _ModuleType:
    """PYPOWER's modules import one another, so scripts reach some that they never imported."""
    try:
        return _importlib.import_module(f"{__name__}.{name}")
    except ModuleNotFoundError:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}") from None

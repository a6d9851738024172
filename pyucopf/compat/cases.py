"""Cases, as MATPOWER and PYPOWER scripts name, switch and save them."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..data.case import INTERFACES_ON, Case
from ..data.columns import DcLine
from ..errors import InputError
from ..io import cases
from ..io.matpower.interfaces import interface_table

TOGGLED_OFF = "toggled_dcline_status"  # the field with each DC line's status before it was toggled off


class Solved(tuple[Case, bool]):
    """PYPOWER's ``(results, success)``, which also gives the results' fields by name, as MATPOWER does."""

    def __getitem__(self, key: Any) -> Any:
        return self[0][key] if isinstance(key, str) else super().__getitem__(key)

    def __contains__(self, key: object) -> bool:
        return key in self[0] if isinstance(key, str) else super().__contains__(key)

    def get(self, key: str, default: Any = None) -> Any:
        return self[0].get(key, default)

    def keys(self) -> Any:
        return self[0].keys()


def loadcase(source: Any, dcline: Any = None) -> Case:
    """Read a case from a ``.m``, ``.mat``, ``.raw`` or ``.rawx`` file, a name, or a mapping, which is copied.

    A name that is no file is a bundled case, or else one of MATPOWER's own, such as ``"case9"``. ``dcline``
    adds the DC lines of a file, an array, a data frame or a mapping of columns, or the DC grids of a MatACDC case.
    A table that begins with the case's own DC lines takes their place.
    """
    return cases.loadcase(source[0] if isinstance(source, Solved) else source, dcline)


def pypower_case(name: str) -> Callable[[], Case]:
    """One of PYPOWER's case functions, which is imported when it is called."""

    def case() -> Case:
        return cases.loadcase(cases.from_pypower(name))

    case.__name__ = case.__qualname__ = name
    case.__doc__ = f"PYPOWER's {name}, with float arrays."
    return case


def savecase(path: str | os.PathLike[str], case: Any, comment: Any = None, version: str = "2") -> str:
    """Write a case, extra fields included, as a ``.m`` or ``.mat`` file, and return the file's name.

    A name without a suffix gets ``.m``. A comment, or a list of its lines, is kept in the field ``comment``.
    """
    if str(version) != "2":
        raise InputError(f'{path}: the case format version is "{version}"; only version 2 is written.')
    saved, name = loadcase(case), os.fspath(path)
    if comment:
        saved["comment"] = comment if isinstance(comment, str) else " ".join(comment)
    if os.path.basename(name) and not Path(name).suffix:
        name += ".m"
    cases.savecase(name, saved)
    return name


def toggle_dcline(ppc: Any, on_off: str) -> Any:
    """A copy of the case with its DC lines ``"on"`` or ``"off"``, or for ``"status"`` whether any is in use.

    DC lines in service are always used. So ``"off"`` takes them out of service, and ``"on"`` undoes that.
    """
    case, action = loadcase(ppc), str(on_off).lower()
    status = case.table("dcline")[:, DcLine.BR_STATUS]
    if action == "status":
        return bool((status > 0).any())
    if action not in ("on", "off"):
        raise InputError(f'toggle_dcline was given "{on_off}"; expected "on", "off" or "status".')
    if not len(status):
        if action == "on":
            raise InputError(f"{case.source}: there is no dcline table to turn on.")
        return case
    before = np.ravel(case.pop(TOGGLED_OFF, status))
    if len(before) != len(status):
        raise InputError(f"{case.source}: dcline has {len(status)} rows, but had {len(before)} when toggled off.")
    status = np.maximum(status, before)
    case["dcline"][:, DcLine.BR_STATUS] = status if action == "on" else 0.0
    if action == "off":
        case[TOGGLED_OFF] = status[:, None]
    return case


def toggle_iflims(ppc: Any, on_off: str) -> Any:
    """A copy of the case with its interface limits ``"on"`` or ``"off"``, or for ``"status"`` whether they are on.

    As in MATPOWER, the optimal power flow keeps to ``mpc.if`` only once they are on. The results then have each
    interface's flow in ``["if"]["P"]``, and its prices in ``["if"]["mu"]["l"]`` and ``["if"]["mu"]["u"]``.
    """
    case, action = loadcase(ppc), str(on_off).lower()
    if action == "status":
        return bool(case.get(INTERFACES_ON))
    if action not in ("on", "off"):
        raise InputError(f'toggle_iflims was given "{on_off}"; expected "on", "off" or "status".')
    if action == "on" and not ("if" in case and len(interface_table(case))):
        raise InputError(f"{case.source}: there is no mpc.if, with map and lims, to turn on.")
    case[INTERFACES_ON] = 1.0 if action == "on" else 0.0
    return case

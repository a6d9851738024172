"""Builds the modules of ``pyucopf.pypower`` from PYPOWER's, as they are imported."""

import functools
import importlib
import importlib.util
import os
import warnings
from collections.abc import Callable, Mapping
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ..data.case import INTERFACES_ON, has_dc_grid
from ..errors import InputError, InputWarning
from . import cases, options, printing, runs
from .results import in_service

_RUNS = ("runpf", "rundcpf", "runopf", "rundcopf", "runuopf", "runduopf")
_THEIR_SOLVERS = ("opf", "dcopf", "uopf", "runopf_w_res")
_EXTENSIONS = ("userfcn", "A", "N")


class Mirror(MetaPathFinder, Loader):
    def __init__(self, package: str) -> None:
        self._package = package

    def _original(self, name: str) -> str:
        return "pypower" + name.removeprefix(self._package)

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if not name.startswith(f"{self._package}.") or not (
            found := importlib.util.find_spec(self._original(name))
        ):
            return None
        return ModuleSpec(name, self, is_package=found.submodule_search_locations is not None)

    def exec_module(self, module: ModuleType) -> None:
        original = importlib.import_module(self._original(module.__name__))
        module.__doc__ = original.__doc__
        for name, value in vars(original).items():
            if not name.startswith("__"):
                is_theirs = callable(value) and getattr(value, "__module__", None) == f"pypower.{name}"
                setattr(module, name, _ours(name) or value if is_theirs else value)


def _theirs(name: str) -> Callable[..., Any]:
    return getattr(importlib.import_module(f"pypower.{name}"), name)


@functools.cache
def _ours(name: str) -> Callable[..., Any] | None:
    if name in _RUNS:
        return _run(name)
    if name in _THEIR_SOLVERS:
        return _without_dc_grids(name)
    if name.startswith("case"):
        return cases.pypower_case(name)
    own: dict[str, Any] = {
        "loadcase": loadcase,
        "savecase": savecase,
        "printpf": printpf,
        "ppoption": options.ppoption,
    }
    return (own | {"toggle_dcline": cases.toggle_dcline}).get(name)


def _without_dc_grids(name: str) -> Callable[..., Any]:
    """PYPOWER's own solver, which would leave a DC grid out."""
    theirs = _theirs(name)

    @functools.wraps(theirs)
    def solve(*arguments: Any, **named: Any) -> Any:
        if any(isinstance(each, Mapping) and each.get(INTERFACES_ON) for each in (*arguments, *named.values())):
            raise InputError(
                f"PYPOWER's own {name} knows only of interface limits that its own toggle_iflims turns on."
            )
        if any(isinstance(each, Mapping) and has_dc_grid(each) for each in (*arguments, *named.values())):
            cause = f"PYPOWER's own {name} has no model of DC grids (mpc.convdc)"
            raise InputError(
                f"{cause}. runopf and rundcopf solve them, in a case without {', '.join(_EXTENSIONS)}."
            )
        return theirs(*arguments, **named)

    return solve


def _is_python_file(name: Any) -> bool:
    return isinstance(name, str) and (name.endswith(".py") or os.path.isfile(f"{name}.py"))


def loadcase(
    casefile: Any, return_as_obj: bool = True, expect_gencost: bool = True, expect_areas: bool = True
) -> Any:
    """As in PYPOWER, a ``.py`` file is run."""
    case = cases.loadcase(_theirs("loadcase")(casefile) if _is_python_file(casefile) else casefile)
    return case if return_as_obj else _theirs("loadcase")(dict(case), False, expect_gencost, expect_areas)


def savecase(fname: Any, ppc: Any, comment: Any = None, version: str = "2") -> Any:
    """As in PYPOWER, a name without a suffix is that of a ``.py`` file."""
    own = os.fspath(fname).endswith((".m", ".mat"))
    return (cases.savecase if own else _theirs("savecase"))(
        os.fspath(fname), cases.loadcase(ppc), comment, version
    )


def printpf(baseMVA: Any, *arguments: Any, **named: Any) -> None:
    """Separate tables, and PYPOWER's own results, are printed by PYPOWER."""
    own = isinstance(baseMVA, cases.Solved) or (isinstance(baseMVA, Mapping) and "order" not in baseMVA)
    (printing.printpf if own else _theirs("printpf"))(baseMVA, *arguments, **named)


def _run(name: str) -> Callable[..., Any]:
    ours = getattr(runs, name)

    @functools.wraps(ours)
    def run(casedata: Any = None, ppopt: Any = None, fname: Any = "", solvedcase: Any = "") -> Any:
        if (
            isinstance(casedata, Mapping)
            and "opf" in name
            and (used := [key for key in _EXTENSIONS if key in casedata])
        ):
            if in_service(cases.loadcase(casedata), "dcline").any():
                cause = f"The case has {' and '.join(used)}, which only PYPOWER's own {name} solves"
                raise InputError(
                    f'{cause}, and that leaves DC lines out. Say toggle_dcline(case, "off") to allow it.'
                )
            message = (
                f"The case has {' and '.join(used)}, so PYPOWER's own {name} solves it, with no check or bound."
            )
            warnings.warn(message, InputWarning, stacklevel=2)
            return _without_dc_grids(name)(casedata, ppopt, fname, solvedcase)
        results = ours(loadcase(casedata) if _is_python_file(casedata) else casedata, ppopt, fname)
        if solvedcase:
            savecase(solvedcase, results)
        return results

    return run

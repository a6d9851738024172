"""MATPOWER's ``run*`` functions, with PYPOWER's argument names and return values."""

import os
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ..data.case import Case
from ..data.columns import DcLine
from ..errors import InputError, InputWarning
from ..io.files.atomic import require_writable
from .cases import TOGGLED_ON, Solved, loadcase, pypower_case, savecase
from .optimal_flow import optimal_flow
from .options import Settings, settings
from .power_flow import power_flow
from .printing import report
from .results import in_service

Options = Mapping[str, Any] | None
FileName = str | os.PathLike[str] | None
REVERSE_MW = 0.01


def runpf(casedata: Any = None, ppopt: Options = None, fname: FileName = "", solvedcase: FileName = "") -> Solved:
    """Solve a power flow. Returns ``(results, success)``, which also takes the results' keys.

    :param casedata: what :func:`loadcase` takes. PYPOWER's ``case9`` by default.
    :param ppopt: from :func:`mpoption` or :func:`ppoption`.
    :param fname: a file to which the printed report is appended.
    :param solvedcase: a ``.m`` or ``.mat`` file for the solved case.
    """
    results = _run(power_flow, casedata, settings(ppopt), fname, solvedcase)
    return Solved((results, results["success"]))


def rundcpf(
    casedata: Any = None, ppopt: Options = None, fname: FileName = "", solvedcase: FileName = ""
) -> Solved:
    """Solve a power flow on the linear network model. Arguments and results are those of :func:`runpf`."""
    results = _run(power_flow, casedata, settings(ppopt, {"model": "DC"}), fname, solvedcase)
    return Solved((results, results["success"]))


def runopf(casedata: Any = None, ppopt: Options = None, fname: FileName = "", solvedcase: FileName = "") -> Case:
    """Dispatch the units in service at least cost. The arguments are those of :func:`runpf`.

    Beside MATPOWER's fields, the results have a proven ``lower_bound`` on the cost ``f``, and the ``gap``.
    """
    return _run(partial(optimal_flow, decommit=False), casedata, settings(ppopt), fname, solvedcase)


def rundcopf(casedata: Any = None, ppopt: Options = None, fname: FileName = "", solvedcase: FileName = "") -> Case:
    """:func:`runopf` on the linear network model."""
    return _run(
        partial(optimal_flow, decommit=False), casedata, settings(ppopt, {"model": "DC"}), fname, solvedcase
    )


def runuopf(casedata: Any = None, ppopt: Options = None, fname: FileName = "", solvedcase: FileName = "") -> Case:
    """:func:`runopf`, but units whose PMIN is above 0 are turned off where that is cheaper."""
    return _run(partial(optimal_flow, decommit=True), casedata, settings(ppopt), fname, solvedcase)


def runduopf(casedata: Any = None, ppopt: Options = None, fname: FileName = "", solvedcase: FileName = "") -> Case:
    """:func:`runuopf` on the linear network model."""
    return _run(
        partial(optimal_flow, decommit=True), casedata, settings(ppopt, {"model": "DC"}), fname, solvedcase
    )


def _run(
    solver: Callable[[Case, Settings], Case],
    casedata: Any,
    chosen: Settings,
    fname: FileName,
    solvedcase: FileName,
) -> Case:
    case = pypower_case("case9")() if casedata is None else loadcase(casedata)
    if solvedcase:
        require_writable(solvedcase)
    start = time.perf_counter()
    results = solver(case, chosen)
    results["et"] = time.perf_counter() - start
    _warn_of_dclines(results)
    if text := report(results, chosen):
        sys.stdout.write(text)
    elif chosen["verbose"] and not results["success"]:
        print(results["message"])
    if fname:  # as in MATPOWER, out.all = 0 silences the screen alone
        try:
            with open(fname, "a", encoding="utf-8") as file:
                file.write(report(results, chosen | {"out.all": chosen["out.all"] or -1}))
        except OSError as error:
            raise InputError(f"{fname}: the report cannot be written: {error.strerror}.") from None
    if solvedcase:
        savecase(solvedcase, results)
    return results


def _warn_of_dclines(results: Case) -> None:
    used, lines = in_service(results, "dcline"), results.table("dcline")
    if used.any() and not results.get(TOGGLED_ON):
        message = (
            f"{results.source}: the DC lines in service are used, which MATPOWER does only after toggle_dcline. "
            'Say toggle_dcline(case, "on") or "off" to get the same from both.'
        )
        warnings.warn(message, InputWarning, stacklevel=4)
    reverse = used & (lines[:, DcLine.PF] < -REVERSE_MW) & (lines[:, DcLine.LOSS1] > 0)
    if results["success"] and reverse.any():
        message = (
            f"{results.where('dcline', int(reverse.argmax()))}: the flow is reversed and loses power, "
            "where MATPOWER's formula would create some. Two opposed one-way rows give the same in both."
        )
        warnings.warn(message, InputWarning, stacklevel=4)

"""MATPOWER's ``run*`` functions, with PYPOWER's argument names and return values."""

import os
import sys
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ..data.case import Case
from ..data.ignored import Ignored
from ..errors import InputError
from ..io.files.atomic import require_writable
from ..io.pandapower_net.reader import is_net, net_case
from .cases import Solved, loadcase, pypower_case, savecase
from .optimal_flow import optimal_flow
from .options import Settings, settings
from .power_flow import power_flow
from .printing import report

Options = Mapping[str, Any] | None
FileName = str | os.PathLike[str] | None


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
    if solver is power_flow and is_net(casedata):
        casedata = net_case(casedata, Ignored(), power_flow=True)
    case = pypower_case("case9")() if casedata is None else loadcase(casedata)
    if solvedcase:
        require_writable(solvedcase)
    start = time.perf_counter()
    results = solver(case, chosen)
    results["et"] = time.perf_counter() - start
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

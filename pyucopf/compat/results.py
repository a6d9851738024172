"""A case with its solution columns filled, as MATPOWER returns it."""

import numpy as np

from ..data.arrays import Array
from ..data.case import TABLES, Case
from ..data.columns import Branch, Bus, BusType, DcLine, Gen
from ..io.cases import loadcase

NETWORK_TABLES = ("bus", "gen", "branch", "dcline")
_OUTCOME = ("success", "message", "et", "f", "lower_bound", "gap")


def blank_results(case: Case, priced: bool) -> Case:
    """A copy with zeros for the flows and, if ``priced``, the multipliers. Nothing of an earlier run stays."""
    results = loadcase(case)
    for name in _OUTCOME:
        results.pop(name, None)
    if isinstance(results.get("if"), dict):
        results["if"] = {name: value for name, value in results["if"].items() if name not in ("P", "mu")}
    for table in NETWORK_TABLES:
        if table in case:
            names, _, given = TABLES[table]
            width = len(names) if priced else Branch.MU_SF if table == "branch" else given
            results[table] = np.pad(case.table(table)[:, :given], ((0, 0), (0, width - given)))
    kind, used = results["bus"][:, Bus.BUS_TYPE], in_service(case, "dcline")
    ends = np.concatenate([case.bus_rows("dcline", end)[used] for end in (DcLine.F_BUS, DcLine.T_BUS)])
    kind[ends] = np.maximum(kind[ends], BusType.PV)  # as in MATPOWER, each end of a DC line holds its voltage
    return results


def in_service(case: Case, table: str) -> Array:
    """The rows that are switched on and touch no isolated bus."""
    energised = case["bus"][:, Bus.BUS_TYPE] != BusType.NONE
    if table == "bus":
        return energised
    if table == "gen":
        return (case.table(table)[:, Gen.GEN_STATUS] > 0) & energised[case.bus_rows(table, Gen.GEN_BUS)]
    status = Branch.BR_STATUS if table == "branch" else DcLine.BR_STATUS
    ends = [energised[case.bus_rows(table, end)] for end in (Branch.F_BUS, Branch.T_BUS)]
    return (case.table(table)[:, status] > 0) & ends[0] & ends[1]


def fill(results: Case, table: str, columns: dict[str, Array]) -> None:
    """Set columns by name. An isolated bus keeps its values, and any other row out of service gets zeros."""
    live = in_service(results, table)
    if len(live):
        for name, values in columns.items():
            column = results[table][:, TABLES[table][0][name]]
            column[:] = np.where(live, np.ravel(values), column if table == "bus" else 0.0)

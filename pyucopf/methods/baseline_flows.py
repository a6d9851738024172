"""Step 2 of the paper's loop: the AC power flow of a linear schedule, with voltages held at 1 p.u."""

from collections.abc import Callable

import numpy as np

from ..data.arrays import Array
from ..data.case import Case
from ..data.columns import Branch, Bus, BusType, DcLine, Gen
from ..data.preventive import preventive_tables
from ..data.problem import Problem
from ..data.schedule import Schedule
from ..grid.powerflow import solve_power_flow
from ..grid.powerflow_grid import PowerFlowError

# Periods are solved together, as islands of one case, until it is large enough to outweigh Python's overhead.
BATCH_BUSES = 1000

# Where the schedule's arrays are in the power flow's tables, and which columns of those hold bus numbers.
_SOLUTION: dict[str, dict[str, int]] = {
    "gen": {"pg_mw": Gen.PG, "qg_mvar": Gen.QG},
    "bus": {"vm_pu": Bus.VM, "va_deg": Bus.VA},
    "branch": {"pf_mw": Branch.PF, "qf_mvar": Branch.QF, "pt_mw": Branch.PT, "qt_mvar": Branch.QT},
    "dcline": {"pf_mw": DcLine.PF, "pt_mw": DcLine.PT, "qf_mvar": DcLine.QF, "qt_mvar": DcLine.QT},
}
_BUS_NUMBERS: dict[str, list[int]] = {
    "bus": [Bus.BUS_I],
    "gen": [Gen.GEN_BUS],
    "branch": [Branch.F_BUS, Branch.T_BUS],
    "dcline": [DcLine.F_BUS, DcLine.T_BUS],
}


class HourlyFlows:
    """Solves a period again only when its set points have changed since the last round."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._set_points: Array | float = np.inf
        self._arrays = {
            table: {name: np.zeros((len(problem.inputs.case.table(table)), problem.periods)) for name in names}
            for table, names in _SOLUTION.items()
        }

    def solve(self, linear: Schedule, expired: Callable[[], bool]) -> Schedule:
        """The AC schedule, or a ``PowerFlowError`` or ``TimeoutError`` that names the hour."""
        set_points = np.vstack([linear.gen["on"], linear.gen["pg_mw"], linear.dcline["pf_mw"]])
        stale = np.flatnonzero(np.abs(set_points - self._set_points).max(axis=0) > 1e-9)
        size = max(BATCH_BUSES // len(self._problem.buses.number), 1)
        for first in range(0, len(stale), size):
            if expired():
                raise TimeoutError(f"time ran out before hour {self._problem.labels[stale[first]]}'s power flow")
            self._solve_together(linear, stale[first : first + size])
        self._set_points = set_points
        tables = {table: {name: x.copy() for name, x in each.items()} for table, each in self._arrays.items()}
        tables["gen"] = {"on": linear.gen["on"], **tables["gen"]}
        periods = range(self._problem.periods)
        for table, settings in preventive_tables(self._problem, np.zeros((0, len(periods))), periods).items():
            tables[table] |= settings
        return Schedule(**tables)

    def _solve_together(self, linear: Schedule, periods: Array) -> None:
        case = _side_by_side(self._problem, linear, periods)
        try:
            flow = solve_power_flow(case, enforce_q_limits=True, keep_slack=True)
        except PowerFlowError as error:
            if len(periods) == 1:
                label = self._problem.labels[periods[0]]
                raise PowerFlowError(f"the power flow of hour {label} failed: {error}") from error
            for alone in periods[:, None]:  # to find the hour at fault
                self._solve_together(linear, alone)
            return
        for table, columns in _SOLUTION.items():
            for name, column in columns.items():
                self._arrays[table][name][:, periods] = getattr(flow, table)[:, column].reshape(len(periods), -1).T


def _side_by_side(problem: Problem, linear: Schedule, periods: Array) -> Case:
    """One case with a copy of the grid for each period. The first copy keeps its bus numbers."""
    hours = [_hour_tables(problem, linear, period) for period in periods]
    span = np.ptp(problem.buses.number) + 1
    for copy, tables in enumerate(hours):
        for table, columns in _BUS_NUMBERS.items():
            tables[table][:, columns] += copy * span
    joined = {table: np.vstack([tables[table] for tables in hours]) for table in _BUS_NUMBERS}
    return Case({"baseMVA": problem.base_mva, **joined})


def _hour_tables(problem: Problem, linear: Schedule, period: int) -> dict[str, Array]:
    """One period's tables, in which every bus that can vary its reactive power holds its voltage."""
    bus, gen, branch, dcline = map(problem.inputs.case.table, ("bus", "gen", "branch", "dcline"))
    buses, units, links = problem.buses, problem.units, problem.dclines
    on = linear.gen["on"][:, period] > 0
    closed = links.in_service[:, period]

    bus[:, Bus.PD] = buses.pd_mw[:, period]
    bus[:, Bus.QD] = buses.qd_mvar[:, period]
    bus[:, Bus.GS] = buses.gs_mw[:, period]
    bus[:, Bus.BS] = buses.bs_mvar[:, period]
    bus[:, Bus.VM] = 1
    bus[:, Bus.VA] = linear.bus["va_deg"][:, period]
    gen[:, Gen.GEN_STATUS] = on
    gen[:, Gen.PG] = linear.gen["pg_mw"][:, period]
    gen[:, Gen.VG] = 1
    gen[:, Gen.PMIN] = units.pmin_mw[:, period]
    gen[:, Gen.PMAX] = units.pmax_mw[:, period]
    gen[:, Gen.QG] = np.clip(0, units.qmin_mvar, units.qmax_mvar)
    branch[:, Branch.BR_STATUS] = problem.branches.in_service[:, period]
    branch[:, Branch.TAP] = problem.branches.ratio[:, period]
    branch[:, Branch.SHIFT] = problem.branches.shift_deg[:, period]
    dcline[:, DcLine.BR_STATUS] = closed
    dcline[:, DcLine.PF] = linear.dcline["pf_mw"][:, period]
    dcline[:, [DcLine.VF, DcLine.VT]] = 1
    dcline[:, [DcLine.QF, DcLine.QT]] = np.clip(0, links.qmin_mvar, links.qmax_mvar).T

    regulated = np.zeros(len(bus), dtype=bool)
    regulated[units.bus[on & (units.qmax_mvar > units.qmin_mvar)]] = True
    regulated[np.stack([links.from_bus, links.to_bus])[closed & (links.qmax_mvar > links.qmin_mvar)]] = True
    bus[:, Bus.BUS_TYPE] = np.select(
        [~buses.energised[:, period], regulated & buses.is_reference, regulated],
        [BusType.NONE, BusType.REF, BusType.PV],
        BusType.PQ,
    )
    return {"bus": bus, "gen": gen, "branch": branch, "dcline": dcline}

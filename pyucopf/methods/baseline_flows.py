"""Step 2 of the paper's loop: the AC power flow of a linear schedule, with voltages held at 1 p.u."""

from collections.abc import Callable

import numpy as np

from ..data.arrays import Array
from ..data.case import Case
from ..data.columns import Branch, Bus, BusType, DcLine, Gen
from ..data.problem import Problem
from ..data.schedule import Schedule
from ..grid.powerflow import PowerFlow, PowerFlowError, solve_power_flow


class HourlyFlows:
    """Solves a period again only when its set points have changed since the last round."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._solved: dict[int, tuple[Array, PowerFlow]] = {}

    def solve(self, linear: Schedule, expired: Callable[[], bool]) -> Schedule:
        """The AC schedule, or a ``PowerFlowError`` or ``TimeoutError`` that names the hour."""
        set_points = np.vstack([linear.gen["on"], linear.gen["pg_mw"], linear.dcline["pf_mw"]])
        for period, label in enumerate(self._problem.labels):
            if expired():
                raise TimeoutError(f"time ran out before the power flow of hour {label}")
            now = set_points[:, period]
            if period in self._solved and np.abs(now - self._solved[period][0]).max() < 1e-7:
                continue
            try:
                flow = solve_power_flow(_hour_case(self._problem, linear, period), enforce_q_limits=True)
            except PowerFlowError as error:
                raise PowerFlowError(f"the power flow of hour {label} failed: {error}") from error
            self._solved[period] = now, flow
        return Schedule(
            gen={"on": linear.gen["on"], **self._series("gen", pg_mw=Gen.PG, qg_mvar=Gen.QG)},
            bus=self._series("bus", vm_pu=Bus.VM, va_deg=Bus.VA),
            branch=self._series(
                "branch", pf_mw=Branch.PF, qf_mvar=Branch.QF, pt_mw=Branch.PT, qt_mvar=Branch.QT
            ),
            dcline=self._series(
                "dcline", pf_mw=DcLine.PF, pt_mw=DcLine.PT, qf_mvar=DcLine.QF, qt_mvar=DcLine.QT
            ),
        )

    def _series(self, table: str, **columns: int) -> dict[str, Array]:
        tables = np.stack([getattr(flow, table) for _, flow in self._solved.values()], axis=-1)
        return {name: tables[:, column] for name, column in columns.items()}


def _hour_case(problem: Problem, linear: Schedule, period: int) -> Case:
    """One period as a case, in which every bus that can vary its reactive power holds its voltage."""
    tables = {name: problem.inputs.case.table(name) for name in ("bus", "gen", "branch", "dcline")}
    bus, gen, branch, dcline = tables.values()
    buses, units, links = problem.buses, problem.units, problem.dclines
    on, closed = linear.gen["on"][:, period] > 0, links.in_service[:, period]

    bus[:, Bus.PD], bus[:, Bus.QD] = buses.pd_mw[:, period], buses.qd_mvar[:, period]
    bus[:, Bus.VM], bus[:, Bus.VA] = 1, linear.bus["va_deg"][:, period]
    gen[:, Gen.GEN_STATUS], gen[:, Gen.PG], gen[:, Gen.VG] = on, linear.gen["pg_mw"][:, period], 1
    gen[:, Gen.QG] = np.clip(0, units.qmin_mvar, units.qmax_mvar)
    branch[:, Branch.BR_STATUS] = problem.branches.in_service[:, period]
    dcline[:, DcLine.BR_STATUS], dcline[:, DcLine.PF] = closed, linear.dcline["pf_mw"][:, period]
    dcline[:, [DcLine.VF, DcLine.VT]] = 1
    dcline[:, [DcLine.QF, DcLine.QT]] = np.clip(0, links.qmin_mvar, links.qmax_mvar).T

    regulated = np.zeros(len(bus), dtype=bool)
    regulated[units.bus[on & (units.qmax_mvar > units.qmin_mvar)]] = True
    regulated[np.stack([links.from_bus, links.to_bus])[closed & (links.qmax_mvar > links.qmin_mvar)]] = True
    bus[:, Bus.BUS_TYPE] = np.select(
        [~buses.in_service, regulated & buses.is_reference, regulated],
        [BusType.NONE, BusType.REF, BusType.PV],
        BusType.PQ,
    )
    return Case({"baseMVA": problem.base_mva, **tables})

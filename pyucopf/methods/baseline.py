"""The paper's loop for a meshed AC grid (section V-B): linear commitment, AC power flow, tighter limits."""

import logging
import time
from dataclasses import dataclass, replace

import numpy as np

from ..data.arrays import Array
from ..data.loading import loading_mva
from ..data.loads import ENDLESS_MW
from ..data.problem import Problem, build_problem
from ..data.reason import element_name, listed
from ..data.result import Result
from ..data.schedule import Schedule
from ..data.table import Table
from ..engine.settings import Settings
from ..engine.statistics import totalled
from ..errors import InputError
from ..grid.powerflow_grid import PowerFlowError
from ..solvers.clock import Clock
from ..verify.check import check_schedule
from ..verify.cost import schedule_cost
from ..verify.findings import tolerance
from .baseline_flows import HourlyFlows
from .dc import solve_linear

STEP = 0.01  # of a limit's size in the case
ROUND_SHARE = 0.3  # of the time that is left, for the linear problem of one round

log = logging.getLogger("pyucopf.solve")


@dataclass(frozen=True)
class _Limits:
    """The limits that the loop tightens, with a column per period."""

    rate_mva: Array
    pmin_mw: Array
    pmax_mw: Array
    tolerance_mw: float

    def broken_by(self, flow_mva: Array, schedule: Schedule) -> tuple[Array, Array, Array]:
        on = schedule.gen["on"] > 0
        pg_mw = schedule.gen["pg_mw"]
        return (
            flow_mva > self.rate_mva + self.tolerance_mw,
            on & (pg_mw < self.pmin_mw - self.tolerance_mw),
            on & (pg_mw > self.pmax_mw + self.tolerance_mw),
        )

    def tightened(self, stated: "_Limits", over_rate: Array, under_pmin: Array, over_pmax: Array) -> "_Limits":
        sizes = np.abs([stated.pmin_mw, stated.pmax_mw])
        unit_step = STEP * sizes.max(axis=0, where=sizes < ENDLESS_MW, initial=0)
        return _Limits(
            (self.rate_mva - np.where(over_rate, STEP * stated.rate_mva, 0)).clip(min=0),
            self.pmin_mw + under_pmin * unit_step,
            self.pmax_mw - over_pmax * unit_step,
            self.tolerance_mw,
        )


def solve_baseline(problem: Problem, settings: Settings, clock: Clock) -> Result:
    """Repeat until the AC power flow keeps within the branch ratings and the units' active limits.

    That is all that ``feasible`` means here. Voltages and the slack's ramps are not limits that the linear
    problem could tighten, so the attached verdict reports them, and may fail.
    """
    features = {
        "storage": len(problem.storage.unit),
        "reserves": problem.reserves.products,
        "DC grids": problem.dc,
        "load shedding": problem.inputs.shed_price is not None,
        "priced limits": problem.priced,
        "constraints": problem.constraints,
    }
    for name in filter(features.get, features):
        raise InputError(
            f"The baseline does not support {name}, as its power flow moves the units. The methods ac and dc do."
        )
    if problem.controls:
        assumed = (*problem.inputs.assumed, "taps, shifts and shunts stay as they are, as in the paper's baseline")
        problem = build_problem(replace(problem.inputs, controls=Table(), assumed=assumed))
    started = time.perf_counter()
    last_broken = ""
    tolerance_mw = tolerance("unit active limit", problem.size_mva) / 10
    limits = stated = _Limits(
        problem.branches.rate_mva, problem.units.pmin_mw, problem.units.pmax_mw, tolerance_mw
    )
    flows = HourlyFlows(problem)
    linear = solve_linear(problem, settings, clock.share(ROUND_SHARE))
    statistics = linear.details["statistics"]
    rounds = 0

    def outcome(status: str, message: str) -> Result:
        seconds = time.perf_counter() - started
        details = {"rounds": rounds, "statistics": statistics}
        return Result(
            problem, status, "baseline", linear.solver, seconds=seconds, message=message, details=details
        )

    while True:
        rounds += 1
        if linear.schedule is None:
            if linear.status == "infeasible":
                why = linear.message if rounds == 1 else f"The AC power flow had broken {last_broken}."
                return outcome("infeasible", f"The linear problem is infeasible in round {rounds}. {why}")
            return outcome("no_schedule", f"Round {rounds} has no linear schedule. {linear.message}".strip())
        try:
            schedule = flows.solve(linear.schedule, lambda: clock.expired)
        except (PowerFlowError, TimeoutError) as error:
            return outcome("no_schedule", f"In round {rounds}, {error}.")
        broken = stated.broken_by(loading_mva(problem, schedule), schedule)
        log.info("Baseline round %d: the AC power flow breaks %d limits.", rounds, sum(map(np.sum, broken)))
        if not any(map(np.any, broken)):
            cost = schedule_cost(problem, schedule)
            verdict = check_schedule(problem, schedule, cost)
            breaks = "; ".join(map(str, verdict.failures))
            message = breaks and f"Feasible by the paper's test, but it breaks the full check: {breaks}."
            return replace(outcome("feasible", message), schedule=schedule, cost=cost, check=verdict)
        last_broken = _names(problem, broken)
        before = limits
        limits = limits.tightened(stated, *broken)
        if all(map(np.array_equal, vars(before).values(), vars(limits).values())):
            hour = problem.labels[np.vstack(broken).any(axis=0).argmax()]
            return outcome("no_schedule", f"A limit in hour {hour} is still broken, and is as tight as it can be.")
        # A linear schedule that fits the tighter limits is still the optimum.
        if any(map(np.any, limits.broken_by(np.abs(linear.branch["pf_mw"]), linear.schedule))):
            units = replace(problem.units, pmin_mw=limits.pmin_mw, pmax_mw=limits.pmax_mw)
            linear = solve_linear(
                replace(problem, units=units), settings, clock.share(ROUND_SHARE), limits.rate_mva, explain=False
            )
            statistics = totalled(statistics + linear.details["statistics"])


def _names(problem: Problem, broken: tuple[Array, Array, Array]) -> str:
    kinds = ("rating", "branch"), ("PMIN", "gen"), ("PMAX", "gen")
    return listed(
        f"the {limit} of {element_name(problem, table, row)} in hour {problem.labels[period]}"
        for (limit, table), marks in zip(kinds, broken, strict=True)
        for row, period in np.argwhere(marks)
    )

"""The independent check: a schedule against the case's own tables, with no code from the model."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from ..data.arrays import Array
from ..data.problem import Problem
from ..data.schedule import Schedule, Verdict, Violation, reserve_key
from .constraints import constraint_excesses
from .cost import cost_terms, schedule_cost
from .dc_grids import dc_grid_excesses
from .dclines import dcline_excesses
from .figures import misreported
from .findings import KINDS, Excess, worst
from .network import network_excesses
from .services import reserve_excesses, storage_excesses
from .settings import needed_arrays, priced_excesses, setting_excesses
from .units import unit_excesses

__all__ = ["check_network", "check_schedule", "schedule_cost"]

# For each table, the arrays that every schedule has and those that an AC schedule adds.
_NEEDED = {
    "gen": (("on", "pg_mw"), ("qg_mvar",)),
    "bus": (("va_deg",), ("vm_pu",)),
    "branch": (("pf_mw", "pt_mw"), ("qf_mvar", "qt_mvar")),
    "dcline": (("pf_mw", "pt_mw"), ("qf_mvar", "qt_mvar")),
}
_NEEDED_BY_DC_GRIDS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "busdc": (("vm_pu",), ()),
    "convdc": (("pac_mw", "pdc_mw", "loss_mw"), ("qac_mvar",)),
    "branchdc": (("pf_mw", "pt_mw"), ()),
}


def check_schedule(problem: Problem, schedule: Schedule, cost: float | None, *, ac: bool = True) -> Verdict:
    """Check every condition over the whole horizon, and the ``cost`` claimed unless that is None.

    With ``ac`` false the network is MATPOWER's linear model, without voltages or reactive power.
    """
    periods = np.arange(problem.periods)
    verdict = _check_within_periods(problem, schedule, periods, ac)
    if verdict.worst[0].kind == "malformed schedule":
        return verdict
    needed = ["energy_mwh"] * len(problem.storage.unit) + [reserve_key(p.name) for p in problem.reserves.products]
    needed += ["spill_mw"] * len(problem.storage.spilling)
    if missing := [f"gen.{name} (missing)" for name in needed if name not in schedule.gen]:
        return _malformed_verdict(missing, ac)
    with np.errstate(all="ignore"):
        excesses = (
            unit_excesses(problem, schedule, ac),
            storage_excesses(problem, schedule),
            reserve_excesses(problem, schedule),
            setting_excesses(problem, schedule, ac),
            priced_excesses(problem, schedule),
            constraint_excesses(problem, schedule),
        )
        found = _worst(problem, schedule, periods, chain(*excesses))
        if cost is not None:
            found.append(cost_error(cost, cost_terms(problem, schedule, ac)))
        if all(each.passed for each in (*verdict.worst, *found)):  # or else such errors only repeat the others
            found += _worst(problem, schedule, periods, misreported(problem, schedule, ac))
    return Verdict((*verdict.worst, *found), ac)


def check_network(problem: Problem, schedule: Schedule, periods: Sequence[int] | Array) -> Verdict:
    """Check the network in a schedule whose columns are ``periods``, counted from zero.

    Units count only as injections: their limits, commitment and cost are left to ``check_schedule``.
    """
    return _check_within_periods(problem, schedule, np.asarray(periods, dtype=int), ac=True)


def _check_within_periods(problem: Problem, schedule: Schedule, periods: Array, ac: bool) -> Verdict:
    if faults := list(_malformed(problem, schedule, len(periods), ac)):
        return _malformed_verdict(faults, ac)
    with np.errstate(all="ignore"):  # rows out of service may hold anything, and are masked afterwards
        excesses = [
            *network_excesses(problem, schedule, periods, ac),
            *dcline_excesses(problem, schedule, periods, ac),
            *dc_grid_excesses(problem, schedule, periods, ac),
        ]
    return Verdict(tuple(_worst(problem, schedule, periods, excesses)), ac)


def _worst(problem: Problem, schedule: Schedule, periods: Array, excesses: Iterable[Excess]) -> list[Violation]:
    """The tolerances go by the grid's size, and a grid that exports is larger than its demand."""
    size_mva = max(problem.size_mva, float(schedule.gen["pg_mw"].clip(min=0).sum(axis=0).max(initial=0)))
    return [worst(problem, periods, excess, size_mva) for excess in excesses]


def _malformed_verdict(faults: list[str], ac: bool) -> Verdict:
    kind = "malformed schedule"
    return Verdict((Violation(kind, len(faults), *KINDS[kind], faults[0]),), ac)


def _malformed(problem: Problem, schedule: Schedule, periods: int, ac: bool) -> Iterator[str]:
    for table, (linear, more) in (_NEEDED | (_NEEDED_BY_DC_GRIDS if problem.dc else {})).items():
        arrays, shape = getattr(schedule, table), (len(problem.inputs.case.table(table)), periods)
        needed = linear + more * ac + needed_arrays(problem, table)
        yield from (f"{table}.{name} (missing)" for name in needed if name not in arrays)
        for name, values in arrays.items():
            if np.shape(values) != shape:
                yield f"{table}.{name} (shape {np.shape(values)}, not {shape})"
            elif not np.isfinite(values).all():
                yield f"{table}.{name} (not finite)"


def cost_error(claimed: float, terms: Array) -> Violation:
    """A cost must be right to a millionth of itself or, if that is more, to a cent.

    Where all its terms come to less than $10, a thousandth of them takes the cent's place.
    """
    error, turnover = abs(float(claimed) - terms.sum()), np.abs(terms).sum()
    if not np.isfinite(error):
        return Violation("cost", np.inf, 0.01, "$")
    return Violation(
        "cost", float(error), float(max(min(0.01, 1e-3 * turnover + 1e-9), 1e-6 * abs(terms.sum()))), "$"
    )

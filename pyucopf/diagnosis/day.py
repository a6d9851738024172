"""Why a day is infeasible: the hours, the kind of limit, the elements and the size of the shortfall."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..algebra.form import Form, least_give
from ..algebra.program import Label
from ..algebra.triplets import Triplets
from ..data.arrays import Array
from ..data.problem import Problem
from ..data.reason import Reason, amount, constraint_reason, named, places, reason, reasons_text
from ..data.result import Result
from ..model.constraints import row_scale
from ..model.network import Network
from ..model.two_stage import SHARED_STATUS
from ..solvers.clock import Clock
from ..solvers.highs import solve_mixed_integer
from ..subproblem.horizon import Horizon
from .periods import hourly_reasons

NOTICEABLE = 1e-5
MOST_WORK = 15.0  # for one integer program. Any easing that gives a schedule is a reason, if not the least
# For each kind of labelled row: the unit of a shortfall, and how reluctant the search is to blame it.
KINDS = {
    "reserve requirement": ("MW", 1.0),
    "constraint": ("", 0.5),  # in its own unit
    "final storage level": ("MWh", 1.0),
    "storage level": ("MWh", 3.0),
    SHARED_STATUS: ("periods", 0.3),
    "ramp": ("MW", 2.0),
    "minimum up time": ("periods", 20.0),
    "minimum down time": ("periods", 20.0),
    "must-run status": ("periods", 20.0),
}


@dataclass(frozen=True)
class Whole:
    """An infeasible mixed-integer linear form of the whole day."""

    form: Form
    fleet_rows: Array  # the row of the fleet that each of its first rows is
    relief: Triplets  # how more supply enters its rows, in a column for each place, and then how less does
    relief_period: Array  # of each place


def explained(
    result: Result, horizon: Horizon, networks: Sequence[Network], whole: Callable[[Horizon], Whole], clock: Clock
) -> Result:
    """An infeasible result with its reasons, as far as time allows.

    The network and the units' sizes are blamed only for a period that fails with every labelled limit lifted.
    ``whole`` gets the periods in that bare form.
    """
    problem, form = networks[0].problem, horizon.fleet.form
    lifted = np.isin(np.arange(len(form.kind)), np.concatenate([label.rows for label in horizon.fleet.labels]))
    form = replace(
        form,
        row_lower=np.where(lifted, -np.inf, form.row_lower),
        row_upper=np.where(lifted, np.inf, form.row_upper),
    )
    bare = Horizon(replace(horizon.fleet, form=form), horizon.topology)
    reasons = list(hourly_reasons(problem, bare, networks, clock))
    reasons = reasons or sorted(
        _linked_reasons(problem, horizon, whole(bare), clock), key=lambda each: each["period"]
    )
    reasons = [each | {"text": each["text"] + _blackout_advice(problem, each)} for each in reasons]
    message = reasons_text(reasons) or f"{result.message} The search for the cause ran out of time or failed."
    return replace(result, message=message, details=result.details | {"reasons": reasons})


def _blackout_advice(problem: Problem, found: Reason) -> str:
    """The search keeps a section live while a unit in it is available, even where all its load may be shed."""
    period, buses, units = found["period"] - 1, problem.buses, problem.units
    if problem.inputs.shed_price is None or found["kind"] in KINDS:
        return ""
    section, live = problem.joins.sections(period), buses.energised[:, period]
    largest = np.bincount(section, live).argmax()
    apart = live & (section != largest)
    if not (holding := places("gen", apart[units.bus] & units.available[:, period])):
        return ""
    return (
        f" The grid is split then, and {named(problem, places('bus', apart))} must be kept live."
        f" To black out a section and shed its load, give its units an on:GEN of 0: {named(problem, holding)}."
    )


def _least(form: Form, give: Triplets, weights: Array, clock: Clock) -> Array | None:
    """The least weighted give, in the columns of ``give``, that makes the form feasible."""
    solution = solve_mixed_integer(least_give(form, give, weights), 1e-3, clock, nodes=200, most_work=MOST_WORK)
    return solution.x[len(form.cost) :] if len(solution.x) else None


def _linked_reasons(problem: Problem, horizon: Horizon, whole: Whole, clock: Clock) -> Iterator[Reason]:
    """Blame the limits on units whose easing gives a schedule or, if none does, the units' sizes."""
    eased = list(_eased_limits(problem, horizon.fleet.labels, whole, clock))
    yield from eased
    if any(each["kind"] not in ("ramp", "minimum up time", "minimum down time") for each in eased):
        return
    given = _least(whole.form, whole.relief, np.ones(whole.relief.shape[1]), clock)
    for side, word in zip(() if given is None else given.reshape(2, -1), ("short", "too much"), strict=False):
        total = np.bincount(whole.relief_period, side, problem.periods)
        for period in np.flatnonzero(total > NOTICEABLE).tolist():
            size, units = total[period] * problem.base_mva, problem.units
            if eased:
                text = f"with those limits kept, supply is at least {amount(size)} MW {word}"
                yield reason(problem, period, "balance", [], size, "MW", text)
            else:
                sized = places("gen", units.available[:, period] & (units.pmin_mw[:, period] > 0))
                text = "no set of whole units fits the demand and the network"
                text += f"; supply is at least {amount(size)} MW {word}"
                text += f" ({named(problem, sized)})" if sized else ""
                yield reason(problem, period, "minimum output", sized, size, "MW", text)


def _eased_limits(problem: Problem, labels: list[Label], whole: Whole, clock: Clock) -> Iterator[Reason]:
    kinds = np.concatenate([[label.kind] * len(label.rows) for label in labels])
    rows, element, period = (np.concatenate(part) for part in list(zip(*labels, strict=True))[1:])
    # The rows of one limit on one element in one period give way together.
    keys, limit = np.unique(np.rec.fromarrays([kinds, element, period]), return_inverse=True)
    rows, count = np.searchsorted(whole.fleet_rows, rows), len(keys)
    give = Triplets(np.tile(rows, 2), np.r_[limit, limit + count], np.repeat([1.0, -1.0], len(rows)), (0, 0))
    given = _least(whole.form, give, np.tile([KINDS[key[0]][1] for key in keys], 2), clock)
    sizes = np.zeros(count) if given is None else given.reshape(2, -1).sum(axis=0)
    for k in np.flatnonzero(sizes > NOTICEABLE):
        kind, row, period = keys[k].item()
        if kind == "constraint":
            yield constraint_reason(problem, row, period, sizes[k] * row_scale(problem)[row])
            continue
        unit, is_reserve = KINDS[kind][0], kind == "reserve requirement"
        place = ("reserve" if is_reserve else "gen", row)
        size = sizes[k] * (1.0 if unit == "periods" else problem.base_mva)
        text = f"the {'requirement' if is_reserve else kind} of {named(problem, [place])} cannot be kept"
        text += "" if unit == "periods" else f", by {amount(size)} {unit}"
        yield reason(problem, period, kind, [place], size, unit, text)

"""What the linear constraints come to in a schedule."""

import numpy as np

from .arrays import Array
from .constraints import Constraints
from .problem import Problem
from .schedule import Schedule


def period_terms(constraints: Constraints, problem: Problem, schedule: Schedule) -> Array:
    """By constraint and period: what the period adds to its span. The schedule begins as its ``problem`` does."""
    on, initial = schedule.gen["on"] > 0.5, problem.units.initial_state
    was_on = np.column_stack([np.where(initial == 0, on[:, 0], (initial > 0) & problem.units.usable), on[:, :-1]])
    rates = {
        "pg": schedule.gen["pg_mw"],
        "on": on.astype(float),
        "flow": schedule.branch["pf_mw"],
        "dc_from": schedule.dcline["pf_mw"],
        "dc_to": -schedule.dcline["pt_mw"],
    }
    summed = np.sum([constraints.factors[name] @ values for name, values in rates.items()], axis=0)
    starts = constraints.factors["start"] @ (on & ~was_on).astype(float)
    return summed * constraints.summed_hours(problem.inputs.period_hours)[:, None] + starts


def span_values(problem: Problem, schedule: Schedule) -> Array:
    """The value of each span, with what was counted before the first period."""
    constraints = problem.constraints
    terms = period_terms(constraints, problem, schedule)
    return constraints.counted + np.bincount(constraints.span.ravel(), terms.ravel(), len(constraints.counted))


def span_excesses(problem: Problem, schedule: Schedule) -> Array:
    """How far each span is beyond a limit, or 0."""
    constraints, values = problem.constraints, span_values(problem, schedule)
    return np.maximum(constraints.least - values, values - constraints.most).clip(min=0)

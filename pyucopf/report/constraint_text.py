"""The summary's lines on the linear constraints, and on emissions."""

from collections.abc import Iterator

import numpy as np

from ..data.arrays import Array
from ..data.constraint_values import span_excesses, span_values
from ..data.constraints import OF_THE_NETWORK
from ..data.reason import amount
from ..data.result import Result
from ..verify.cost import broken_constraint_costs, emissions_t
from .highlights import Row, counted, money, period_list

LISTED = 5


def _unnoticed(result: Result) -> Array:
    """By span: how near to its limit a value counts as being at it."""
    constraints = result.problem.constraints
    of_power = constraints.largest_factor("pg", *OF_THE_NETWORK) * result.problem.rounding_mw
    of_statuses = 1e-5 * constraints.largest_factor("on", "start")
    return np.where(constraints.on_power, of_power, of_statuses)[constraints.owner]


def breaches(result: Result) -> Array:
    """By constraint and period: by how much its span is broken at a price."""
    assert result.schedule
    constraints, excess = result.problem.constraints, span_excesses(result.problem, result.schedule)
    return (
        np.where(excess > _unnoticed(result), excess, 0.0)[constraints.span]
        * np.isfinite(constraints.price)[:, None]
    )


def is_binding(result: Result) -> Array:
    """By constraint and period: whether its span is at a limit or beyond one."""
    assert result.schedule
    constraints, values = result.problem.constraints, span_values(result.problem, result.schedule)
    room = np.minimum(values - constraints.least, constraints.most - values)
    return (room <= _unnoticed(result))[constraints.span]


def breached_clause(result: Result) -> str:
    """For the headline."""
    count = int(breaches(result).any(axis=1).sum())
    return f"breaks {counted(count, 'constraint')} at a price" if count else ""


def constraint_rows(result: Result) -> Iterator[Row]:
    """Those that are broken come first, and then those with the highest price."""
    assert result.schedule
    problem, constraints = result.problem, result.problem.constraints
    if not constraints:
        return
    broken, binding, price = breaches(result), is_binding(result), result.constraint["price"]
    ranked = np.lexsort((-price.max(axis=1), ~broken.any(axis=1)))
    ranked = ranked[binding[ranked].any(axis=1)]
    text = f"{len(ranked) or 'none'} of {len(constraints):,} {'bind' if len(ranked) > 1 else 'binds'}"
    if count := int(broken.any(axis=1).sum()):
        text += f", with {count:,} broken for {money(broken_constraint_costs(problem, result.schedule).sum())}"
    yield "Constraints", text
    for row in ranked[:LISTED]:
        is_broken = broken[row].any()
        text = f"is broken by up to {amount(broken[row].max())}" if is_broken else "binds"
        periods = np.flatnonzero(broken[row] if is_broken else binding[row]).tolist()
        if constraints.over[row] != "horizon":
            text += f" in {period_list(problem, periods)}"
        if price[row].max() > 0:
            text += (
                f", at a price of {'up to ' if np.ptp(price[row, periods]) > 0 else ''}{money(price[row].max())}"
            )
        yield "", f"{constraints.names[row]} {text}"
    if len(ranked) > LISTED:
        yield "", f"and {len(ranked) - LISTED:,} more, in constraint.value and constraint.price"


def emission_rows(result: Result) -> Iterator[Row]:
    assert result.schedule
    problem = result.problem
    if np.isnan(problem.units.co2_t_per_mwh).all():
        return
    tonnes, price = float(emissions_t(problem, result.schedule).sum()), problem.inputs.co2_price
    expected = " expected" if result.scenarios else ""
    yield (
        "Emissions",
        f"{amount(tonnes)} t of CO2{expected}" + (f", which cost {money(price * tonnes)}" if price else ""),
    )

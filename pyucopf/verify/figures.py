"""The figures of a result that follow from its schedule, against what they come to."""

from collections.abc import Iterator

import numpy as np

from ..data.arrays import Array
from ..data.constraint_values import span_values
from ..data.problem import Problem
from ..data.schedule import Schedule
from .cost import emissions_t, unit_costs
from .findings import Excess

PRICE_PARTS = ("lmp_energy", "lmp_loss", "lmp_congestion")


def misreported(problem: Problem, schedule: Schedule, ac: bool) -> Iterator[Excess]:
    """Only the worst of them, and nothing for a schedule that has no such figures."""
    gen, bus, found = schedule.gen, schedule.bus, list[Excess]()
    if "cost" in gen:
        found.append(_error("gen", gen["cost"], unit_costs(problem, schedule, ac)))
    if "co2_t" in gen:
        found.append(_error("gen", gen["co2_t"], emissions_t(problem, schedule)))
    if bus.keys() >= {"lmp_p", *PRICE_PARTS}:
        found.append(_error("bus", np.sum([bus[part] for part in PRICE_PARTS], axis=0), bus["lmp_p"]))
    if "value" in schedule.constraint:
        values = span_values(problem, schedule)[problem.constraints.span]
        found.append(_error("constraint", schedule.constraint["value"], values))
    if found:
        yield max(found, key=lambda each: np.nan_to_num(each.amounts, nan=np.inf).max(initial=0.0))


def _error(table: str, reported: Array, actual: Array) -> Excess:
    if reported.shape != actual.shape:
        return Excess("reported figure", table, np.full(actual.shape, np.inf))
    return Excess("reported figure", table, np.abs(reported - actual) / (1 + np.abs(actual)))

"""The check's tolerances, and the reduction of an array of excesses to the worst one."""

from dataclasses import dataclass

import numpy as np

from ..data.arrays import Array
from ..data.problem import Problem
from ..data.reason import element_name
from ..data.schedule import Violation

# Each kind's tolerance and unit. The cost's tolerance is relative, and is set where it is compared.
KINDS: dict[str, tuple[float, str]] = {
    "malformed schedule": (0.0, "arrays"),
    "bus balance": (0.01, "MVA"),
    "branch flow": (0.01, "MVA"),
    "voltage": (1e-4, "p.u."),
    "angle difference": (0.01, "degrees"),
    "branch rating": (0.05, "MVA"),
    "tap": (1e-6, "p.u."),
    "phase shift": (1e-4, "degrees"),
    "shunt": (0.001, "Mvar"),
    "moves": (0.0, "steps"),
    "priced overload": (0.05, "MVA"),
    "priced voltage excess": (1e-4, "p.u."),
    "DC line active limit": (0.01, "MW"),
    "DC line reactive limit": (0.01, "Mvar"),
    "DC line losses": (0.01, "MW"),
    "two-way DC flow": (0.01, "MW"),
    "flow on an open branch": (0.01, "MVA"),
    "flow on an open DC line": (0.01, "MVA"),
    "DC voltage": (1e-4, "p.u."),
    "DC branch flow": (0.01, "MW"),
    "DC branch rating": (0.05, "MW"),
    "DC bus balance": (0.01, "MW"),
    "converter voltage": (1e-4, "p.u."),
    "converter active limit": (0.01, "MW"),
    "converter reactive limit": (0.01, "Mvar"),
    "converter current": (0.05, "MVA"),
    "converter losses": (0.01, "MW"),
    "flow in an idle station": (0.01, "MVA"),
    "unit active limit": (0.01, "MW"),
    "unit reactive limit": (0.01, "Mvar"),
    "non-binary commitment": (0.0, "units"),
    "shared status": (0.0, "units"),
    "must-run unit off": (0.0, "units"),
    "unavailable unit on": (0.0, "units"),
    "ramp": (0.01, "MW"),
    "start-up ramp": (0.01, "MW"),
    "shut-down ramp": (0.01, "MW"),
    "minimum up time": (0.0, "periods"),
    "minimum down time": (0.0, "periods"),
    "shed load": (0.01, "MVA"),
    "storage balance": (0.01, "MWh"),
    "storage level": (0.01, "MWh"),
    "spill": (0.01, "MW"),
    "reserve requirement": (0.01, "MW"),
    "reserve limit": (0.01, "MW"),
    "constraint": (0.01, "MW"),  # or MWh: of its heaviest term on power
    "constraint on statuses": (1e-5, "times its heaviest term"),
    "reported figure": (1e-6, "of its size"),
}
SMALL_MVA = 10.0  # in a smaller case, the tolerances on power and energy shrink with its size


def tolerance(kind: str, size_mva: float) -> float:
    most, unit = KINDS[kind]
    return most * min(size_mva / SMALL_MVA, 1.0) if unit.startswith("M") else most


@dataclass(frozen=True)
class Excess:
    """How far each row of a case table is beyond a limit in each period. Zero or less is within it."""

    kind: str
    table: str
    amounts: Array


def outside(values: Array, lower: Array, upper: Array) -> Array:
    return np.maximum(lower - values, values - upper)


def worst(problem: Problem, periods: Array, excess: Excess, size_mva: float) -> Violation:
    """The largest excess, where one that could not be computed counts as infinite."""
    allowed, unit = tolerance(excess.kind, size_mva), KINDS[excess.kind][1]
    amounts = np.where(np.isnan(excess.amounts), np.inf, excess.amounts)
    if amounts.max(initial=0.0) <= 0:
        return Violation(excess.kind, 0.0, allowed, unit)
    row, column = divmod(int(amounts.argmax()), len(periods))
    period = int(periods[column])
    element = element_name(problem, excess.table, row)
    amount = float(amounts[row, column])
    return Violation(excess.kind, amount, allowed, unit, element, period + 1, problem.labels[period])

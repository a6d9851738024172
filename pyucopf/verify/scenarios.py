"""What must hold between the scenarios of one day: the shared statuses, and the cost that they make together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.arrays import Array
from ..data.problem import Problem
from ..data.reason import label_in
from ..data.scenarios import expected_schedule, shared_statuses
from ..data.schedule import Schedule, Verdict, Violation
from .check import cost_error
from .findings import KINDS, Excess, worst


def joint_verdict(
    problem: Problem,
    schedules: Sequence[Schedule],
    verdicts: Sequence[Verdict],
    costs: Sequence[float],
    cost: float,
) -> Verdict:
    """The worst of each kind in any scenario, given each one's schedule, verdict and cost. ``cost`` is claimed."""
    if not problem.scenarios:
        return verdicts[0]
    found = dict[str, Violation]()
    for scenario, verdict in zip(problem.inputs.scenarios, verdicts, strict=True):
        for each in verdict.worst:
            if each.kind not in found or _severity(each) > _severity(found[each.kind]):
                found[each.kind] = _placed(each, scenario.name)
    if "malformed schedule" in found:
        return Verdict((found["malformed schedule"],), verdicts[0].ac)
    on, shared = np.stack([each.gen["on"] > 0.5 for each in schedules], axis=1), shared_statuses(problem)
    differs = (on & shared).any(axis=1) & (~on & shared).any(axis=1)
    status = worst(
        problem, np.arange(problem.periods), Excess("shared status", "gen", np.where(differs, 1.0, 0.0)), np.inf
    )
    total = replace(cost_error(cost, _cost_terms(problem, np.array(costs))), kind="cost of all scenarios")
    return Verdict((*found.values(), status, total), verdicts[0].ac)


def expectation_error(problem: Problem, schedules: Sequence[Schedule], stated: Schedule) -> Violation:
    """How far the arrays of the whole day are from the expected values of its scenarios' ``schedules``."""
    tolerance, unit = KINDS["reported figure"]
    errors = dict[str, float]()
    for table, arrays in vars(expected_schedule(problem, schedules)).items():
        for name, values in arrays.items():
            own = getattr(stated, table).get(name, np.nan)
            error = np.abs(own - values).max(initial=0.0) / (1 + np.abs(values).max(initial=0.0))
            errors[f"{table}.{name}"] = float(np.nan_to_num(error, nan=np.inf))
    name = max(errors, key=errors.__getitem__)
    return Violation("expected value", errors[name], tolerance, unit, name if errors[name] else "")


def _severity(violation: Violation) -> tuple[bool, float]:
    return not violation.passed, violation.amount


def _placed(violation: Violation, scenario: str) -> Violation:
    if violation.label:
        return replace(violation, label=label_in(violation.label, scenario))
    place = " in ".join(filter(None, (violation.element, f"scenario {scenario}")))
    return replace(violation, element=place) if violation.amount else violation


def _cost_terms(problem: Problem, costs: Array) -> Array:
    """The conditional value at risk is Rockafellar and Uryasev's minimum, which lies at one of the costs."""
    weight, level, odds = problem.inputs.risk_weight, problem.inputs.risk_level, problem.probabilities
    tail = min(each + odds @ (costs - each).clip(min=0) / (1 - level) for each in costs)
    return np.r_[(1 - weight) * odds * costs, weight * tail]

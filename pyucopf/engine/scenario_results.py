"""The result of a day with scenarios, from that of each."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.arrays import Array
from ..data.result import BY_PERIOD, Result
from ..data.scenarios import expected_schedule
from ..verify.scenarios import joint_verdict

_SUMS = ("costs", "payments", "settlement")  # the details that are tables of dollars


def with_scenarios(whole: Result, results: Sequence[Result]) -> Result:
    """The ``whole`` keeps its cost and its bound, and gets the expected values and the worst verdict of these."""
    problem, schedules = whole.problem, [each.schedule for each in results if each.schedule]
    costs, verdicts = [each.cost or 0.0 for each in results], [each.check for each in results if each.check]
    scenarios = {
        stated.name: replace(each, probability=stated.probability, seconds=whole.seconds)
        for stated, each in zip(problem.inputs.scenarios, results, strict=True)
    }
    details = {name: value for name, value in whole.details.items() if name not in BY_PERIOD}
    details |= {
        name: _expected(name, results, problem.probabilities) for name in _SUMS if name in results[0].details
    }
    return replace(
        whole,
        schedule=expected_schedule(problem, schedules),
        check=joint_verdict(problem, schedules, verdicts, costs, whole.cost or 0.0),
        details=details,
        scenarios=scenarios,
    )


def _expected(name: str, results: Sequence[Result], probabilities: Array) -> dict[str, Any]:
    """A scenario leaves out a kind of cost that it does not have."""
    sums = dict[str, Any]()
    for probability, each in zip(probabilities, results, strict=True):
        for kind, dollars in each.details[name].items():
            sums[kind] = sums.get(kind, 0.0) + probability * np.array(dollars)
    return {kind: dollars.tolist() for kind, dollars in sums.items()}

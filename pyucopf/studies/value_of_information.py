"""What it is worth to commit for all scenarios, and what it would be worth to know which one comes."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..data.inputs import Inputs
from ..data.names import printable
from ..data.result import Result
from ..data.scenarios import under_commitment
from ..engine.settings import Settings
from ..errors import InputError
from ..io.day.inputs import load_inputs
from ..keywords import split_keywords
from ..runs import begin_study, run_in_study
from .measures import Row

log = logging.getLogger("pyucopf")


class Span(NamedTuple):
    """Where an optimal cost lies, in dollars. Both ends are infinite if it is proved that there is no schedule."""

    least: float
    most: float

    @staticmethod
    def of(result: Result) -> "Span":
        """A schedule that leaves outages unsecured says nothing of the cost of one that does not."""
        if result.status == "infeasible":
            return Span(math.inf, math.inf)
        if result.security and result.security["unsecured"]:
            return Span(result.security.get("lower_bound_without") or -math.inf, math.inf)
        bound, cost = result.lower_bound, result.cost
        return Span(-math.inf if bound is None else bound, math.inf if cost is None else cost)

    def above(self, other: "Span") -> tuple[float, float]:
        """The least and the most by which this optimum exceeds another, which is known to be no higher."""
        least, most = max(self.least - other.most, 0.0), self.most - other.least
        return least, max(most, least)


@dataclass(frozen=True)
class Uncertainty:
    """The value of the stochastic solution (VSS) and of perfect information (EVPI), in dollars.

    Each comes from the best schedules that were found, and has the range that their gaps leave. It is None where
    a schedule for it is missing, and infinite where that is proved not to exist.
    """

    stochastic: Result  # with one commitment for all scenarios
    mean_day: Result | None  # None where even that has no schedule
    under_mean_day: dict[str, Result]  # each scenario under the commitment of the mean day
    foreseen: dict[str, Result]  # each scenario with a commitment of its own

    @property
    def failing(self) -> tuple[str, ...]:
        """The scenarios for which the mean day's commitment has no schedule, or no secure one."""
        return tuple(name for name, each in self.under_mean_day.items() if Span.of(each).most == math.inf)

    @property
    def mean_day_cost(self) -> Span:
        """Over all scenarios, under the mean day's commitment."""
        return self._over_scenarios([*map(Span.of, self.under_mean_day.values())])

    @property
    def foreseen_cost(self) -> Span:
        """Over all scenarios, each known in advance. It may then take either of the other commitments too."""
        spans = []
        for name, own in self.foreseen.items():
            known = (own, self.stochastic.scenarios[name], self.under_mean_day.get(name, own))
            spans.append(Span(Span.of(own).least, min(Span.of(each).most for each in known)))
        return self._over_scenarios(spans)

    @property
    def stochastic_cost(self) -> Span:
        """It lies between the other two, which may narrow its own gap."""
        own = Span.of(self.stochastic)
        return Span(max(own.least, self.foreseen_cost.least), min(own.most, self.mean_day_cost.most))

    def _over_scenarios(self, spans: Sequence[Span]) -> Span:
        problem, ends = self.stochastic.problem, []
        for costs in np.transpose(spans or [Span(-math.inf, math.inf)]):
            is_finite = np.isfinite(costs).all()
            endless = math.inf if math.inf in costs else -math.inf
            ends.append(problem.risk.of(costs, problem.probabilities) if is_finite else endless)
        return Span(*ends)

    @property
    def vss(self) -> float | None:
        return _difference(self.mean_day_cost, self.stochastic_cost)

    @property
    def vss_range(self) -> tuple[float, float] | None:
        return self.mean_day_cost.above(self.stochastic_cost) if self.under_mean_day else None

    @property
    def evpi(self) -> float | None:
        return _difference(self.stochastic_cost, self.foreseen_cost)

    @property
    def evpi_range(self) -> tuple[float, float] | None:
        return self.stochastic_cost.above(self.foreseen_cost) if self.foreseen else None

    @property
    def rows(self) -> list[Row]:
        """A row for each of the three costs and the two values, with the ends of its range."""
        costs = {
            "stochastic": self.stochastic_cost,
            "mean_day": self.mean_day_cost,
            "foreseen": self.foreseen_cost,
        }
        figures: dict[str, Any] = {f"{name}_cost": (each.most, *each) for name, each in costs.items()}
        figures["vss"] = self.vss, *(self.vss_range or (None, None))
        figures["evpi"] = self.evpi, *(self.evpi_range or (None, None))
        return [
            {"figure": name, **dict(zip(("dollars", "least", "most"), values, strict=True))}
            for name, values in figures.items()
        ]

    def __str__(self) -> str:
        from ..report.scenario_text import uncertainty_text  # a layer above

        return uncertainty_text(self)


def _difference(dearer: Span, cheaper: Span) -> float | None:
    if cheaper.most == math.inf or dearer.least < dearer.most == math.inf:
        return None
    return max(dearer.most - cheaper.most, 0.0)


def uncertainty(case: Any, units: Any = None, profile: Any = None, **keywords: Any) -> Uncertainty:
    """Solve a day with scenarios, then each scenario under the mean day's commitment, and then each by itself.

    :param keywords: those of :func:`runuc`. ``gap`` and ``time_limit`` are for each solve.
    """
    reading, settings = split_keywords(keywords)
    inputs = load_inputs(case, units=units, profile=profile, **reading)
    if not inputs.scenarios:
        raise InputError(
            'There is no uncertainty to value. Give the profile the columns "scenario" and "probability".'
        )
    begin_study(settings)
    stochastic = _solved("All scenarios", inputs, settings.under("stochastic"))
    if stochastic.schedule is None:
        return Uncertainty(stochastic, None, {}, {})
    mean_day = _solved("The mean day", inputs.mean_day, settings.under("mean_day"))
    committed = under_commitment(stochastic.problem, mean_day.gen["on"]) if mean_day.schedule else []
    under_mean_day, foreseen = {}, {}
    for number, scenario in enumerate(inputs.scenarios):
        name = scenario.name
        if committed:
            title = f"Scenario {name} under its commitment"
            under_mean_day[name] = _solved(title, committed[number], settings.under(f"committed_{number + 1}"))
        own = inputs.in_scenario(scenario)
        foreseen[name] = _solved(f"Scenario {name} by itself", own, settings.under(f"foreseen_{number + 1}"))
    return Uncertainty(stochastic, mean_day, under_mean_day, foreseen)


def _solved(title: str, inputs: Inputs, settings: Settings) -> Result:
    result = run_in_study(inputs, settings)
    log.info("%s: %s after %.1f s.", printable(title), result.status, result.seconds)
    return result

"""What the workers of a plan do: estimate a set of lines on some periods, or solve a day with it."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.inputs import Inputs
from ...data.problem import Problem, build_problem
from ...data.result import Result
from ...data.scenarios import end_to_end
from ...engine.settings import Settings
from ...errors import InputWarning
from ...methods.sketch import sketch
from ...methods.windows import some_periods, without_budgets
from ...runs import run_in_study
from ..hybrid import hybrid_inputs
from .candidates import Candidates, Choice
from .ranking import gains
from .search import Estimate

SAMPLE = 4  # periods of each day

Fixed = tuple[Array, Array]  # a day's commitment, and the output of its stores


@dataclass(frozen=True)
class Day:
    name: str
    inputs: Inputs
    periods: list[int]  # those that stand for the others, counted through all scenarios
    weights: Array  # how many each stands for, in the mean over the scenarios
    sample: Inputs

    @staticmethod
    def of(name: str, inputs: Inputs) -> "Day":
        stated = build_problem(inputs)
        problem = end_to_end(stated)
        periods, weights = _sampled(problem, stated.probabilities.repeat(stated.periods))
        if len(periods) == problem.periods and not stated.scenarios:
            return Day(name, inputs, periods, weights, inputs)
        sample = without_budgets(problem, some_periods(problem, periods))
        unbound = sample.units.without("InitialState", "InitialPg")
        return Day(name, inputs, periods, weights, replace(sample, units=unbound))


def _sampled(problem: Problem, probability: Array) -> tuple[list[int], Array]:
    """Each period goes with the one of the sample whose demand and supply are nearest, by k-medoids."""
    units = problem.units
    supply_mw = np.where(units.available, units.pmax_mw.clip(0, problem.size_mva), 0.0)
    load_mw = problem.buses.load_mw
    place = np.vstack([load_mw, supply_mw, units.pmin_mw.clip(-problem.size_mva, 0)]).T
    place = place[:, np.ptp(place, axis=0) > 0]
    by_demand = np.argsort(load_mw.sum(axis=0), kind="stable")
    chosen = np.unique(by_demand[((np.arange(SAMPLE) + 0.5) * problem.periods / SAMPLE).astype(int)])
    for _ in range(20):
        nearest = np.array([np.abs(place - place[each]).sum(axis=1) for each in chosen]).argmin(axis=0)
        groups = [np.flatnonzero(nearest == each) for each in np.unique(nearest)]
        chosen = np.array(
            [own[np.abs(place[own] - place[own].mean(axis=0)).sum(axis=1).argmin()] for own in groups]
        )
    order = np.argsort(chosen)
    return chosen[order].tolist(), np.array([probability[own].sum() for own in groups])[order]


@dataclass(frozen=True)
class Question:
    days: list[Day]
    candidates: Candidates
    conversion: dict[str, Any]
    settings: Settings

    def converted(self, inputs: Inputs, choice: Choice) -> Inputs:
        """Every branch keeps its row, so the results of all sets can be read side by side."""
        keywords = self.conversion | {"keep_rows": True, "branch_mw": self.candidates.branch_mw}
        return hybrid_inputs(inputs, self.candidates.lines(choice), **keywords) if choice else inputs


def fixed_by(result: Result) -> Fixed:
    """With the periods of all scenarios end to end."""
    on, pg_mw = (np.hstack([each.gen[name] for each in result.each_scenario]) for name in ("on", "pg_mw"))
    return on, pg_mw[result.problem.storage.unit]


def estimate(question: Question, choice: Choice, fixed: list[Fixed] | None) -> Estimate:
    warnings.filterwarnings("ignore", category=InputWarning)  # the plan has given them
    candidates, conversion = question.candidates, question.conversion
    cost, not_survived, by_branch = 0.0, 0.0, np.zeros(len(candidates.branch_mw))
    for number, day in enumerate(question.days):
        problem = build_problem(question.converted(day.sample, choice))
        given = [each[:, day.periods] for each in fixed[number]] if fixed else [None]
        if (found := sketch(problem, question.settings.method == "dc", *given)) is None:
            return Estimate(np.inf, 0.0, [])
        cost, not_survived = cost + found.costs @ day.weights, not_survived + found.not_survived @ day.weights
        own = gains(problem, found.schedule, candidates.branch_mw, conversion["loss"], conversion["reactive"])
        by_branch += own @ day.weights
    return Estimate(float(cost), float(not_survived), [float(by_branch[rows].sum()) for rows in candidates.rows])


def solve_day(question: Question, day: int, choice: Choice) -> Result:
    warnings.filterwarnings("ignore", category=InputWarning)
    return run_in_study(question.converted(question.days[day].inputs, choice), question.settings)

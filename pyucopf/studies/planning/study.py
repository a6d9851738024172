"""Which lines to convert: estimates find the promising sets, and full solves choose among them."""

import itertools
import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from ...errors import InputError
from ...grid.upgrade import USUAL_REACTIVE, convert
from ...io.cases import savecase
from ...io.day.inputs import load_case
from ...io.files.atomic import make_folder
from ...io.tables.spreadsheet import write_rows
from ...workers.choice import open_workers
from ..hybrid import take_conversion
from ..keywords import side_by_side, split_keywords
from ..scenarios import scenarios
from .candidates import Candidates, Choice
from .jobs import Day, Fixed, Question
from .ledger import Ledger
from .outcome import Plan, Step
from .search import WORTH, Search

TABLE, CASE = "plan.csv", "converted.m"
TIME_LIMIT_S = 300.0  # for each solve, unless one is given
FEW_SETS = 8  # so few that all are solved
RIVALS = 6  # of each size, that are estimated again under the commitment of the best

log = logging.getLogger("pyucopf")


def plan(
    case: Any,
    units: Any = None,
    profile: Any = None,
    *,
    lines: int,
    candidates: Sequence[tuple[int, int]] | None = None,
    out: str | os.PathLike[str] | None = None,
    cost_per_mw: float | None = None,
    date: Any = None,
    profiles: Any = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **keywords: Any,
) -> Plan:
    """Choose at most so many ``lines`` whose conversion to HVDC lowers the cost most.

    :param candidates: pairs of bus numbers. By default every line that lies in a loop and is no transformer.
    :param out: a folder for the table, the converted case and every solve. A later run resumes from it.
    :param cost_per_mw: what converters cost, in dollars a day for each MW of a line's rating.
    :param date: first days, where ``case`` is the RTS-GMLC folder. Their costs are added up.
    :param profiles: several profiles, likewise. Each is joined with ``profile``.
    :param workers: how many processes to use on this machine. One for each core by default.
    :param scheduler: the address of a Dask scheduler, whose workers are then used instead.
    :param keywords: those of :func:`runuc` and :func:`upgrade_to_hvdc`. A line works in both directions, with a
        ``reactive`` share of 0.5. ``time_limit``, which is 300 s by default, is for each solve.
    """
    given, keywords = take_conversion(keywords)
    conversion: dict[str, Any] = {"loss": 0.035, "direction": "both", "reactive": USUAL_REACTIVE} | given
    reading, settings = split_keywords({"time_limit": TIME_LIMIT_S} | keywords)
    _check(lines, cost_per_mw, settings.method)
    settings, cores = side_by_side("plan", settings, workers, scheduler)
    axes = {"date": date, "profiles": profiles, "hvdc": None, "loss": None, "load_scale": None}
    planned = scenarios(axes, {"units": units, "profile": profile, **reading})
    days = [Day.of(each.name, each.inputs(case)) for each in planned]
    choices = Candidates(days[0].inputs.case, candidates, conversion.get("rating_mw"))
    as_given = load_case(case, planned[0].keywords.get("date"), reading.get("days"), reading.get("dcline"))
    convert(as_given, choices.pairs[:1], **conversion)  # what it refuses is better known now
    question, folder = Question(days, choices, conversion, settings), None if out is None else make_folder(out)
    with open_workers(question, cores, processes=True, scheduler=scheduler) as team:
        planner = _Planner(question, Ledger(question, team, folder), int(lines))
        proved = planner.run()
    steps, ledger = [planner.step(count) for count in range(lines + 1)], planner.ledger
    converted = convert(as_given, steps[-1].lines, **conversion).case
    counts = len(choices), ledger.estimates, len(ledger.solved) * len(days), ledger.reused
    found = Plan(steps, converted, proved, *counts, cost_per_mw, folder)
    if folder is not None:
        write_rows(folder / TABLE, found.rows)
        savecase(folder / CASE, converted)
    return found


def _check(lines: Any, cost_per_mw: Any, method: str) -> None:
    if not isinstance(lines, Integral) or int(lines) < 1:
        raise InputError(f"The number of lines is {lines!r}; expected a whole number from 1.")
    if cost_per_mw is not None and not (isinstance(cost_per_mw, Real) and 0 <= float(cost_per_mw) < np.inf):
        raise InputError(f"The cost per MW is {cost_per_mw!r}; expected 0 or more dollars a day.")
    if method == "baseline":
        raise InputError("A plan needs prices, and the baseline has none. Use ac or dc.")


class _Planner:
    def __init__(self, question: Question, ledger: Ledger, most: int) -> None:
        self._question, self.ledger, self._most = question, ledger, most
        self._sizes = range(1, min(most, len(question.candidates)) + 1)

    def run(self) -> bool:
        """Returns whether the choice is proved."""
        every = list(itertools.islice(self._question.candidates.every_choice(self._most), FEW_SETS + 1))
        if len(every) > FEW_SETS:
            self._search()
            return False
        self.ledger.solve(every)
        best, others = self.step(self._most), [self._step(each) for each in every]
        if best.cost is None or any(each.not_survived for each in others):
            return False
        least = best.cost - self._question.settings.precision * abs(best.cost)
        return all(each.status == "infeasible" or (each.lower_bound or -np.inf) >= least for each in others)

    def _search(self) -> None:
        ledger, search = self.ledger, Search(self.ledger.estimate, self._question.candidates.allows)
        for size in self._sizes:
            search.reach(size)
            leaders = " ".join(map(ledger.name, search.ranked(size)[:1])) or "none"
            log.info("After %d estimates, the most promising set of %d is %s.", ledger.estimates, size, leaders)
        ledger.solve([(), *(each for size in self._sizes for each in search.ranked(size)[:1])])
        exact = all(len(day.periods) == 1 == day.weights[0] for day in self._question.days)
        for _ in range(RIVALS if exact else 1):
            if not (due := [each for size in self._sizes for each in self._rival(search, size, exact)]):
                break
            ledger.solve(due)

    def _rival(self, search: Search, size: int, exact: bool) -> list[Choice]:
        """The set that seems likeliest to beat those of its size that are solved, if any does.

        With ``exact`` estimates, of single periods, no commitment makes a set cheaper than its estimate.
        """
        ranked = search.ranked(size)
        solved, open_ = ([each for each in ranked if (each in self.ledger.solved) == own] for own in (True, False))
        if not (solved and open_):
            return []
        leader = self._step(best := min(solved, key=self._key))
        if leader.cost is None or self._key(best)[0]:
            return open_[:1]
        if exact:
            return [each for each in open_[:1] if search.known[each].cost < leader.cost - WORTH * abs(leader.cost)]
        rivals = [best, *open_[:RIVALS]]
        fixed: list[Fixed] = [
            (each.gen["on"], each.gen["pg_mw"][each.problem.storage.unit]) for each in leader.results
        ]
        own, *others = self.ledger.estimate(rivals, fixed)
        better = [
            (each.cost, rival)
            for each, rival in zip(others, rivals[1:], strict=True)
            if each.not_survived <= own.not_survived
        ]
        return [rival for cost, rival in sorted(better)[:1] if cost < own.cost - WORTH * abs(own.cost)]

    def _step(self, choice: Choice) -> Step:
        candidates = self._question.candidates
        return Step(
            len(choice), candidates.lines(choice), candidates.rating_mw(choice), self.ledger.solved[choice]
        )

    def _key(self, choice: Choice) -> tuple[float, float, int]:
        """A set is passed over if it survives fewer outages than the grid as it is."""
        step, base = self._step(choice), self._step(())
        if step.cost is None:
            return np.inf, np.inf, len(choice)
        return max(step.not_survived - base.not_survived, 0) * (base.cost is not None), step.cost, len(choice)

    def step(self, count: int) -> Step:
        best = min((each for each in self.ledger.solved if len(each) <= count), key=self._key)
        return replace(self._step(best), count=count)

"""Estimates find the promising sets of lines, and full solves choose among them."""

import itertools
import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .candidates import Choice
from .jobs import Fixed, Question, fixed_by
from .ledger import Ledger
from .outcome import Step
from .search import WORTH, Estimate, Search

FEW_SETS = 8  # so few that all are solved
RIVALS = 6  # of each size, that are estimated again under the commitment of the best

log = logging.getLogger("pyucopf")


class Planner:
    """Every cost here includes the converters', at ``cost_per_mw`` a day."""

    def __init__(self, question: Question, ledger: Ledger, most: int, cost_per_mw: float) -> None:
        self._question, self.ledger, self._most = question, ledger, most
        candidates, hours = (
            question.candidates,
            sum(day.weights.sum() * day.inputs.period_hours for day in question.days),
        )
        self._sizes = range(1, min(most, len(candidates)) + 1)
        self._charges = (
            np.array([candidates.rating_mw((k,)) for k in range(len(candidates))]) * cost_per_mw * hours / 24
        )

    def _charged(self, choice: Choice, dollars: float) -> float:
        return dollars + float(self._charges[list(choice)].sum())

    def _estimate(self, choices: Sequence[Choice], fixed: list[Fixed] | None = None) -> list[Estimate]:
        return [
            Estimate(self._charged(choice, cost), not_survived, (gains - self._charges).tolist() if gains else [])
            for choice, (cost, not_survived, gains) in zip(
                choices, self.ledger.estimate(choices, fixed), strict=True
            )
        ]

    def run(self) -> bool:
        """Returns whether the choice is proved."""
        every = list(itertools.islice(self._question.candidates.every_choice(self._most), FEW_SETS + 1))
        if len(every) > FEW_SETS:
            self._search()
            return False
        self.ledger.solve(every)
        cost, steps = min(map(self._key, every))[1], {each: self._step(each) for each in every}
        if cost == np.inf or any(each.not_survived for each in steps.values()):
            return False
        least = cost - self._question.settings.precision * abs(cost)
        return all(
            step.status == "infeasible" or self._charged(choice, step.lower_bound or -np.inf) >= least
            for choice, step in steps.items()
        )

    def _search(self) -> None:
        ledger, search = self.ledger, Search(self._estimate, self._question.candidates.allows)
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
            cost = self._key(best)[1]
            return [each for each in open_[:1] if search.known[each].cost < cost - WORTH * abs(cost)]
        rivals = [best, *open_[:RIVALS]]
        fixed = [fixed_by(each) for each in leader.results]
        own, *others = self._estimate(rivals, fixed)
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
        lost = max(step.not_survived - base.not_survived, 0) * (base.cost is not None)
        return lost, self._charged(choice, step.cost), len(choice)

    def step(self, count: int) -> Step:
        best = min((each for each in self.ledger.solved if len(each) <= count), key=self._key)
        return replace(self._step(best), count=count)

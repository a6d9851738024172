"""Finds the most promising sets of each size with few estimates: add a line, then swap one."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .candidates import Choice

BATCH = 2  # estimates asked for together, whatever the number of workers
WIDTH = 12  # of the lines that promise most, so many are tried on top of one set
SINGLES = 8  # and before them, so many of those that did best by themselves
HEADROOM = 1.3  # on what the prices promise, which a line has been seen to beat by a quarter
ENOUGH = 16  # estimates of one size, after which no further set of the size below is grown
WORTH = 1e-4  # of the cost: the least saving that is looked for


class Estimate(NamedTuple):
    cost: float  # infinite where the solver failed
    not_survived: float  # outage-hours
    gains: list[float]  # what adding each candidate might save


class Search:
    def __init__(
        self, estimate: Callable[[Sequence[Choice]], list[Estimate]], allows: Callable[[Choice], bool]
    ) -> None:
        self._estimate, self._allows = estimate, allows
        self.known: dict[Choice, Estimate] = {}
        self._grown: set[Choice] = set()
        self._ask([()])

    def _ask(self, choices: Sequence[Choice]) -> None:
        if new := [each for each in dict.fromkeys(choices) if each not in self.known]:
            self.known |= dict(zip(new, self._estimate(new), strict=True))

    def _key(self, choice: Choice) -> tuple[float, float, Choice]:
        """A set is cheap to no purpose if it survives fewer outages than the grid as it is."""
        own = self.known[choice]
        return max(own.not_survived - self.known[()].not_survived, 0), own.cost, choice

    def ranked(self, size: int) -> list[Choice]:
        return sorted(
            (each for each, own in self.known.items() if len(each) == size and own.cost < np.inf), key=self._key
        )

    def reach(self, size: int) -> None:
        """Search the sets of this size, once those that are one smaller have been."""
        for smaller in self.ranked(size - 1):
            if len(self.ranked(size)) < ENOUGH:
                self._grow(smaller)
        while leaders := self.ranked(size)[:1]:
            parts = [tuple(each for each in leaders[0] if each != dropped) for dropped in leaders[0]]
            if self._grown.issuperset(parts):
                break
            self._ask(parts)
            for part in parts:
                self._grow(part)

    def _hope(self, choice: Choice) -> float:
        """The least that a set may cost, by the estimates of those with one line less."""
        parts = ((self.known.get(tuple(each for each in choice if each != added)), added) for added in choice)
        return max(
            (own.cost - HEADROOM * own.gains[added] for own, added in parts if own and own.cost < np.inf),
            default=np.inf,
        )

    def _grow(self, choice: Choice) -> None:
        if choice in self._grown:
            return
        self._grown.add(choice)
        larger = (
            tuple(sorted((*choice, added)))
            for added in range(len(self.known[choice].gains))
            if added not in choice
        )
        due = sorted((each for each in larger if each not in self.known), key=self._hope)
        singles = {line for (line,) in self.ranked(1)[:SINGLES]} - set(choice)
        tried = [each for each in due if not singles.isdisjoint(each) and self._allows(each)]
        due = list(dict.fromkeys(tried + [each for each in due[: 3 * WIDTH] if self._allows(each)][:WIDTH]))
        while due:
            leaders = [each for each in self.ranked(len(choice) + 1)[:1] if not self._key(each)[0]]
            cost = self.known[leaders[0]].cost if leaders else np.inf
            due = [each for each in due if not leaders or self._hope(each) < cost - WORTH * abs(cost)]
            self._ask(due[:BATCH])
            due = due[BATCH:]

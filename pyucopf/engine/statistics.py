"""What each plug-in has cost and gained. The driver chooses by it, and the result reports it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

# Shares of the gap that one call may be expected to close.
LEAST, UNTRIED, MOST = 0.01, 0.2, 0.5


@dataclass
class Account:
    """Of one plug-in. Gains are in the model's money. The first schedule and the first bound count as none."""

    name: str
    calls: int = 0
    seconds: float = 0.0
    work: float = 0.0
    cost: float = 0.0  # by which it has lowered the incumbent's
    bound: float = 0.0  # by which it has raised that
    caught_up: float = 0.0  # and by which it has raised its own
    schedules: int = 0  # that became the incumbent
    solves: Counter[str] = field(default_factory=Counter)  # by the kind of problem
    failures: int = 0  # the last calls in a row that gained nothing to speak of
    last_call_at: float = 0.0  # the work of its side by then
    _recent_gain: float = 0.0
    _recent_work: float = 0.0

    def close_call(self, gain: float, gap: float, work: float, succeeded: bool) -> None:
        """Earlier gains fade. So does earlier work, but only with a success.

        A gain beyond the ``gap`` that is left says nothing of the next.
        """
        self.failures = 0 if succeeded else self.failures + 1
        self._recent_gain = min(self._recent_gain / 2 + gain, MOST * gap)
        self._recent_work = (self._recent_work / 2 if succeeded else self._recent_work) + work

    def start_afresh(self) -> None:
        """What it has gained says nothing of the problem as it is now."""
        self.failures = 0
        self._recent_gain = self._recent_work = 0.0

    def promise(self, gap: float, usual_work: float) -> float:
        """The gain that a unit of work may bring, with the ``gap`` as it is.

        Each plug-in is credited with a little, so that none starves. One that has not run is credited with more.
        """
        if not self._recent_work:
            return UNTRIED * gap / usual_work
        return (min(self._recent_gain, MOST * gap) + LEAST * gap) / self._recent_work

    def entry(self, dollars: float) -> dict[str, Any]:
        """For the result's details. One unit of the model's money is so many ``dollars``."""
        figures = {
            "seconds": self.seconds,
            "work": self.work,
            "cost": self.cost * dollars,
            "bound": self.bound * dollars,
        }
        named = {name: round(float(value), 6) for name, value in figures.items()}
        return {
            "name": self.name,
            "calls": self.calls,
            **named,
            "schedules": self.schedules,
            "solves": dict(+self.solves),
        }


def totalled(entries: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """The entries of several solves, with those of one name added up."""
    totals: dict[str, dict[str, Any]] = {}
    for entry in entries:
        if total := totals.get(entry["name"]):
            sums = {key: total[key] + entry[key] for key in entry.keys() - {"name", "solves"}}
            entry = total | sums | {"solves": dict(Counter(total["solves"]) + Counter(entry["solves"]))}
        totals[entry["name"]] = entry
    return list(totals.values())

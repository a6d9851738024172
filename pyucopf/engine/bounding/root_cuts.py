"""Benders decomposition (1962) on the master's LP, where a round is cheap."""

import itertools
from collections.abc import Hashable

from ..events import Phase, Solved, Stage, Step
from ..plugin import HEURISTICS, Budget, Plugin, Priority
from ..programs.lp_solution import LpSolution
from ..separators.benders import priced_tasks
from .side import Bounding

QUIET_ROUNDS = 2  # in a row that gain too little, after which the root is left
WIDE_GAP = 0.01  # to the guide, from which the tightest relaxation comes before any branching


class RootCuts(Plugin):
    """Each round solves a few periods.

    It does so at a new guide while that pays, and then at the master's solution.

    The guide has seen the network's limits, so its prices are near the final ones.
    """

    name = "root cuts"

    def __init__(self, side: Bounding) -> None:
        self._side = side
        self._quiet = 0
        self._guide: LpSolution | None = None
        self._at_guide: list[int] = []  # the periods still to be solved there
        self._periods = itertools.cycle(side.day.horizon.spread)
        self._seen: Hashable = None  # the relaxations and the phase at the last round

    def _setting(self) -> Hashable:
        side = self._side
        return side.tightened.tobytes(), side.tightness(0).relaxation, side.state.phase is Phase.FINAL

    def priority(self) -> Priority:
        side, state = self._side, self._side.state
        if side.day.is_small and not (side.security and state.phase is Phase.FINAL):
            return Priority.NONE
        has_a_core = state.intact or HEURISTICS in state.idle or (state.incumbent and side.day.is_large_grid)
        if not (side.guide or has_a_core):
            return Priority.NONE  # the first schedule has the cores, and the guide will soon say where to cut
        if self._seen is not None and self._setting() != self._seen:
            return Priority.FIRST
        has_news = side.guide is not self._guide or self._seen is None
        return Priority.USUAL if has_news or self._at_guide or self._quiet < QUIET_ROUNDS else Priority.NONE

    def run(self, budget: Budget) -> Step[None]:
        side, day = self._side, self._side.day
        yield Stage("Raising the bound with cuts")
        if self._setting() != self._seen:
            self._seen = self._setting()
            self._quiet = 0
            self._guide = None
        if side.guide is not self._guide:
            self._guide = side.guide
            self._at_guide = list(day.horizon.spread)
        tolerance = max(0.05 * min(day.precision, 5e-3), 0.01 * min(side.state.gap or 0.0, 0.05))
        before = side.root
        sample = day.sample
        periods = self._at_guide[:sample]
        self._at_guide = self._at_guide[sample:]
        if self._guide and periods:
            tasks = priced_tasks(day, self._guide, periods, pull=0.0)
        elif before:
            tasks = priced_tasks(day, before, list(itertools.islice(self._periods, sample)), day.parameters.pull)
        else:
            tasks = day.horizon.relaxed_periods(day.horizon.widest)
        yield Solved(tasks, side.relaxed(tasks))
        has_outage_cuts = before is not None and side.separate_outages(before.x)
        point = yield from side.solve_root(tolerance)
        side.has_own_cuts = True
        gain = point.value - before.value if point and before else 0.0
        if point and (has_outage_cuts or gain > tolerance * abs(point.value) * sample / day.periods):
            self._quiet = 0
        elif periods:
            self._at_guide = []
        else:
            self._quiet += 1
        is_done = point is None or self._quiet > 0 or self._has_little_left(point, gain, tolerance)
        if not side.wants_loops:
            side.wants_loops = is_done or self._falls_short(point, 0.4 * day.precision)
        elif is_done and side.can_tighten and self._falls_short(point, max(0.6 * day.precision, WIDE_GAP)):
            side.tightened[:] = True
        elif is_done:
            side.is_rooted = True
            if point:
                side.master.retire(point.x, day.precision * abs(point.value) / day.length)

    def _has_little_left(self, point: LpSolution, gain: float, tolerance: float) -> bool:
        """The guide's value is about the most that cuts can lead to."""
        little = 4 * tolerance * abs(point.value)
        is_near_guide = self._guide is not None and self._guide.value - point.value < little
        return is_near_guide or (not self._at_guide and gain < little)

    def _falls_short(self, point: LpSolution | None, share: float) -> bool:
        """Whether the relaxation leaves the master so far below the guide."""
        return bool(point and self._guide and self._guide.value - point.value > share * abs(point.value))

"""Hands outages to the workers, the quick way first, and remembers how each before has fared."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum
from typing import Any, TypeVar

import numpy as np

from ..data.arrays import Array
from ..data.pre_contingency import PreContingency
from ..data.problem import Problem
from ..data.schedule import Violation
from ..model.network import topologies
from ..model.relaxed_network import Relaxation
from ..model.response import linking_values
from ..solvers.clock import Clock
from ..subproblem.grid import Grid
from ..workers.base import Workers
from ..workers.choice import gather
from .islands import balanced_island, hopeful_islands
from .outage_cuts import OutageCut, out_of_reach
from .post_contingency import PostContingency
from .proofs import Rung, relaxed_cut, unavoidable
from .trials import Failure, Tried, try_quickly, try_thoroughly

REMEMBERED_HORIZONS = 20
SHORTEST_JOB, LONGEST_JOB = 600_000, 4_000_000  # outages times buses, of a quick one
FEWEST_JOBS = 4
WORTH_PROCESSES = 200_000  # outages times periods times buses
JOB_PERIODS = 6  # of one outage, in a thorough one
SEMIDEFINITE_UP_TO = 130  # buses
WITH_INTACT_UP_TO = 1000  # buses. Above, one such proof can take minutes
FAR_PU = 0.01
WORK = {"power flow": 1e-6, "ac": 2e-4, "cone": 5e-4}  # of one solve, for each bus

Pair = tuple[int, int]  # an outage and a period
Known = TypeVar("Known")


def repays_processes(problem: Problem) -> bool:
    outages = len(problem.security.outages) if problem.security else 0
    return outages * problem.periods * (len(problem.buses.number) + 300) >= WORTH_PROCESSES


class Depth(Enum):
    QUICK = "power flows alone"
    LEARNING = "until each failure has a cut that it misses"
    DIRECT = "the same with no power flow first, for outages that leave next to no room"
    FULL = "each failure is examined"
    PERSISTENT = "from every start, as each is said to be survived"


class Record:
    """One before. An outage that is neither secure nor among the failures has not been tried."""

    def __init__(self, outages: int) -> None:
        self.secure, self.examined, self.tried = *np.zeros((2, outages), dtype=bool), Tried()
        self.found: dict[int, PostContingency] = {}  # the operating points that the quick way missed

    def enter(self, tried: Tried) -> None:
        self.secure[tried.secure] = True
        self.examined[[outage for outage, each in tried.failures.items() if each.missing_pu is None]] = False
        self.tried.failures = {
            k: v for k, v in (self.tried.failures | tried.failures).items() if not self.secure[k]
        }
        self.tried.note(tried.worst.values())

    def done(self, depth: Depth) -> Array:
        """Marks the outages that need no power flow. The account of a failure needs the nearest one."""
        is_learning = depth in (Depth.LEARNING, Depth.DIRECT)
        marks = self.secure.copy()
        marks[[outage for outage, each in self.failures.items() if is_learning or not each.is_direct]] = True
        return marks

    @property
    def failures(self) -> dict[int, Failure]:
        return self.tried.failures


_Case = tuple[PreContingency, Record]


class Screen:
    def __init__(self, grid: Grid, workers: Workers, clock: Clock) -> None:
        self.grid, self.problem = grid, grid.problem
        self.topology = topologies(grid.problem)
        self.clock = clock
        self._workers = workers
        self._records = dict[bytes, Record]()
        self.count = len(grid.problem.rules.outages)
        self.applies = grid.problem.rules.applies
        self.excused = ~self.applies  # by outage and period: it does not count, or is proved to be unavoidable
        self._moves = dict[Pair, dict[int, Array]]()  # by topology and outage, and then by period
        self._hints = dict[Pair, dict[int, PostContingency]]()
        self._demand_mw = grid.problem.buses.pd_mw.sum(axis=0)
        self._climbed = np.zeros(self.applies.shape, dtype=int)  # the highest rung at which a proof was sought
        self.is_linear = grid.is_linear

    @property
    def whole_work(self) -> float:
        """That of trying every outage in every period."""
        return float(self.applies.sum() * WORK["power flow"] * (len(self.problem.buses.number) + 150))

    def record(self, before: PreContingency) -> Record:
        """Periods with the same lines, demand and reach of the units share one."""
        linking = np.r_[self.topology[before.period], before.whole, linking_values(self.problem, before)]
        key = hashlib.sha256((linking.astype(np.float32) + 0).tobytes()).digest()
        self._records[key] = record = self._records.pop(key, None) or Record(self.count)
        if len(self._records) > REMEMBERED_HORIZONS * max(self.problem.periods, 10):
            del self._records[next(iter(self._records))]
        return record

    def _run(self, kind: str, job: Callable[..., Any], arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        if self.clock.expired:
            return [None for _ in arguments]
        futures = [self._workers.submit(job, *each, self.clock.reporting_to(None)) for each in arguments]
        answers = []
        for answer, each in zip(gather(futures, lambda: self.clock.expired), arguments, strict=True):
            solves = len(each[2]) if isinstance(each[2], list) else 1  # outages, or periods of one outage
            self.clock.spend(kind, solves, solves * WORK[kind] * (len(self.problem.buses.number) + 150))
            answers.append(answer)
        return answers

    def attempt(self, asked: Sequence[tuple[PreContingency, Array]], depth: Depth = Depth.FULL) -> list[Record]:
        """Try the outages that are marked for each before. One that is unavoidable gets a power flow alone."""
        asked = [(before, marked & self.applies[:, before.period]) for before, marked in asked]
        records = [self.record(before) for before, _ in asked]
        planned, due = dict[Record, Array](), []
        for (before, marked), record in zip(asked, records, strict=True):
            done = planned.get(record, record.done(depth))
            planned[record] = done | marked
            if len(outages := np.flatnonzero(marked & ~done)):
                due.append((record, before, outages))
        if depth is Depth.DIRECT:
            for record, _, outages in due:
                record.enter(Tried(failures=dict.fromkeys(outages.tolist(), Failure(is_direct=True))))
            due, depth = [], Depth.LEARNING
        # The peak goes first where nothing is known yet, so that the other periods can begin with its moves.
        due.sort(key=lambda each: -self._demand_mw[each[1].period])
        leading = 0 if self._moves or len(due) < 3 else 1
        self._quickly(due[:leading])
        self._quickly(due[leading:])
        groups: dict[Pair, list[_Case]] = {}
        for (before, marked), record in zip(asked, records, strict=True):
            for outage in sorted(record.failures) if depth is not Depth.QUICK else ():
                if marked[outage]:
                    groups.setdefault((self.topology[before.period], outage), []).append((before, record))
        self._examine(groups, depth)
        return records

    def _quickly(self, due: list[tuple[Record, PreContingency, Array]]) -> None:
        """In jobs that are long enough to repay their start, and many enough to keep several workers busy."""
        size = len(self.problem.buses.number) + 300
        total = sum(len(outages) for *_, outages in due)
        most = int(np.clip(total / FEWEST_JOBS, SHORTEST_JOB // size + 1, LONGEST_JOB // size + 1))
        jobs = [
            (record, before, part.tolist())
            for record, before, outages in due
            for part in np.array_split(outages, -(-len(outages) // most))
        ]
        arguments = [
            (self.topology[each.period], each, own, self._known_moves(each.period, own)) for _, each, own in jobs
        ]
        for (record, before, _), tried in zip(jobs, self._run("power flow", try_quickly, arguments), strict=True):
            record.enter(tried or Tried())
            for outage, moves in tried.moves.items() if tried else ():
                self._moves.setdefault((self.topology[before.period], outage), {})[before.period] = moves

    def _known_moves(self, period: int, outages: Sequence[int]) -> dict[int, Array]:
        known = ((outage, self._moves.get((self.topology[period], outage))) for outage in outages)
        return {outage: self._nearest(by_period, period) for outage, by_period in known if by_period}

    def _nearest(self, by_period: dict[int, Known], period: int) -> Known:
        """That of this period, or else of the one whose demand is nearest."""
        demand = self._demand_mw
        return by_period[min(by_period, key=lambda t: (t != period, abs(demand[t] - demand[period]), t))]

    def _examine(self, groups: dict[Pair, list[_Case]], depth: Depth) -> None:
        """By topology and outage. Its worst period goes first, as the cut from there often speaks for others."""

        def left() -> dict[Pair, list[_Case]]:
            due = {
                key: {
                    record: (each, record)
                    for each, record in reversed(cases)
                    if key[1] in record.failures
                    and not (record.examined[key[1]] or self.excused[key[1], each.period])
                    and not (depth is Depth.LEARNING and record.failures[key[1]].cut)
                }
                for key, cases in groups.items()
            }
            return {
                key: sorted(cases.values(), key=lambda case: -case[1].failures[key[1]].size)
                for key, cases in due.items()
                if cases
            }

        for count in (1, 1, None):
            self._thoroughly({key: cases[:count] for key, cases in left().items()}, depth is Depth.PERSISTENT)
            suspects = []
            for (_, outage), cases in groups.items():
                found = (record.failures.get(outage) for _, record in cases)
                cuts = list(dict.fromkeys(each.cut for each in found if each and each.cut))
                lost = [each for each, record in cases if outage in record.failures]
                suspects += [
                    (outage, each)
                    for each in lost
                    if any(out_of_reach(self.problem, c, each.period) for c in cuts)
                ]
                for case in cases if depth is Depth.LEARNING and cuts else ():
                    self._lend(cuts, *case)
            self.prove(suspects, Rung.LOOPS)

    def _lend(self, cuts: list[OutageCut], before: PreContingency, record: Record) -> None:
        """Let a failure do with another period's cut, if it misses that by far."""
        if (failure := record.failures.get(outage := cuts[0].outage)) is None or record.examined[outage]:
            return
        linking = linking_values(self.problem, before)
        cut = max(cuts, key=lambda each: each.miss_pu(linking))
        if cut.miss_pu(linking) > FAR_PU:
            record.failures[outage] = replace(failure, cut=cut)

    def _thoroughly(self, groups: dict[Pair, list[_Case]], persistent: bool) -> None:
        jobs = [
            (key, own[first : first + JOB_PERIODS])
            for key, own in groups.items()
            for first in range(0, len(own), JOB_PERIODS)
        ]
        arguments = [
            (
                *key,
                [(each, record.failures[key[1]], self._hint(key, each.period)) for each, record in own],
                persistent,
            )
            for key, own in jobs
        ]
        for (key, own), answers in zip(jobs, self._run("ac", try_thoroughly, arguments), strict=True):
            for (before, record), tried in zip(own, answers or (), strict=False):
                record.enter(
                    replace(tried, failures={k: replace(v, near=None) for k, v in tried.failures.items()})
                )
                record.examined[key[1]] = bool(tried.secure or tried.failures)
                if tried.states:
                    state = tried.states[key[1]]._replace(flows=np.zeros(0))
                    self.suggest(key[1], before.period, state)
                    record.found |= dict.fromkeys(tried.secure, state)

    def suggest(self, outage: int, period: int, state: PostContingency) -> None:
        """A point to begin from, there and in the periods that are like it."""
        self._hints.setdefault((self.topology[period], outage), {})[period] = state

    def _hint(self, key: Pair, period: int) -> PostContingency | None:
        """Where the last examination of an outage ended, in the period whose demand is nearest."""
        return self._nearest(known, period) if (known := self._hints.get(key)) else None

    def prove(self, suspects: Sequence[tuple[int, PreContingency]], highest: Rung) -> None:
        """Try to prove these outages unavoidable in their periods.

        The heaviest period comes first, or the lightest for an outage that fails at light load.
        """
        if (buses := len(self.problem.buses.number)) > SEMIDEFINITE_UP_TO:
            highest = min(highest, Rung.LOOPS if buses > WITH_INTACT_UP_TO else Rung.WITH_INTACT)
        groups: dict[tuple[int, int], list[PreContingency]] = {}
        for outage, before in suspects:
            if not self.excused[outage, before.period] and self._climbed[outage, before.period] < highest:
                groups.setdefault((self.topology[before.period], outage), []).append(before)
        arguments, usual_mw = [], 0.99 * float(self._demand_mw.mean())
        for (topology, outage), own in groups.items():
            demand_mw = self._demand_mw[[each.period for each in own]]
            own.sort(key=lambda each: self._demand_mw[each.period], reverse=float(demand_mw.mean()) >= usual_mw)
            worst = own[0]
            rungs = [rung for rung in Rung if self._climbed[outage, worst.period] < rung <= highest]
            near = self._hint((topology, outage), worst.period) or worst
            arguments.append((topology, outage, own, rungs, near.voltage))
        for (_, outage, own, *_), proved in zip(arguments, self._run("cone", unavoidable, arguments), strict=True):
            if proved is not None:
                periods = [each.period for each in own]
                self.excused[outage, periods] = proved
                self._climbed[outage, periods] = highest if not self.clock.expired else 0

    def relaxed_cuts(
        self, asked: Sequence[tuple[int, PreContingency]], relaxation: Relaxation
    ) -> list[OutageCut | None]:
        return self._run(
            "cone", relaxed_cut, [(self.topology[each.period], k, each, relaxation) for k, each in asked]
        )

    def islands(self, intact_states: Sequence[PreContingency], outages: Sequence[int]) -> dict[Pair, Array]:
        """Marks the buses that these outages cut off, and that go on by themselves."""
        groups: dict[tuple[int, int, bytes], list[PreContingency]] = {}
        for before in intact_states:
            counting = [each for each in outages if self.applies[each, before.period]]
            for outage, island in hopeful_islands(self.problem, before, counting):
                groups.setdefault((self.topology[before.period], outage, island.tobytes()), []).append(before)
        arguments = [
            (topology, k, own, np.frombuffer(buses, bool)) for (topology, k, buses), own in groups.items()
        ]
        going_on: dict[Pair, Array] = {}
        for (_, outage, own, island), states in zip(
            arguments, self._run("ac", balanced_island, arguments), strict=True
        ):
            for before, state in zip(own, states or (), strict=False):
                if state:
                    going_on[outage, before.period] = island | going_on.get((outage, before.period), False)
        return going_on

    def worst(self, intact_states: Sequence[PreContingency]) -> list[Violation]:
        """Of each kind, in the operating points that were found."""
        whole = Tried()
        for before in intact_states:
            whole.note(self.record(before).tried.worst.values())
        return list(whole.worst.values())

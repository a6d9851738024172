"""Hands outages to the workers, the quick way first, and remembers how each standing has fared."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.arrays import Array
from ...data.problem import Problem
from ...data.schedule import Violation
from ...data.standing import Standing
from ...model.network import topologies
from ...model.relaxed_network import Relaxation
from ...solvers.clock import Clock
from ...workers.base import Workers
from ...workers.choice import gather
from ..periods.grid import Grid
from .outage_cuts import OutageCut
from .proofs import relaxed_cut, unavoidable
from .trials import Failure, Tried, try_quickly, try_thoroughly

REMEMBERED_HORIZONS = 20
JOB_BUSES = 200_000  # outages times buses in one quick job
JOB_PERIODS = 6  # of one outage, in a thorough one
SEMIDEFINITE_UP_TO = 130  # buses

Pair = tuple[int, int]  # an outage and a period


def repays_processes(problem: Problem) -> bool:
    outages = len(problem.security.outages) if problem.security else 0
    return outages * problem.periods * (len(problem.buses.number) + 300) >= JOB_BUSES


class Record:
    """One standing. An outage that is neither secure nor among the failures has not been tried."""

    def __init__(self, outages: int) -> None:
        self.secure, self.examined, self.tried = *np.zeros((2, outages), dtype=bool), Tried()

    def enter(self, tried: Tried) -> None:
        self.secure[tried.secure] = True
        self.tried.failures = {
            k: v for k, v in (self.tried.failures | tried.failures).items() if not self.secure[k]
        }
        self.tried.note(tried.worst.values())

    @property
    def failures(self) -> dict[int, Failure]:
        return self.tried.failures


class Screen:
    def __init__(self, grid: Grid, workers: Workers, clock: Clock) -> None:
        self.problem, self.topology, self.clock = grid.problem, topologies(grid.problem), clock
        self._workers, self._records, self.count = workers, dict[bytes, Record](), len(grid.problem.rules.outages)
        self.proved = np.zeros((self.count, grid.problem.periods), dtype=bool)  # to be unavoidable
        self._attempted = self.proved.copy()
        few = len(grid.problem.buses.number) <= SEMIDEFINITE_UP_TO
        self.tightest = Relaxation.SDP if few else Relaxation.LOOPS

    def record(self, standing: Standing) -> Record:
        self._records[standing.key] = record = self._records.pop(standing.key, None) or Record(self.count)
        if len(self._records) > REMEMBERED_HORIZONS * max(self.problem.periods, 10):
            del self._records[next(iter(self._records))]
        return record

    def _run(self, job: Callable[..., Any], arguments: Iterable[tuple[Any, ...]]) -> list[Any]:
        if self.clock.expired:
            return [None for _ in arguments]
        futures = [self._workers.submit(job, *each, self.clock) for each in arguments]
        return gather(futures, lambda: self.clock.expired)

    def attempt(self, asked: Sequence[tuple[Standing, Array]], thoroughly: bool = True) -> list[Record]:
        """Try the outages that are marked for each standing. One that is unavoidable gets a power flow alone."""
        records = [self.record(standing) for standing, _ in asked]
        size, jobs = max(JOB_BUSES // (len(self.problem.buses.number) + 300), 1), []
        for (standing, marked), record in zip(asked, records, strict=True):
            due = [k for k in np.flatnonzero(marked & ~record.secure).tolist() if k not in record.failures]
            parts = -(-len(due) // size)
            jobs += [(record, self.topology[standing.period], standing, due[part::parts]) for part in range(parts)]
        for (record, *_), tried in zip(jobs, self._run(try_quickly, (job[1:] for job in jobs)), strict=True):
            record.enter(tried or Tried())
        if thoroughly:
            self._examine(asked, records)
        return records

    def _examine(self, asked: Sequence[tuple[Standing, Array]], records: Sequence[Record]) -> None:
        groups: dict[tuple[int, int], list[tuple[Standing, Record]]] = {}
        for (standing, marked), record in zip(asked, records, strict=True):
            for outage in sorted(record.failures):
                if marked[outage] and not record.examined[outage] and not self.proved[outage, standing.period]:
                    groups.setdefault((self.topology[standing.period], outage), []).append((standing, record))
        jobs = [
            (key, own[first : first + JOB_PERIODS])
            for key, own in groups.items()
            for first in range(0, len(own), JOB_PERIODS)
        ]
        arguments = [(*key, [(each, record.failures[key[1]]) for each, record in own]) for key, own in jobs]
        for ((_, outage), own), answers in zip(jobs, self._run(try_thoroughly, arguments), strict=True):
            for (_, record), tried in zip(own, answers or (), strict=False):
                record.examined[outage] = bool(tried.secure or tried.failures)
                record.enter(
                    replace(tried, failures={k: replace(v, near=None) for k, v in tried.failures.items()})
                )

    def prove(self, suspects: Sequence[tuple[int, Standing]], patient: bool) -> None:
        """Try to prove these outages unavoidable in their periods, of which the worst come first."""
        groups: dict[tuple[int, int], list[Standing]] = {}
        for outage, standing in suspects:
            if not self._attempted[outage, standing.period]:
                groups.setdefault((self.topology[standing.period], outage), []).append(standing)
        arguments = [(*key, own, self.tightest, patient) for key, own in groups.items()]
        for ((_, outage), own), proved in zip(groups.items(), self._run(unavoidable, arguments), strict=True):
            if proved is not None:
                periods = [each.period for each in own]
                self.proved[outage, periods] = proved
                self._attempted[outage, periods] = np.array(proved) | (patient and not self.clock.expired)

    def relaxed_cuts(
        self, asked: Sequence[tuple[int, Standing]], relaxation: Relaxation
    ) -> list[OutageCut | None]:
        return self._run(relaxed_cut, [(self.topology[each.period], k, each, relaxation) for k, each in asked])

    def worst(self, standings: Sequence[Standing]) -> list[Violation]:
        """Of each kind, in the operating points that were found."""
        whole = Tried()
        for standing in standings:
            whole.note(self.record(standing).tried.worst.values())
        return list(whole.worst.values())

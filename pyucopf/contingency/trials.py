"""The jobs that try outages on a worker. What they call secure has passed the check."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..data.arrays import Array
from ..data.dc_grids import dc_tables
from ..data.pre_contingency import DC_FLOWS, PreContingency, kept_buses
from ..data.schedule import Schedule, Violation
from ..solvers.clock import Clock
from ..subproblem.grid import Grid
from ..subproblem.tasks import CHECK_SHARE, MISMATCH_PU
from ..verify.findings import tolerance
from ..verify.outages import alike, check_states
from .examination import examine
from .intact import Intact
from .outage_cuts import OutageCut
from .power_flow import PostContingency, PowerFlow
from .redispatch import Breach, Limits, Redispatched, redispatch

BATCH_BUSES = 40_000  # in the states that are checked together


@dataclass(frozen=True)
class Failure:
    """An outage for which no operating point was found."""

    breach: Breach | None = None  # in the nearest power flow, if one converged
    near: PostContingency | None = None  # that power flow
    cut: OutageCut | None = None
    missing_pu: float | None = None  # in all, where the optimisation ended
    missing_at: int = 0  # the balance that lacks the most

    @property
    def size(self) -> float:
        return self.breach.share if self.breach else np.inf


@dataclass
class Tried:
    """Some outages of one period. Those that are in neither collection were not reached."""

    secure: list[int] = field(default_factory=list)
    failures: dict[int, Failure] = field(default_factory=dict)
    worst: dict[str, Violation] = field(default_factory=dict)  # of each kind, among the secure
    states: dict[int, PostContingency] = field(default_factory=dict)  # if asked for, or after an examination

    def note(self, violations: Iterable[Violation]) -> None:
        for each in violations:
            if each.kind not in self.worst or each.amount > self.worst[each.kind].amount:
                self.worst[each.kind] = each


def missing_allowed_pu(grid: Grid) -> float:
    return min(MISMATCH_PU, CHECK_SHARE * tolerance("bus balance", grid.stated.size_mva) / grid.problem.base_mva)


def _redispatcher(grid: Grid, topology: int, before: PreContingency) -> Callable[..., Redispatched]:
    """Takes an outage, the buses that it leaves, and a state to begin from if not the intact one."""
    intact = Intact(grid.problem, *grid.flows(topology), before, not grid.is_linear)
    allowed = missing_allowed_pu(grid)

    def redispatched(outage: int, kept: Array, start: PostContingency | None = None) -> Redispatched:
        return redispatch(
            PowerFlow(intact, outage, kept, 0.2 * allowed, start), Limits(intact, outage, 5 * allowed)
        )

    return redispatched


def try_quickly(
    grid: Grid, topology: int, before: PreContingency, outages: Sequence[int], clock: Clock, keep: bool = False
) -> Tried:
    tried = Tried()
    redispatched = _redispatcher(grid, topology, before)
    size = max(BATCH_BUSES // len(before.vm_pu), 1)
    for batch in (outages[first : first + size] for first in range(0, len(outages), size)):
        kept = kept_buses(grid.problem, topology, batch).T
        found = {each: redispatched(each, own) for each, own in zip(batch, kept, strict=True) if not clock.expired}
        tried.failures |= {outage: Failure(each.breach, each.state) for outage, each in found.items()}
        _accept(
            grid, before, {k: each.state for k, each in found.items() if each.state and not each.breach}, tried
        )
        tried.states = tried.states if keep else {}
    return tried


def try_thoroughly(
    grid: Grid,
    topology: int,
    outage: int,
    failed: Sequence[tuple[PreContingency, Failure, PostContingency | None]],
    persistent: bool,
    clock: Clock,
) -> list[Tried]:
    """One outage in several periods for which the quick way has failed, each with a state that may be near.

    A ``persistent`` search does not take the first local optimum at which power is missing for an answer.
    """
    after = grid.after(topology, outage)
    answers = []
    enough_pu = missing_allowed_pu(grid) if persistent else np.inf
    for before, failure, hint in failed:
        answers.append(tried := Tried(failures={outage: failure}))
        if hint and (quick := _redispatcher(grid, topology, before)(outage, after.kept, hint)).state:
            if quick.breach is None:
                _accept(grid, before, {outage: quick.state}, tried)
            elif quick.breach.share < failure.size:
                failure = Failure(quick.breach, quick.state)
        if tried.secure:
            continue
        near = list(filter(None, [failure.near, *[hint] * persistent]))
        if (found := examine(after, before, near, enough_pu, clock)) is None:
            tried.failures = {} if clock.expired else {outage: failure}
            continue
        missing = np.abs(found.missing_pu)
        tried.states[outage] = found.state
        tried.failures[outage] = replace(
            failure, cut=found.cut, missing_pu=float(missing.sum()), missing_at=int(missing.argmax())
        )
        if missing.max() <= missing_allowed_pu(grid):
            _accept(grid, before, {outage: found.state}, tried)
    return answers


def _accept(grid: Grid, before: PreContingency, states: dict[int, PostContingency], tried: Tried) -> None:
    """A commitment that is not yet whole has nothing to be checked against."""
    for outages in alike(grid.problem, list(states)):
        passed = np.ones(len(outages), dtype=bool)
        if before.whole:
            schedule = as_schedule(grid.problem.base_mva, [states[each] for each in outages])
            passed, worst = check_states(grid.stated, before, outages, schedule, not grid.is_linear)
            tried.note(worst)
        for outage in np.array(outages)[passed].tolist():
            tried.secure.append(outage)
            tried.states[outage] = states[outage]
            del tried.failures[outage]


def as_schedule(base_mva: float, states: Sequence[PostContingency]) -> Schedule:
    """With a column for each state."""
    *arrays, dc = zip(*states, strict=True)
    vm, va, p, q, flows, dc_flows = (np.stack(each, axis=-1) for each in arrays)
    at_from, at_to = flows * base_mva
    return Schedule(
        gen={"pg_mw": p * base_mva, "qg_mvar": q * base_mva},
        bus={"vm_pu": vm, "va_deg": np.rad2deg(va)},
        branch={"pf_mw": at_from.real, "qf_mvar": at_from.imag, "pt_mw": at_to.real, "qt_mvar": at_to.imag},
        dcline=dict(zip(DC_FLOWS, dc_flows * base_mva, strict=True)),
        **dc_tables(dc),
    )

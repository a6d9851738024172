"""The jobs that try outages on a worker. What they call secure has passed the check."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..data.arrays import Array
from ..data.pre_contingency import PreContingency
from ..data.schedule import Violation
from ..data.security import NO_OUTAGE
from ..model.response import linking_values
from ..solvers.clock import Clock
from ..subproblem.grid import Grid
from ..subproblem.tasks import CHECK_SHARE, MISMATCH_PU
from ..verify.findings import tolerance
from ..verify.outages import alike, check_states
from .examination import Examined, examine
from .intact import Intact
from .limits import Breach
from .outage_cuts import OutageCut
from .post_contingency import PostContingency
from .power_flow import PowerFlows
from .redispatch import Redispatch

BATCH_BUSES, SMALLEST_BATCH = 100_000, 24  # outages times buses, and outages, that are solved together
DEAR_FROM = 300  # buses, from which an optimisation takes much longer than power flows that fail
CENTRED_FROM = 30  # outages, from which it pays to give the intact grid's limits room first


@dataclass(frozen=True)
class Failure:
    """An outage for which no operating point was found."""

    breach: Breach | None = None  # in the nearest power flow, if one converged
    near: PostContingency | None = None  # that power flow
    cut: OutageCut | None = None
    missing_pu: float | None = None  # in all, where the optimisation ended
    missing_at: int = 0  # the balance that lacks the most
    is_direct: bool = False  # it went to the optimisation with no power flow first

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
    moves: dict[int, Array] = field(default_factory=dict)  # of the sources, by which an outage was survived

    def note(self, violations: Iterable[Violation]) -> None:
        for each in violations:
            if each.kind not in self.worst or each.amount > self.worst[each.kind].amount:
                self.worst[each.kind] = each


def missing_allowed_pu(grid: Grid) -> float:
    return min(MISMATCH_PU, CHECK_SHARE * tolerance("bus balance", grid.stated.size_mva) / grid.problem.base_mva)


def try_quickly(
    grid: Grid,
    topology: int,
    before: PreContingency,
    outages: Sequence[int],
    known_moves: dict[int, Array],
    clock: Clock,
    keep: bool = False,
) -> Tried:
    """By power flows alone. It may ``keep`` the operating points that it finds."""
    tried, moves = Tried(), {}
    if (
        len(outages) >= CENTRED_FROM
        and not grid.is_linear
        and (centred := _centred(grid, topology, before, clock))
    ):
        _in_batches(grid, centred, outages, known_moves, tried, keep, clock)
        outages, known_moves, moves = list(tried.failures), {}, dict(tried.moves)
    if outages:
        _in_batches(grid, Intact(grid, topology, before), outages, known_moves, tried, keep, clock)
    return replace(tried, moves=moves or tried.moves)


def _centred(grid: Grid, topology: int, before: PreContingency, clock: Clock) -> Intact | None:
    """The intact grid with its sources moved, within their reach, to where every limit has room.

    An optimal dispatch lies on its limits. Any outage nearby then breaks one, and sources at a limit upset
    the shared Jacobian. With nothing to minimise, an interior-point method ends far from all limits.
    """
    key = topology, linking_values(grid.problem, before).tobytes(), before.voltage.tobytes(), before.period
    if (known := grid.latest).get("key") != key:
        found = examine(grid.after(topology, NO_OUTAGE), before, [], np.inf, clock)
        if not found or np.abs(found.missing_pu).max() > missing_allowed_pu(grid):
            return None
        grid.latest = known = {"key": key, "intact": Intact(grid, topology, before, found.state)}
    return known["intact"]


def _in_batches(
    grid: Grid,
    intact: Intact,
    outages: Sequence[int],
    known_moves: dict[int, Array],
    tried: Tried,
    keep: bool,
    clock: Clock,
) -> None:
    size = max(BATCH_BUSES // intact.flows.count, SMALLEST_BATCH)
    for batch in np.array_split(outages, -(-len(outages) // size)):
        if clock.expired:
            break
        redispatch, flow = (
            Redispatch(intact, missing_allowed_pu(grid)),
            PowerFlows(intact, intact.after(batch.tolist())),
        )
        redispatch.replay(flow, known_moves)
        _redispatch(grid, intact.before, redispatch, flow, tried, keep)


def _redispatch(
    grid: Grid, before: PreContingency, redispatch: Redispatch, flow: PowerFlows, tried: Tried, keep: bool
) -> None:
    found = list(redispatch.secure(flow))
    for outage in flow.remains.outages.tolist():
        nearest = redispatch.nearest.get(outage)
        failure = Failure(nearest.breach, nearest.state) if nearest else Failure()
        tried.failures[outage] = min(failure, tried.failures.get(outage, failure), key=lambda each: each.size)
    if found:
        outages, states = zip(*found, strict=True)
        _accept(grid, before, np.concatenate(outages), PostContingency.joined(states), tried, keep)
    tried.moves |= {k: own.astype(np.float32) for k, own in redispatch.moves.items() if k not in tried.failures}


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
        if hint and (len(before.vm_pu) > DEAR_FROM or not failure.is_direct):
            intact = Intact(grid, topology, before)
            flow = PowerFlows(intact, intact.after([outage]), hint)
            _redispatch(grid, before, Redispatch(intact, missing_allowed_pu(grid)), flow, tried, keep=True)
            if tried.secure:
                tried.moves = {}  # they begin at the hint
                continue
            failure = replace(tried.failures[outage], is_direct=failure.is_direct)
        near = list(filter(None, [failure.near, hint if persistent or not failure.near else None]))
        found = examine(after, before, near, enough_pu, clock)
        if found and _is_stuck(grid, before, found):
            found = examine(after, before, [], missing_allowed_pu(grid), clock) or found
        if found is None:
            tried.failures = {} if clock.expired else {outage: failure}
            continue
        missing = np.abs(found.missing_pu)
        tried.states[outage] = found.state
        tried.failures[outage] = replace(
            failure, cut=found.cut, missing_pu=float(missing.sum()), missing_at=int(missing.argmax())
        )
        if missing.max() <= missing_allowed_pu(grid):
            _accept(grid, before, np.array([outage]), found.state.as_several(), tried, keep=False)
    return answers


def _is_stuck(grid: Grid, before: PreContingency, found: Examined) -> bool:
    """Whether power is missing that its multipliers do not account for, as when a solver ends in a flat valley."""
    missing_pu = np.abs(found.missing_pu)
    explained_pu = found.cut.miss_pu(linking_values(grid.problem, before))
    return bool(missing_pu.max() > missing_allowed_pu(grid) and explained_pu < missing_pu.sum() / 2)


def _accept(
    grid: Grid, before: PreContingency, outages: Array, states: PostContingency, tried: Tried, keep: bool
) -> None:
    """Those that pass the check. A commitment that is not yet integral has nothing to be checked against."""
    passed = np.ones(len(outages), dtype=bool)
    for group in alike(grid.problem, outages.tolist()) if before.whole else ():
        own = states if len(group) == len(outages) else states.of(np.array(group))
        schedule = own.schedule(grid.problem.base_mva)
        passed[group], worst = check_states(
            grid.stated, before, outages[group].tolist(), schedule, not grid.is_linear
        )
        tried.note(worst)
    for position, outage in zip(np.flatnonzero(passed).tolist(), outages[passed].tolist(), strict=True):
        tried.secure.append(outage)
        tried.states |= {outage: states.of(position)} if keep else {}
        del tried.failures[outage]

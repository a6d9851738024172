"""Power flows after outages, from one factorisation of the intact grid and an update of low rank for each."""

from typing import NamedTuple

import numpy as np

from ..data.arrays import Array
from ..data.dc_grids import NO_DC, DcState
from ..data.pre_contingency import dc_after
from ..model.outage import surviving_units
from .held_stations import HeldStations
from .intact import Intact
from .jacobian import Factors, Updated, branch_entries, factorised
from .sources import Setting, Sources, droop_entries

CHORD_STEPS, NEWTON_STEPS, REMEMBERED = 16, 12, 5
LONGEST_STEP = 0.6, 0.15  # of Newton's: radians across a branch, and p.u.
SATURATED = 1e-3  # the share of its stiffness that a source at its limit keeps in the Jacobian


class PostContingency(NamedTuple):
    """An operating point after an outage, in p.u. and radians. What is cut off holds zeros."""

    vm: Array
    va: Array
    p: Array
    q: Array
    flows: Array  # complex, into the from and the to end of each branch
    dc_flows: Array  # pf, pt, qf and qt of each DC line
    dc: DcState


def _held_stations(
    intact: Intact, outage: int, kept: Array, start: PostContingency | None
) -> tuple[HeldStations | None, bool]:
    """Then whether the DC grids can stay as they are. A ``start`` has them as they can be after this outage."""
    problem, before = intact.problem, intact.before
    if not problem.dc:
        return None, True
    after = dc_after(problem, before.period, [outage], kept[:, None])
    state = start.dc if start else before.dc
    live = after.stations.in_service[:, 0]
    vm_pu = start.vm if start else before.vm_pu
    whole = (live == problem.dc.stations.in_service[:, before.period]).all()
    whole &= (after.branches.in_service[:, 0] == problem.dc.branches.in_service[:, before.period]).all()
    return HeldStations(after.stations, live, state, vm_pu, intact.reactive), bool(whole or start)


class PowerFlow:
    """One outage. ``state`` and ``setting`` are the last solution, from which the next begins."""

    def __init__(
        self, intact: Intact, outage: int, kept: Array, tolerance: float, start: PostContingency | None
    ) -> None:
        problem, flows, rules = intact.problem, intact.flows, intact.problem.rules
        self.intact, self.flows, self.kept, self._tolerance = intact, flows, kept, tolerance
        self.left = rules.left("branch", [outage])[flows.live, 0]
        self._lost = np.flatnonzero(self.left < 1)
        on = intact.before.on * surviving_units(problem, outage, kept)
        lines = intact.lines & kept[problem.dclines.from_bus] & (rules.left("dcline", [outage])[:, 0] > 0)
        self.sources = Sources(problem, intact.corridors, on, intact.reach, lines, intact.reactive)
        self.state = intact.state
        self.setting = intact.setting(self.sources, on, lines)
        if start:
            self.state = np.r_[start.va, np.where(kept, start.vm, 1.0)]
            q = np.bincount(self.sources.q_bus, np.r_[start.q, start.dc_flows[2:].ravel()], flows.count)
            self.setting = self.sources.clipped(start.p, q, intact.corridors.sent(*start.dc_flows[:2]))
        self._stations, self._possible = _held_stations(intact, outage, kept, start)
        self._by_voltage, self._across = self.sources.stiffness(self.setting)
        self._solved_for = np.tile(kept, 2) * 1.0
        self.factors: Factors | None = None if start else self._updated()
        if start:
            self.refactorise(self.state, self.setting)

    def _updated(self) -> Factors | None:
        """What is cut off stays in the matrix as it was, held fast where it has come loose."""
        intact, flows, kept = self.intact, self.flows, self.kept
        inside = kept[intact.corridors.ends].any(axis=0)
        across = (self._across - intact.across) * inside
        loose = np.zeros(flows.count)
        loose[flows.ends[:, self._lost]] = loose[intact.corridors.ends[:, across != 0]] = 10.0
        loose[kept] = 0.0
        droop = droop_entries(
            intact.corridors, loose, (self._by_voltage - intact.by_voltage) * kept + loose, across
        )
        lost = branch_entries(flows, intact.voltage, self._lost, self.left[self._lost] - 1)
        try:
            return None if intact.factors is None else Updated(intact.factors, lost, droop)
        except np.linalg.LinAlgError:
            return None

    def _gains(self) -> Array:
        """Per radian, up and down. The units of a section run out of room together."""
        sources, section, p = self.sources, self.intact.section, self.setting.p
        whole = np.bincount(section, self.intact.by_angle * self.kept)
        at = section[sources.bus]
        rooms = sources.most - p, p - sources.least
        return np.array([room * (whole / np.bincount(at, room, len(whole)).clip(min=1e-9))[at] for room in rooms])

    def _mismatch(self, state: Array, gains: Array) -> tuple[Array, Setting]:
        flows, sources, count, start = self.flows, self.sources, self.flows.count, self.setting
        fall = self.state - state
        slip = fall[sources.bus]
        ends = sources.corridors.ends
        setting = sources.clipped(
            start.p + np.where(slip > 0, gains[0], gains[1]) * slip,
            start.q + self._by_voltage * fall[count:],
            start.sent + self._across * (fall[ends[1]] - fall[ends[0]]),
        )
        voltage = flows.voltage(state)
        missing = flows.draw(voltage) - self.intact.net
        if self._stations:
            missing += self._stations.draw(state[count:])
        if len(self._lost):
            gone = flows.power(voltage, self._lost) * (1 - self.left[self._lost])
            np.subtract.at(missing, flows.ends[:, self._lost], gone)
        missing = np.concatenate([missing.real - sources.injection(setting), missing.imag - setting.q])
        return missing * self._solved_for, setting

    def solve(self, roughly: float = 1.0) -> bool:
        """To so many times the tolerance. Returns whether it converged."""
        if not self._possible:
            return False
        gains = self._gains()
        with np.errstate(all="ignore"):
            found = self._chord(gains, roughly * self._tolerance) or self._newton(gains, roughly * self._tolerance)
        if found:
            self.state, self.setting = found
        return bool(found)

    def _chord(self, gains: Array, tolerance: float) -> tuple[Array, Setting] | None:
        """With Anderson's acceleration, which makes up for the matrix being that of another point."""
        state = self.state
        states = list[Array]()
        misses = list[Array]()
        sizes = []
        for step in range(CHORD_STEPS if self.factors else 0):
            missing, setting = self._mismatch(state, gains)
            sizes.append(np.abs(missing).max())
            if sizes[-1] < tolerance:
                return (state, setting) if state[self.flows.count :].min() > 0 else None
            if not sizes[-1] < (np.inf if step < 4 else max(sizes[-5:-1])):
                break
            states = [*states[-REMEMBERED:], state]
            misses = [*misses[-REMEMBERED:], missing]
            if step > 1:
                changes = np.array(misses[:-1]) - missing
                gram = changes @ changes.T
                try:
                    mix = np.linalg.solve(gram + np.diag(1e-10 * gram.diagonal() + 1e-30), changes @ missing)
                except np.linalg.LinAlgError:
                    break
                state = state - mix @ (np.array(states[:-1]) - state)
                missing = missing - mix @ changes
            assert self.factors
            state = state - self.factors.solve(missing) * self._solved_for
        return None

    def _newton(self, gains: Array, tolerance: float) -> tuple[Array, Setting] | None:
        """A bus at one end of its reactive range now helps too, in the direction that it can."""
        state = self.state
        count = self.flows.count
        sizes = []
        self._by_voltage = self.sources.stiffness(self.setting, one_sided=True)[0]
        ends = self.flows.ends[:, (self.left > 0) & self.kept[self.flows.ends[0]]]
        for _ in range(NEWTON_STEPS):
            missing, setting = self._mismatch(state, gains)
            sizes.append(np.abs(missing).max())
            if sizes[-1] < tolerance:
                return state, setting
            hopeless = len(sizes) > 4 and not sizes[-1] < 0.7 * min(sizes[:-3])
            if hopeless or not state[count:].min() > 0.3 or not self.refactorise(state, setting):
                break
            assert self.factors
            step = self.factors.solve(missing) * self._solved_for
            lengths = np.abs(np.subtract(*step[ends])).max(initial=0), np.abs(step[count:]).max()
            state = state - step / max(1.0, *np.divide(lengths, LONGEST_STEP))
        return None

    def refactorise(self, state: Array, setting: Setting) -> bool:
        """At a point, where the sources that have run into a limit no longer help."""
        intact = self.intact
        sources = self.sources
        kept = self.kept
        fall = self.state - state

        def free(value: Array, push: Array, low: Array, high: Array) -> Array:
            return np.where((value >= high) & (push > 0) | (value <= low) & (push < 0), SATURATED, 1.0)

        lines, ends = sources.dispatcher, intact.corridors.ends
        by_voltage = self._by_voltage * free(setting.q, fall[self.flows.count :], *sources.bus_range(setting.p))
        across = self._across * free(setting.sent, fall[ends[1]] - fall[ends[0]], lines.lower, lines.upper)
        droop = droop_entries(intact.corridors, intact.by_angle + ~kept, by_voltage + ~kept + 1e-6, across)
        try:
            left = self.left * kept[self.flows.ends[0]]
            self.factors = factorised(self.flows, self.flows.voltage(state), left, droop)
        except RuntimeError:
            self.factors = None
        return self.factors is not None

    def power(self) -> Array:
        """Into each end of each live branch, as if it had all its circuits."""
        closed = (self.left > 0) & self.kept[self.flows.ends[0]]
        return self.flows.power(self.flows.voltage(self.state), slice(None)) * closed

    def operating_point(self, power: Array) -> PostContingency:
        sources = self.sources
        count = self.flows.count
        units = len(self.setting.p)
        q = sources.shared_out(self.setting, self.intact.q)
        flows = np.zeros((2, len(self.intact.problem.branches.z_pu)), dtype=complex)
        flows[:, self.flows.live] = power * self.left
        dc_flows = np.vstack([sources.dispatcher.line_flows(self.setting.sent), q[units:].reshape(2, -1)])
        vm = self.state[count:] * self.kept
        va = self.state[:count] * self.kept
        return PostContingency(
            vm, va, self.setting.p, q[:units], flows, dc_flows, self._stations.state if self._stations else NO_DC
        )

"""Power flows after many outages at once, from one factorisation of the intact grid."""

import copy
from functools import cached_property

import numpy as np

from ..data.arrays import Array
from .held_stations import HeldStations
from .intact import Intact, Remains
from .jacobian import Entries, Jacobians, branch_entries, droop_entries, factorised, shunt_entries
from .post_contingency import PostContingency
from .sources import Setting

CHORD_STEPS, NEWTON_STEPS = 16, 12
REMEMBERED = 5  # steps that Anderson's acceleration looks back
STILL_GOING = 0.7  # the share of the outages below which it pays to leave the finished ones out
LONGEST_STEP = 0.6, 0.15  # of Newton's: radians across a branch, and p.u.
SATURATED = 1e-3  # the share of its stiffness that a source at its limit keeps in the Jacobian
HELD_FAST = 10.0  # the stiffness that holds a bus which has come loose


class PowerFlows:
    """``state`` and ``setting`` are each outage's last solution, from which the next begins."""

    def __init__(self, intact: Intact, remains: Remains, start: PostContingency | None = None) -> None:
        """A ``start`` is for a single outage. Without one, each begins at the intact grid's operating point."""
        self.intact, self.flows = intact, intact.flows
        self._leave(remains)
        self._stations = HeldStations(intact, remains, start)
        self._is_at_start = True  # whether all outages are still in one state
        if start:
            start = start.as_several()
            self.state = np.vstack([start.va, np.where(remains.kept, start.vm, 1.0)])
            q = intact.sites.at_site @ np.vstack([start.q, *start.dc_flows[2:]])
            self.setting = self.sources.clipped(start.p, q, intact.sites.corridors.sent(*start.dc_flows[:2]))
        else:
            self.state = np.repeat(intact.state, len(self), axis=1)
            self.setting = self.sources.clipped(*intact.given(remains))
        self._by_voltage, self._across = self.sources.stiffness(self.setting)
        self.jacobians: Jacobians | None = None
        if start:
            self.refactorise(self.state, self.setting)
        elif intact.factors:
            self.jacobians = Jacobians(intact.factors, len(self), self._changes())

    def _leave(self, remains: Remains) -> None:
        self.remains = remains
        self.sources = self.intact.sources(remains)
        self._lost = np.nonzero(remains.branches < 1)
        self._changed_shunts = np.nonzero(remains.shunts)
        self._dropped = np.nonzero(np.tile(~remains.kept, (2, 1)))

    def __len__(self) -> int:
        return len(self.remains.outages)

    def of(self, some: Array) -> "PowerFlows":
        """For the outages at these positions alone."""
        part = copy.copy(self)
        if len(some) < len(self):
            vars(part).pop("closed", None)
            part._leave(self.remains.of(some))
            part.state, part.setting = self.state.take(some, axis=1), self.setting.of(some)
            part._by_voltage, part._across = self._by_voltage[:, some], self._across[:, some]
            part._stations = self._stations.of(some)
            part.jacobians = self.jacobians and self.jacobians.of(some)
        return part

    @cached_property
    def closed(self) -> Array:
        """Marks the live branches that can still carry power."""
        return (self.remains.branches > 0) & self.remains.kept[self.flows.ends[0]]

    def _changes(self) -> Entries:
        """To the intact Jacobian. What is cut off stays in it as it was, held fast where it has come loose."""
        intact, flows, remains = self.intact, self.flows, self.remains
        corridors = intact.sites.corridors
        across = (self._across - intact.across) * remains.kept[corridors.ends].any(axis=0)
        loose = np.zeros(remains.kept.shape)
        for ends, (rows, outages) in ((flows.ends, self._lost), (corridors.ends, np.nonzero(across))):
            loose[ends[:, rows], outages] = HELD_FAST
        loose[remains.kept] = 0.0
        by_voltage = intact.at_buses(self._by_voltage - intact.by_voltage) * remains.kept
        return Entries.joined(
            branch_entries(flows, intact.voltage, remains.branches - 1),
            shunt_entries(flows, intact.voltage, remains.shunts),
            droop_entries(corridors, loose, by_voltage + loose, across),
        )

    def _gains(self) -> Array:
        """Of each unit per radian, up and down. The units of a section run out of room together."""
        intact, sources, p = self.intact, self.sources, self.setting.p
        whole = intact.in_sections @ (intact.by_angle * self.remains.kept)
        units = intact.in_sections[:, intact.sites.unit_bus]
        at = intact.section[intact.sites.unit_bus]
        rooms = sources.most - p, p - sources.least
        return np.array([room * (whole / (units @ room).clip(min=1e-9))[at] for room in rooms])

    def _response(self, state: Array, gains: Array) -> Setting:
        """Where the sources go, as the grid moves from the last solution to this state."""
        sites, start = self.intact.sites, self.setting

        def fall(rows: Array) -> Array:
            return self.state[rows] - state[rows]

        slip, ends = fall(sites.unit_bus), sites.corridors.ends
        return self.sources.clipped(
            start.p + np.where(slip > 0, gains[0], gains[1]) * slip,
            start.q + self._by_voltage * fall(self.flows.count + sites.bus),
            start.sent + self._across * (fall(ends[1]) - fall(ends[0])),
        )

    def _mismatch(self, state: Array, setting: Setting) -> Array:
        """The active, then the reactive power that each bus lacks. One column of ``state`` may stand for all."""
        flows, remains = self.flows, self.remains
        voltage = flows.voltage(state)
        missing = flows.draw(voltage) - remains.net
        voltage = np.broadcast_to(voltage, missing.shape)
        self._stations.add_draw(np.broadcast_to(state[flows.count :], missing.shape), missing)
        rows, outages = self._lost
        ends = flows.ends[:, rows], outages
        np.subtract.at(missing, ends, flows.power(voltage[ends], rows) * (1 - remains.branches[rows, outages]))
        changed = self._changed_shunts
        missing[changed] += flows.shunt_power(voltage[changed], remains.shunts[changed])
        missing[self.intact.sites.bus] -= self.sources.injection(setting) + 1j * setting.q
        stacked = np.vstack([missing.real, missing.imag])
        stacked[self._dropped] = 0.0
        return stacked

    def _step(self, missing: Array) -> Array:
        assert self.jacobians
        step = self.jacobians.solve(missing)
        step[self._dropped] = 0.0
        return step

    def solve(self, tolerance: Array) -> Array:
        """To each outage's tolerance. Marks those that converge. A single outage also gets Newton's method."""
        with np.errstate(all="ignore"):
            converged = self._chord(tolerance) if self.jacobians else np.zeros(len(self), dtype=bool)
            self._is_at_start = False
            if len(self) == 1 and not converged[0] and self._stations.can_hold[0]:
                converged[0] = self._newton(tolerance[0])
        return converged

    def _chord(self, tolerance: Array) -> Array:
        """With Anderson's acceleration, which makes up for the matrix being that of another point."""
        solved, settings = self.state.copy(), np.vstack(self.setting)
        converged = np.zeros(len(self), dtype=bool)
        rest, columns, going = self, np.arange(len(self)), self._stations.can_hold.copy()
        state, gains = self.state, self._gains()
        past: list[tuple[Array, Array, Array]] = []  # each state with its mismatch, and the size of that
        for step in range(CHORD_STEPS):
            setting = rest._response(state, gains)
            missing = rest._mismatch(state[:, :1] if self._is_at_start else state, setting)
            self._is_at_start = False
            size = np.abs(missing).max(axis=0)
            done = np.flatnonzero(going & (size < tolerance[columns]))
            solved[:, columns[done]], settings[:, columns[done]] = state[:, done], np.vstack(setting.of(done))
            converged[columns[done]] = True
            going[done] = False
            going &= size < (np.inf if step < 4 else np.max([each for *_, each in past[-4:]], axis=0))
            if not going.any():
                break
            past = [*past[-REMEMBERED:], (state, missing, size)]
            if going.mean() < STILL_GOING:
                some = np.flatnonzero(going)
                rest, columns, going, gains = rest.of(some), columns[some], going[some], gains[..., some]
                past = [(a.take(some, axis=1), b.take(some, axis=1), c[some]) for a, b, c in past]
            state, missing = _accelerated(past) if step > 1 else past[-1][:2]
            state = state - rest._step(missing)
        converged &= solved[self.flows.count :].min(axis=0) > 0
        self.state = np.where(converged, solved, self.state)
        self.setting = self.setting.like(np.where(converged, settings, np.vstack(self.setting)))
        return converged

    def _newton(self, tolerance: float) -> bool:
        """A site at one end of its reactive range now helps too, in the direction that it can."""
        state, gains, count = self.state, self._gains(), self.flows.count
        sizes = []
        self._by_voltage = self.sources.stiffness(self.setting, one_sided=True)[0]
        ends = self.flows.ends[:, self.closed[:, 0]]
        for _ in range(NEWTON_STEPS):
            missing = self._mismatch(state, setting := self._response(state, gains))
            sizes.append(np.abs(missing).max())
            if sizes[-1] < tolerance:
                self.state, self.setting = state, setting
                return True
            hopeless = len(sizes) > 4 and not sizes[-1] < 0.7 * min(sizes[:-3])
            if hopeless or not state[count:].min() > 0.3 or not self.refactorise(state, setting):
                break
            step = self._step(missing)
            lengths = np.abs(np.subtract(*step[ends])).max(initial=0), np.abs(step[count:]).max()
            state = state - step / max(1.0, *np.divide(lengths, LONGEST_STEP))
        return False

    def refactorise(self, state: Array, setting: Setting) -> bool:
        """For an outage on its own, at a point where the sources that have run into a limit no longer help."""
        intact, flows, sites = self.intact, self.flows, self.intact.sites
        fall, dropped = self.state - state, ~self.remains.kept

        def free(value: Array, push: Array, low: Array, high: Array) -> Array:
            return np.where((value >= high) & (push > 0) | (value <= low) & (push < 0), SATURATED, 1.0)

        lines, ends = self.sources.dispatcher, sites.corridors.ends
        sag = fall[flows.count + sites.bus]
        by_voltage = intact.at_buses(self._by_voltage * free(setting.q, sag, *self.sources.site_range(setting.p)))
        across = self._across * free(setting.sent, fall[ends[1]] - fall[ends[0]], lines.lower, lines.upper)
        droop = droop_entries(sites.corridors, intact.by_angle + dropped, by_voltage + dropped + 1e-6, across)
        left, shunts = self.remains.branches * self.closed, flows.shunts + self.remains.shunts
        factors = factorised(flows, flows.voltage(state)[:, 0], left, shunts, droop)
        self.jacobians = Jacobians(factors, 1) if factors else None
        return factors is not None

    def power(self) -> Array:
        """Into each end of each live branch, as if it had all its circuits."""
        power = self.flows.all_power(self.flows.voltage(self.state))
        power[:, ~self.closed] = 0.0
        return power

    def operating_points(self, power: Array, some: Array) -> PostContingency:
        """Of the outages at these positions, from the ``power`` of all."""
        intact, setting, units = self.intact, self.setting, len(self.setting.p)
        q = self.sources.shared_out(setting, intact.q)[:, some]
        power = power.take(some, axis=-1)
        rows, outages = np.nonzero(self.remains.branches[:, some] < 1)
        power[:, rows, outages] *= self.remains.branches[rows, some[outages]]
        flows = np.zeros((2, len(intact.problem.branches.z_pu), len(some)), dtype=complex)
        flows[:, self.flows.live] = power
        dc_flows = np.vstack([self.sources.dispatcher.line_flows(setting.sent)[:, some], q[units:]])
        va, vm = self.state.take(some, axis=1).reshape(2, -1, len(some)) * self.remains.kept[:, some]
        dc = self._stations.of(some).state(vm)
        return PostContingency(
            vm, va, setting.p[:, some], q[:units], flows, dc_flows.reshape(4, -1, len(some)), dc
        )


def _accelerated(past: list[tuple[Array, Array, Array]]) -> tuple[Array, Array]:
    """For each outage, the mix of its last states with the least mismatch, and that mismatch (Anderson, 1965)."""
    *earlier, (state, missing, _) = past
    changes = np.array([each - missing for _, each, _ in earlier])
    gram = np.einsum("ink,jnk->kij", changes, changes)
    gram += np.eye(len(earlier)) * (1e-10 * gram + 1e-30)
    mix = np.linalg.solve(gram, np.einsum("ink,nk->ki", changes, missing)[..., None])[..., 0].T
    mixed = state * (1 + mix.sum(axis=0))
    for (each, _, _), share in zip(earlier, mix, strict=True):
        mixed -= each * share
    return mixed, missing - np.einsum("ink,ik->nk", changes, mix)

"""Converter stations in a power flow after an outage. Each holds its DC power, so the DC grids stay as they were.

An outage that a station would have to answer is left to the optimisation. So is one that takes a part of a DC
grid, or one pole of anything.
"""

import copy

import numpy as np

from ..data.arrays import Array
from ..data.dc_grids import DcState
from ..data.pre_contingency import dc_after
from ..model.stations import converter_loss
from .intact import Intact, Remains
from .post_contingency import PostContingency

PASSES, SETTLED_PU = 40, 1e-9
LEAST_REACTANCE_PU = 0.02  # behind which a converter can mend its own voltage


class HeldStations:
    """``can_hold`` marks the outages that leave the DC grids as they are."""

    def __init__(self, intact: Intact, remains: Remains, start: PostContingency | None) -> None:
        """The converters keep their reactive power if they can. A ``start`` has them as its outage allows."""
        problem, before = intact.problem, intact.before
        outages = remains.outages
        self._stations = stations = problem.dc.stations
        self._state = state = start.dc if start else intact.dc
        self._reactive = intact.reactive
        self._live = np.tile(stations.in_service[:, before.period], (len(remains.outages), 1))
        self.can_hold = ~problem.rules.loses_a_pole[outages]
        if not problem.dc:
            return
        after = dc_after(problem, before.period, outages, remains.kept)
        is_whole = (self._live == after.stations.in_service.T).all(axis=1)
        is_whole &= (after.branches.in_service == problem.dc.branches.in_service[:, [before.period]]).all(axis=0)
        self.can_hold &= is_whole | bool(start)
        self._live = after.stations.in_service.T
        vm_pu = start.vm if start else intact.state[intact.flows.count :, 0]
        self._drawn = -(state.pac_mw + 1j * state.qac_mvar) / stations.base_mva
        voltage, current = stations.converter(vm_pu[stations.ac_bus], self._drawn)
        self._p = state.pdc_mw / stations.base_mva
        self._q = (voltage * current.conj()).imag
        reactance = (stations.transformer_pu + stations.reactor_pu).imag
        self._q_per_volt = 1 / np.where(reactance > LEAST_REACTANCE_PU, reactance, np.nan)

    def of(self, some: Array) -> "HeldStations":
        part = copy.copy(self)
        part._live, part.can_hold = self._live[some], self.can_hold[some]
        return part

    def add_draw(self, vm_pu: Array, draw: Array) -> None:
        """Add the complex power that they take from each bus. Both have a column for each outage."""
        if self._live.size:
            np.add.at(draw, self._stations.ac_bus, self._settled(vm_pu).T)

    def _settled(self, vm_pu: Array) -> Array:
        """What each takes at these voltages, by outage and station. NaN where that cannot be found."""
        stations, drawn = self._stations, self._drawn * self._live
        for _ in range(PASSES if self._reactive else 0):
            voltage, current = stations.converter(vm_pu[stations.ac_bus].T, drawn)
            taken = voltage * current.conj()
            volts = np.abs(voltage)
            size = np.abs(current)
            least, most = (
                taken.imag + (volts - limit) * self._q_per_volt for limit in (stations.vmax_pu, stations.vmin_pu)
            )
            room = np.sqrt(((stations.imax_pu * volts) ** 2 - taken.real**2).clip(min=0))
            q = np.fmin(np.fmax(self._q, least), most).clip(-room, room).clip(*stations.q_range_pu)
            step = (self._p + converter_loss(stations, size, size**2) + 1j * q - taken) * self._live
            drawn = drawn + step
            if not (np.abs(step) > SETTLED_PU).any():
                break
        return drawn

    def state(self, vm_pu: Array) -> DcState:
        """At these voltages. Each array has a column for each outage."""
        held = DcState(*(np.repeat(each[:, None], len(self._live), axis=1) for each in self._state))
        if not self._live.size:
            return held
        injected = -self._settled(vm_pu).T * self._stations.base_mva
        return held._replace(pac_mw=injected.real, qac_mvar=injected.imag)

"""Converter stations in a power flow after an outage. Each holds its DC power, so the DC grids stay as they were.

An outage that a station would have to answer, or that takes a part of a DC grid, is left to the optimisation.
"""

import numpy as np

from ..data.arrays import Array
from ..data.dc_grids import DcState, Stations
from ..model.stations import converter_loss

PASSES, SETTLED_PU = 40, 1e-9
LEAST_REACTANCE_PU = 0.02  # behind which a converter can mend its own voltage


class HeldStations:
    def __init__(self, stations: Stations, live: Array, state: DcState, vm_pu: Array, reactive: bool) -> None:
        """The converters keep the reactive power that they have in ``state`` at these AC voltages, if they can."""
        self._stations, self._live, self._state, self._reactive = stations, live, state, reactive
        self._drawn = -(state.pac_mw + 1j * state.qac_mvar) / stations.base_mva
        voltage, current = stations.converter(vm_pu[stations.ac_bus], self._drawn)
        self._p = state.pdc_mw / stations.base_mva
        self._q = (voltage * current.conj()).imag
        reactance = (stations.transformer_pu + stations.reactor_pu).imag
        self._q_per_volt = 1 / np.where(reactance > LEAST_REACTANCE_PU, reactance, np.nan)

    def draw(self, vm_pu: Array) -> Array:
        """The complex power that they take from each bus."""
        stations = self._stations
        count = len(vm_pu)
        for _ in range(PASSES if self._reactive else 0):
            voltage, current = stations.converter(vm_pu[stations.ac_bus], self._drawn)
            taken = voltage * current.conj()
            volts = np.abs(voltage)
            size = np.abs(current)
            least, most = (
                taken.imag + (volts - limit) * self._q_per_volt for limit in (stations.vmax_pu, stations.vmin_pu)
            )
            room = np.sqrt(((stations.imax_pu * volts) ** 2 - taken.real**2).clip(min=0))
            q = np.fmin(np.fmax(self._q, least), most).clip(-room, room).clip(*stations.q_range_pu)
            step = (self._p + converter_loss(stations, size, size**2) + 1j * q - taken) * self._live
            if not np.isfinite(step).all():
                return np.full(count, np.nan)
            self._drawn = self._drawn + step
            if np.abs(step).max(initial=0) < SETTLED_PU:
                break
        active, reactive = (
            np.bincount(stations.ac_bus, each, count) for each in (self._drawn.real, self._drawn.imag)
        )
        return active + 1j * reactive

    @property
    def state(self) -> DcState:
        """At the voltages of the last ``draw``."""
        injected = -self._drawn * self._stations.base_mva
        return self._state._replace(pac_mw=injected.real, qac_mvar=injected.imag)

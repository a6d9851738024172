"""DC buses, the converter stations at them and the branches between them, in named units.

Every array keeps all rows of its table in the case's order. Series have one column per period.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .graph import parts
from .schedule import Schedule

FILTER_ROOM = 1.2  # the factor by which the filter's voltage may leave the converter's band


@dataclass(frozen=True)
class DcBuses:
    number: Array
    load_mw: Array
    vmin_pu: Array
    vmax_pu: Array
    energised: Array  # series: joined to a station in service


@dataclass(frozen=True)
class Stations:
    """AC bus, tap, transformer, filter, reactor, converter and DC bus. The limits are the converter's."""

    ac_bus: Array  # rows of the bus table
    dc_bus: Array  # rows of busdc
    base_mva: float
    tap: Array
    transformer_pu: Array  # complex impedance
    filter_pu: Array  # susceptance
    reactor_pu: Array
    vmin_pu: Array
    vmax_pu: Array
    imax_pu: Array  # finite, as the power limits imply one where none is given
    p_range_pu: Array  # two rows: the least and the most that the converter takes from its AC side
    q_range_pu: Array
    loss_pu: Array  # three rows: the constant, and the factors of the current and of its square
    in_service: Array  # series

    def inside(self, voltage: Array, current: Array) -> tuple[Array, Array, Array]:
        """The filter's voltage, and the converter's voltage and current, from those behind the tap.

        It is linear, so the phasors may be coefficients in any basis. The last axis is the station.
        """
        at_filter = voltage - self.transformer_pu * current
        inner = current - 1j * self.filter_pu * at_filter
        return at_filter, at_filter - self.reactor_pu * inner, inner

    def converter(self, vm_pu: Array, drawn_pu: Array) -> tuple[Array, Array]:
        """The converter's voltage and current, when the station draws this power at this AC voltage."""
        voltage = np.where(vm_pu > 0, vm_pu, 1.0) / self.tap
        return self.inside(voltage, drawn_pu.conj() / voltage)[1:]

    @property
    def terminal_current_pu(self) -> Array:
        """The most that can flow through the transformer."""
        return self.imax_pu + np.abs(self.filter_pu) * FILTER_ROOM * self.vmax_pu

    @property
    def terminal_pu(self) -> Array:
        """The most apparent power that each can trade with its AC bus, in any model."""
        current = self.terminal_current_pu
        voltage = np.maximum(FILTER_ROOM * self.vmax_pu + np.abs(self.transformer_pu) * current, 1.0)
        return np.where(self.in_service.any(axis=1), voltage * current, 0.0)

    def scaled(self, size: Array | float) -> "Stations":
        """As so many of each in parallel."""
        powers = {
            name: getattr(self, name) * size for name in ("filter_pu", "imax_pu", "p_range_pu", "q_range_pu")
        }
        impedances = {name: getattr(self, name) / size for name in ("transformer_pu", "reactor_pu")}
        constant, linear, square = self.loss_pu
        return replace(self, loss_pu=np.array([constant * size, linear, square / size]), **powers, **impedances)

    def rebased(self, base_mva: float) -> "Stations":
        return replace(self.scaled(self.base_mva / base_mva), base_mva=base_mva)


@dataclass(frozen=True)
class DcBranches:
    from_bus: Array  # rows of busdc
    to_bus: Array
    r_pu: Array  # of all poles together. At 0 the ends' voltages are not tied
    rate_mw: Array
    emergency_mw: Array
    in_service: Array  # series
    limits_current: bool = False  # whether the ratings are of the current, as the MW that it carries at 1 p.u.

    @property
    def rated_by_current(self) -> Array:
        """A branch with no resistance has no current of its own, and is rated by its power."""
        return self.limits_current & (self.r_pu > 0)

    def loading_mw(self, schedule: Schedule, ac: bool) -> Array:
        """What the ratings limit, with a column for each period. In the linear model, current is power."""
        pf_mw, vm_pu = schedule.branchdc["pf_mw"], schedule.busdc["vm_pu"][self.from_bus]
        by_current = ac & self.rated_by_current[:, None] & (vm_pu > 0)
        return np.divide(np.abs(pf_mw), vm_pu, where=by_current, out=np.maximum(pf_mw, schedule.branchdc["pt_mw"]))


@dataclass(frozen=True)
class DcGrids:
    """False where the case has none."""

    buses: DcBuses
    stations: Stations
    branches: DcBranches

    def __bool__(self) -> bool:
        return bool(len(self.buses.number))

    def fed(self, ac_energised: Array, stations: Array, branches: Array) -> "DcGrids":
        """With these series of the stations and branches in service, less what no live AC bus reaches."""
        stations = stations & ac_energised[self.stations.ac_bus]
        ends = np.stack([self.branches.from_bus, self.branches.to_bus])
        part = parts(len(self.buses.number), ends, branches)
        energised = np.isin(part, part[self.stations.dc_bus][stations])
        return DcGrids(
            replace(self.buses, energised=energised),
            replace(self.stations, in_service=stations),
            replace(self.branches, in_service=branches & energised[ends[0]]),
        )

    def in_emergency(self) -> "DcGrids":
        return replace(self, branches=replace(self.branches, rate_mw=self.branches.emergency_mw))

    def rebased(self, base_mva: float) -> "DcGrids":
        r_pu = self.branches.r_pu * base_mva / self.stations.base_mva
        return DcGrids(self.buses, self.stations.rebased(base_mva), replace(self.branches, r_pu=r_pu))


class DcState(NamedTuple):
    """The DC grids at one operating point. A station's powers are injections, and a branch's go into it."""

    vm_pu: Array
    pac_mw: Array
    qac_mvar: Array
    pdc_mw: Array
    pf_mw: Array
    pt_mw: Array


NO_DC = DcState(*np.zeros((6, 0)))


def dc_tables(states: Sequence[DcState]) -> dict[str, dict[str, Array]]:
    """A schedule's tables, with a column for each state. There are none without DC grids."""
    if not len(states[0].vm_pu):
        return {}
    vm_pu, pac, qac, pdc, pf, pt = (np.stack(each, axis=-1) for each in zip(*states, strict=True))
    return {
        "busdc": {"vm_pu": vm_pu},
        "convdc": {"pac_mw": pac, "qac_mvar": qac, "pdc_mw": pdc, "loss_mw": 0.0 - pac - pdc},
        "branchdc": {"pf_mw": pf, "pt_mw": pt},
    }


def dc_state(schedule: Schedule, column: int) -> DcState:
    series = schedule.busdc | schedule.convdc | schedule.branchdc
    return DcState(*(series[name][:, column] for name in DcState._fields)) if series else NO_DC

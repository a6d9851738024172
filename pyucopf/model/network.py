"""What every model of one period's network offers to the methods."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..algebra.triplets import Triplets
from ..data.arrays import Array
from ..data.problem import Problem
from ..data.sections import first_alike
from ..grid.topology import islands
from .constraints import monitored_flows
from .dc_grids import DcNetwork
from .device import Device
from .hvdc import Links
from .preventive import Preventive, at_rest


class LimitPrices(NamedTuple):
    """What one more p.u. or radian of room would save. Each has two rows."""

    voltage: Array  # the lower and the upper limit of each bus
    rating: Array  # the from and the to end of each branch
    angle: Array  # the lower and the upper limit of each branch


def by_side(multiplier: Array) -> Array:
    """Split the multipliers of two-sided limits into those of the lower and of the upper limit."""
    return np.stack([multiplier, -multiplier]).clip(min=0)


class Network(ABC):
    """``draw`` is what the network takes from the buses, and its monitored flows, as in ``Fleet.injection``."""

    takes_settings = True  # whether it depends on the controls' settings. A relaxation holds for all of them

    def __init__(
        self, preventive: Preventive, program: Program, draw: Expr, devices: Sequence[Device], reactive: bool
    ) -> None:
        """``draw`` is that of the branches and shunts at each bus.

        It is complex if the model has ``reactive`` power.
        """
        self.problem, self.preventive, self.devices = preventive.problem, preventive, devices
        self.device_columns = np.concatenate([device.columns for device in devices])
        self.links = next(device for device in devices if isinstance(device, Links))
        self.dc = next((device for device in devices if isinstance(device, DcNetwork)), None)
        self.form, self.reach = program.form(), program.column("reach")
        total = sum((device.draw for device in devices), draw)
        parts = [total.real, total.imag] if reactive else [total.real]
        if len(self.problem.constraints.monitored):
            parts.append(monitored_flows(self.problem, self.sent(), self.links))
        self.draw = program.widen(Expr.concatenate(parts))
        self.blocks = program.blocks
        self.draw.matrix.eliminate_zeros()

    def with_devices(self, values: Array | None, preventive: Array | None = None) -> Array:
        """A point that is zero but for the devices' variables and the preventive ones, as given or else idle."""
        x = np.zeros(len(self.form.cost))
        x[self.device_columns] = np.concatenate([each.idle for each in self.devices]) if values is None else values
        x[self.preventive.columns] = at_rest(self.problem) if preventive is None else preventive
        return x

    def monitored(self, x: Array) -> Array:
        """The flows of the constraints."""
        count = len(self.problem.constraints.monitored)
        return self.draw.at(x)[-count:] if count else np.zeros(0)

    def dc_prices(self, dual: Array) -> Array:
        return self.dc.prices(dual) if self.dc else np.zeros(0)

    @abstractmethod
    def sent(self) -> Expr:
        """The active power into the from end of each branch, in p.u."""

    @abstractmethod
    def rating_weights(self, vm_pu: Array) -> Triplets:
        """By branch and row: what one more p.u. of the rating saves for each unit of the row's multiplier."""

    @abstractmethod
    def voltages(self, x: Array) -> tuple[Array, Array]:
        """Each bus's voltage in p.u., and its angle in radians."""

    @abstractmethod
    def flows(self, x: Array) -> tuple[Array, Array]:
        """The complex power into each branch at its from and its to end, in p.u."""


def anchors(problem: Problem, branches: Array) -> tuple[Array, Array]:
    """One bus in each island that these branches form, the reference where there is one, and its angle."""
    buses, ends = problem.buses, (problem.branches.from_bus[branches], problem.branches.to_bus[branches])
    order = np.argsort(~buses.is_reference, kind="stable")
    anchor = order[np.unique(islands(len(order), *ends)[order], return_index=True)[1]]
    return anchor, np.deg2rad(buses.va_deg[anchor]) * buses.is_reference[anchor]


def second_references(problem: Problem) -> Array:
    """Marks the reference buses that share an island with an earlier one."""
    repeated = problem.buses.is_reference.copy()
    repeated[anchors(problem, problem.branches.in_service.max(axis=1))[0]] = False
    return repeated


def topologies(problem: Problem) -> Array:
    """For each period, the first period with the same lines, stations and buses alive, and the same data.

    Such periods share one network, so what is proved of it holds in all. They share the grid after each outage
    too: the same areas go on, and a bus that loses its load or its shunt is left with the same.
    """
    buses, branches = problem.buses, problem.branches
    series = [problem.joins.in_service, buses.energised, buses.gs_mw, buses.bs_mvar, buses.vmin_pu, buses.vmax_pu]
    series += [branches.ratio, branches.shift_deg, branches.rate_mva]
    if rules := problem.security:
        loaded, either = rules.ever_lost("load"), rules.ever_lost("load") | rules.ever_lost("shunt")
        series += [rules.self_sufficient, buses.fixed_generation_mw[loaded], buses.fixed_generation_mvar[loaded]]
        series += [buses.impedance_load_mw[either], buses.impedance_load_mvar[either]]
    return first_alike(*series)

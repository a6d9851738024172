"""One period's network at a solution, and the schedule that such points stand for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..data.arrays import Array
from ..data.dc_grids import NO_DC, DcState
from ..data.preventive import preventive_tables
from ..data.problem import Problem
from ..data.schedule import Schedule
from ..model.coupling import Coupled
from ..model.dc_grids import DcNetwork
from ..model.device import Device, Tables
from ..model.fleet import Fleet
from ..model.hvdc import Links
from ..model.network import Network
from ..model.preventive import in_input_units, noticeable, tie_weights


@dataclass(frozen=True)
class OperatingPoint:
    """One period's network at a solution, in p.u. and radians, whichever model of it was solved."""

    vm: Array
    va: Array
    flows: Array  # complex, into the from and the to end of each branch
    states: dict[type[Device], Any]  # of each kind of device
    of_devices: Array  # their variables
    monitored: Array  # the flows of the constraints
    preventive: Array
    cost: float  # the network's own
    prices: Array  # the cost of one p.u. more demand, in the order of ``Fleet.injection``
    row_prices: Array  # the multiplier of each of the fleet's priced rows
    dc_prices: Array  # the cost of one p.u. more demand at each DC bus
    rating_prices: Array  # what one p.u. more of each branch's rating would save
    setting_prices: Array  # the cost of a higher setting of each control, where a task holds it
    is_relaxed: bool = False  # it comes from a relaxation, and need not obey the AC equations
    binding: tuple[tuple[int, float, str], ...] = ()  # outages, with the cost of a p.u. of room and the limit

    @staticmethod
    def of(
        network: Network, x: Array, prices: Array, row_prices: Array | None = None, dual: Array | None = None
    ) -> "OperatingPoint":
        """``dual`` holds the multipliers of the network's own rows."""
        x = x.copy()
        dual = np.zeros(len(network.form.kind)) if dual is None else dual
        x[network.preventive.excess.columns] = noticeable(network.preventive.excess.at(x))
        vm, va = network.voltages(x)
        return OperatingPoint(
            vm,
            va,
            flows=np.array(network.flows(x)),
            states={type(device): device.state(x) for device in network.devices},
            of_devices=x[network.device_columns],
            monitored=network.monitored(x),
            preventive=x[network.preventive.columns],
            cost=network.form.objective(x),
            prices=prices,
            row_prices=np.zeros(0) if row_prices is None else row_prices,
            dc_prices=network.dc_prices(dual),
            rating_prices=network.rating_weights(vm).times(np.abs(dual)),
            setting_prices=np.zeros(len(network.problem.controls)),
        )

    def priced_as(self, other: "OperatingPoint") -> "OperatingPoint":
        names = ("prices", "row_prices", "dc_prices", "rating_prices", "binding")
        return replace(self, **{name: getattr(other, name) for name in names})

    @staticmethod
    def each_of(
        coupled: Coupled, networks: Sequence[Network], x: Array, dual: Array, row_prices: Array
    ) -> tuple["OperatingPoint", ...]:
        """Of every period in a solution. ``row_prices`` has a row for each."""
        x = x.copy()
        x[coupled.tied[1]] = x[coupled.tied[0]]  # which is exact where a setting is fixed
        parts = zip(networks, coupled.columns, coupled.rows, coupled.prices(dual), row_prices, strict=True)
        points = tuple(
            OperatingPoint.of(each, x[columns], prices, of_rows, dual[rows])
            for each, columns, rows, prices, of_rows in parts
        )
        if not coupled.tied.size:
            return points
        count = len(networks[0].problem.controls)
        slopes = -dual[coupled.ties].reshape(len(points), -1)[:, :count] * tie_weights(networks[0].problem)[:count]
        return tuple(replace(point, setting_prices=own) for point, own in zip(points, slopes, strict=True))

    @property
    def dc_flows(self) -> Array:
        return self.states[Links]

    @property
    def dc(self) -> DcState:
        return self.states.get(DcNetwork, NO_DC)

    @property
    def voltage(self) -> Array:
        return self.vm * np.exp(1j * self.va)


def schedule_of(
    problem: Problem, fleet: Fleet, x: Array, points: Sequence[OperatingPoint], periods: Sequence[int]
) -> Schedule:
    """What the networks see in some periods, given the operating point of each."""
    base_mva = problem.base_mva
    count = len(problem.buses.number)

    def columns(parts: Sequence[Sequence[Array] | Array]) -> Array:
        return np.moveaxis(np.array(parts), 0, -1)

    magnitude, angle = columns([(point.vm, point.va) for point in points])
    at_from, at_to = columns([point.flows for point in points]) * base_mva
    at_buses = (each.prices[: fleet.balances] for each in points)
    prices = columns([np.pad(each, (0, 2 * count - len(each))).reshape(2, -1) for each in at_buses])
    live = problem.buses.energised[:, periods]
    reactive = len(fleet.q) > 0
    per_mwh = problem.dollars / (base_mva * problem.inputs.period_hours)
    lmp_p, lmp_q = prices * live * per_mwh
    tables: Tables = {}
    for kind in points[0].states:
        tables |= kind.tables([point.states[kind] for point in points], base_mva)
    if "busdc" in tables:
        tables["busdc"]["lmp_p"] = columns([point.dc_prices for point in points]) * per_mwh
    on = np.round(x[fleet.on[:, periods]]).astype(int)
    shed = fleet.shed.at(x)[:, periods] * base_mva
    qg = x[fleet.q[:, periods]] if reactive else 0.0
    bus = {"vm_pu": magnitude, "va_deg": np.rad2deg(angle) * live, "lmp_p": lmp_p, "lmp_q": lmp_q}
    if problem.inputs.shed_price is not None:
        # More demand at a bus is shed in the same share as the rest, so only what is served pays the multiplier.
        load_mw = problem.buses.constant_load_mva.real[:, periods]
        price = problem.inputs.shed_price
        lost = np.where((load_mw == 0) & (lmp_p > price), 1.0, 0.0)
        np.divide(shed.real, load_mw, where=load_mw > 0, out=lost)
        lost = np.where(live, lost, problem.buses.in_service[:, None])
        bus |= {"lmp_p": lmp_p + lost * (price - lmp_p), "lmp_q": lmp_q * (1 - lost)}
        bus |= {"shed_mw": shed.real, "shed_mvar": shed.imag * reactive}
    preventive = in_input_units(problem, columns([point.preventive for point in points]))
    decided = preventive_tables(problem, preventive, periods)
    flows = {"pf_mw": at_from.real, "qf_mvar": at_from.imag, "pt_mw": at_to.real, "qt_mvar": at_to.imag}
    return Schedule(
        gen={"on": on, "pg_mw": x[fleet.p[:, periods]] * on * base_mva, "qg_mvar": qg * on * base_mva},
        bus=bus | decided["bus"],
        branch=flows | {"price": columns([point.rating_prices for point in points]) * per_mwh} | decided["branch"],
        **tables,
    )

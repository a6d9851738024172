"""Points of the model, and the schedule that they stand for."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..data.arrays import Array
from ..data.schedule import Schedule, reserve_key
from ..model.fleet import Fleet
from ..model.network import Network


@dataclass(frozen=True)
class State:
    """One period's network at a solution."""

    network: Network
    x: Array
    prices: Array  # dollars per p.u. of more demand, in the order of ``Fleet.injection``
    reserve_prices: Array = field(default_factory=lambda: np.zeros(0))  # likewise for each requirement
    step: str = "relaxed"  # what it took to make the solution physical
    errors: tuple[float, float] = (0.0, 0.0)  # the mean and maximum error of the relaxation it came from


@dataclass(frozen=True)
class Plan:
    """The fleet's variables and every period's network."""

    fleet: Fleet
    x: Array
    states: Sequence[State]

    @property
    def cost(self) -> float:
        return self.fleet.form.objective(self.x) + sum(s.network.form.objective(s.x) for s in self.states)

    def schedule(self) -> Schedule:
        fleet, problem = self.fleet, self.states[0].network.problem
        schedule, base_mva = schedule_of(fleet, self.x, self.states, slice(None)), problem.base_mva
        if len(problem.storage.unit):
            schedule.gen["energy_mwh"] = np.zeros(fleet.on.shape)
            schedule.gen["energy_mwh"][problem.storage.unit] = fleet.level.at(self.x) * base_mva
        reserves, held = problem.reserves, [each.at(self.x) * base_mva for each in fleet.reserves.by_product]
        if not reserves.products:
            return schedule
        schedule.gen.update({reserve_key(each.name): mw for each, mw in zip(reserves.products, held, strict=True)})
        prices = np.array([state.reserve_prices for state in self.states]).T
        table = {
            "required_mw": np.array([each.mw for each in reserves.requirements]),
            "provided_mw": np.array(
                [held[each.product][each.units].sum(axis=0) for each in reserves.requirements]
            ),
            "price": prices / (base_mva * problem.inputs.period_hours),
        }
        return replace(schedule, reserve=table)


def schedule_of(fleet: Fleet, x: Array, states: Sequence[State], periods: slice) -> Schedule:
    """What the networks see in some periods, given the state of the network in each."""
    problem = states[0].network.problem
    base_mva, count = problem.base_mva, len(problem.buses.number)

    def columns(parts: Sequence[Sequence[Array] | Array]) -> Array:
        return np.moveaxis(np.array(parts), 0, -1)

    magnitude, angle = columns([s.network.voltages(s.x) for s in states])
    at_from, at_to = columns([s.network.flows(s.x) for s in states]) * base_mva
    links = [(s.network.links, s.x) for s in states]
    pf, pt, qf, qt = columns([[k.pf.at(y), k.pt.at(y), *k.q.at(y).reshape(2, -1)] for k, y in links]) * base_mva
    prices = columns([np.r_[s.prices, np.zeros(2 * count - len(s.prices))].reshape(2, -1) for s in states])
    live, reactive = problem.buses.in_service[:, None], len(fleet.q) > 0
    lmp_p, lmp_q = prices * live / (base_mva * problem.inputs.period_hours)
    on, shed = np.round(x[fleet.on[:, periods]]).astype(int), fleet.shed.at(x)[:, periods] * base_mva
    qg = x[fleet.q[:, periods]] if reactive else 0.0
    bus = {"vm_pu": magnitude, "va_deg": np.rad2deg(angle) * live, "lmp_p": lmp_p, "lmp_q": lmp_q}
    if problem.inputs.shed_price is not None:
        bus |= {"shed_mw": shed.real, "shed_mvar": shed.imag * reactive}
    return Schedule(
        gen={"on": on, "pg_mw": x[fleet.p[:, periods]] * on * base_mva, "qg_mvar": qg * on * base_mva},
        bus=bus,
        branch={"pf_mw": at_from.real, "qf_mvar": at_from.imag, "pt_mw": at_to.real, "qt_mvar": at_to.imag},
        dcline={"pf_mw": pf, "pt_mw": pt, "qf_mvar": qf, "qt_mvar": qt},
    )

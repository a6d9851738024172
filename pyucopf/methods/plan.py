"""Points of the model, and the schedule that they stand for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..data.arrays import Array
from ..data.schedule import Schedule
from ..model.fleet import Fleet
from ..model.network import Network


@dataclass(frozen=True)
class State:
    """One period's network at a solution."""

    network: Network
    x: Array
    prices: Array  # dollars per p.u. of more demand, in the order of ``Fleet.injection``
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
        return schedule_of(self.fleet, self.x, self.states, slice(None))


def schedule_of(fleet: Fleet, x: Array, states: Sequence[State], periods: slice) -> Schedule:
    """The schedule for some periods, given the state of the network in each."""
    problem = states[0].network.problem
    base_mva, count = problem.base_mva, len(problem.buses.number)

    def columns(parts: Sequence[Sequence[Array] | Array]) -> Array:
        return np.moveaxis(np.array(parts), 0, -1)

    magnitude, angle = columns([s.network.voltages(s.x) for s in states])
    at_from, at_to = columns([s.network.flows(s.x) for s in states]) * base_mva
    links = [(s.network.links, s.x) for s in states]
    pf, pt, qf, qt = columns([[k.pf.at(y), k.pt.at(y), *k.q.at(y).reshape(2, -1)] for k, y in links]) * base_mva
    lmp_p, lmp_q = columns([np.pad(s.prices, (0, 2 * count - len(s.prices))).reshape(2, -1) for s in states])
    live = problem.buses.in_service[:, None]
    on = np.round(x[fleet.on[:, periods]]).astype(int)
    qg = x[fleet.q[:, periods]] if len(fleet.q) else 0.0
    return Schedule(
        gen={"on": on, "pg_mw": x[fleet.p[:, periods]] * on * base_mva, "qg_mvar": qg * on * base_mva},
        bus={
            "vm_pu": magnitude,
            "va_deg": np.rad2deg(angle) * live,
            "lmp_p": lmp_p * live / base_mva,
            "lmp_q": lmp_q * live / base_mva,
        },
        branch={"pf_mw": at_from.real, "qf_mvar": at_from.imag, "pt_mw": at_to.real, "qt_mvar": at_to.imag},
        dcline={"pf_mw": pf, "pt_mw": pt, "qf_mvar": qf, "qt_mvar": qt},
    )

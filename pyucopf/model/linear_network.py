"""MATPOWER's DC power flow model of one period."""

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..algebra.triplets import Triplets
from ..data.arrays import Array
from ..data.network import wrapped_deg
from ..data.problem import Problem
from ..grid.topology import unwound_deg
from .device import Terminals
from .devices import add_devices
from .network import LimitPrices, Network, anchors, by_side
from .preventive import Preventive


class LinearNetwork(Network):
    def __init__(self, problem: Problem, period: int, one_way: bool = False, rate_mw: Array | None = None) -> None:
        """With ``one_way``, a binary chooses each DC corridor's direction. ``rate_mw`` replaces the ratings."""
        program, branches, buses = Program(problem.dollars), problem.branches, problem.buses
        live, count = problem.live_branches(period), len(buses.number)
        self._energised = buses.energised[:, period]
        no_reactance = live & (branches.z_pu.imag == 0)
        problem.inputs.case.refuse("branch", no_reactance, "BR_X is 0, which the linear model cannot hold.")
        anchor, anchor_rad = anchors(problem, live)
        lower, upper = np.full(count, -np.inf), np.full(count, np.inf)
        lower[anchor] = upper[anchor] = anchor_rad
        self._angle = program.variables((count,), lower, upper, name="angle", of=buses.number)
        preventive = Preventive.add(program, problem)
        stated_deg = branches.shift_deg[:, period]
        shift_deg, moved = stated_deg.copy(), preventive.change("shift", len(live))
        shift_deg[live] = unwound_deg(count, branches.from_bus[live], branches.to_bus[live], shift_deg[live])
        inner = self._angle[branches.from_bus] - self._angle[branches.to_bus] - np.deg2rad(shift_deg)
        across = inner + np.deg2rad(wrapped_deg(stated_deg))
        self.flow = (inner - moved) * (live / np.where(live, branches.z_pu.imag * branches.ratio[:, period], 1.0))
        rate_pu = (branches.rate_mva[:, period] if rate_mw is None else rate_mw) / problem.base_mva
        least, most = np.deg2rad(branches.angmin_deg[:, period]), np.deg2rad(branches.angmax_deg[:, period])
        self._rated, self._limited = live & np.isfinite(rate_pu), live & (np.isfinite(least) | np.isfinite(most))
        self._priced = self._rated & np.isin(
            np.arange(len(live)), problem.priced.row[problem.priced.kind == "rating"]
        )
        self._rated &= ~self._priced
        self._hard_rows = program.between(-rate_pu, self.flow, rate_pu, where=self._rated)
        overload = preventive.beyond("rating", len(live))
        self._priced_rows = [
            program.between(-np.inf, self.flow * side - overload, rate_pu, where=self._priced)
            for side in (1.0, -1.0)
        ]
        self.angle_rows = program.between(least, across, most, where=self._limited)
        devices = add_devices(program, problem, period, Terminals(None, one_way=one_way))
        draw = self.flow.sum_by(branches.from_bus, count) - self.flow.sum_by(branches.to_bus, count)
        shunts = buses.gs_mw[:, period] * self._energised / problem.base_mva
        super().__init__(preventive, program, draw + shunts, devices, reactive=False)

    def point(
        self, vm_pu: Array, va_rad: Array, of_devices: Array | None = None, preventive: Array | None = None
    ) -> Array:
        """The variables at these angles, with those of the devices and the preventive ones as given or idle."""
        x = self.with_devices(of_devices, preventive)
        x[self._angle.columns] = va_rad
        return x

    def voltages(self, x: Array) -> tuple[Array, Array]:
        return self._energised * 1.0, self._angle.at(x)

    def flows(self, x: Array) -> tuple[Array, Array]:
        return self.flow.at(x) + 0j, -self.flow.at(x) + 0j

    def sent(self) -> Expr:
        return self.flow

    def rating_weights(self, vm_pu: Array) -> Triplets:
        rows = np.concatenate([self._hard_rows, *self._priced_rows])
        branch = np.concatenate([np.flatnonzero(each) for each in (self._rated, self._priced, self._priced)])
        return Triplets(branch, rows, np.ones(len(rows)), (len(self._rated), len(self.form.kind)))

    def limit_prices(self, x: Array, dual: Array, reduced: Array) -> LimitPrices:
        rating, angle = np.zeros((2, len(self._rated)))
        rating[self._rated], angle[self._limited] = dual[self._hard_rows], dual[self.angle_rows]
        rating[self._priced] = dual[self._priced_rows[0]] - dual[self._priced_rows[1]]
        return LimitPrices(np.zeros((2, *self._angle.shape)), by_side(-rating), by_side(angle))

"""MATPOWER's DC power flow model of one period."""

import numpy as np

from ..algebra.program import Program
from ..data.arrays import Array
from ..data.network import wrapped_deg
from ..data.problem import Problem
from ..grid.topology import unwound_deg
from .device import Terminals
from .devices import add_devices
from .network import LimitPrices, Network, anchors, by_side


class LinearNetwork(Network):
    def __init__(self, problem: Problem, period: int, rate_mw: Array, one_way: bool) -> None:
        program, branches, buses = Program(problem.dollars), problem.branches, problem.buses
        live, count = problem.live_branches(period), len(buses.number)
        self._energised = buses.energised[:, period]
        no_reactance = live & (branches.z_pu.imag == 0)
        problem.inputs.case.refuse("branch", no_reactance, "BR_X is 0, which the linear model cannot hold.")
        anchor, anchor_rad = anchors(problem, live)
        lower, upper = np.full(count, -np.inf), np.full(count, np.inf)
        lower[anchor] = upper[anchor] = anchor_rad
        self._angle = program.variables((count,), lower, upper)
        shift_deg = branches.shift_deg.copy()
        shift_deg[live] = unwound_deg(count, branches.from_bus[live], branches.to_bus[live], shift_deg[live])
        inner = self._angle[branches.from_bus] - self._angle[branches.to_bus] - np.deg2rad(shift_deg)
        across = inner + np.deg2rad(wrapped_deg(branches.shift_deg))
        self.flow = inner * (live / np.where(live, branches.z_pu.imag * np.abs(branches.tap), 1.0))
        rate_pu = rate_mw / problem.base_mva
        least, most = np.deg2rad(branches.angmin_deg), np.deg2rad(branches.angmax_deg)
        self._rated, self._limited = live & np.isfinite(rate_pu), live & (np.isfinite(least) | np.isfinite(most))
        self.rating_rows = program.between(-rate_pu, self.flow, rate_pu, where=self._rated)
        self.angle_rows = program.between(least, across, most, where=self._limited)
        devices = add_devices(program, problem, period, Terminals(None, one_way=one_way))
        draw = self.flow.sum_by(branches.from_bus, count) - self.flow.sum_by(branches.to_bus, count)
        shunts = buses.gs_mw[:, period] * self._energised / problem.base_mva
        super().__init__(problem, program, draw + shunts, devices, reactive=False)

    def point(self, vm_pu: Array, va_rad: Array, of_devices: Array | None = None) -> Array:
        """The variables at these angles, with those of the devices as given or else idle."""
        x = self.with_devices(of_devices)
        x[self._angle.columns] = va_rad
        return x

    def voltages(self, x: Array) -> tuple[Array, Array]:
        return self._energised * 1.0, self._angle.at(x)

    def flows(self, x: Array) -> tuple[Array, Array]:
        return self.flow.at(x) + 0j, -self.flow.at(x) + 0j

    def limit_prices(self, x: Array, dual: Array, reduced: Array) -> LimitPrices:
        rating, angle = np.zeros((2, len(self._rated)))
        rating[self._rated], angle[self._limited] = dual[self.rating_rows], dual[self.angle_rows]
        return LimitPrices(np.zeros((2, *self._angle.shape)), by_side(-rating), by_side(angle))

"""MATPOWER's DC power flow model of one period."""

import numpy as np

from ..algebra.program import Program
from ..data.arrays import Array
from ..data.problem import Problem
from .hvdc import add_hvdc
from .network import LimitPrices, Network, anchors, by_side


class LinearNetwork(Network):
    def __init__(self, problem: Problem, period: int, rate_mw: Array, one_way: bool) -> None:
        program, branches, buses = Program(), problem.branches, problem.buses
        live, count = branches.in_service[:, period], len(buses.number)
        no_reactance = live & (branches.z_pu.imag == 0)
        problem.inputs.case.refuse("branch", no_reactance, "BR_X is 0, which the linear model cannot hold.")
        anchor, anchor_rad = anchors(problem, live)
        lower, upper = np.full(count, -np.inf), np.full(count, np.inf)
        lower[anchor] = upper[anchor] = anchor_rad
        self._angle = program.variables((count,), lower, upper)
        across = self._angle[branches.from_bus] - self._angle[branches.to_bus]
        reactance = np.where(live, branches.z_pu.imag * np.abs(branches.tap), 1.0)
        self._flow = (across - np.angle(branches.tap)) * (live / reactance)
        rate_pu = rate_mw / problem.base_mva
        least, most = np.deg2rad(branches.angmin_deg), np.deg2rad(branches.angmax_deg)
        self._rated, self._limited = live & np.isfinite(rate_pu), live & (np.isfinite(least) | np.isfinite(most))
        self.rating_rows = program.between(-rate_pu, self._flow, rate_pu, where=self._rated)
        self.angle_rows = program.between(least, across, most, where=self._limited)
        links = add_hvdc(program, problem, period, reactive=False, one_way=one_way)
        draw = self._flow.sum_by(branches.from_bus, count) - self._flow.sum_by(branches.to_bus, count)
        super().__init__(problem, program, draw + links.draw.real + buses.gs_mw / problem.base_mva, links)

    def voltages(self, x: Array) -> tuple[Array, Array]:
        return self.problem.buses.in_service * 1.0, self._angle.at(x)

    def flows(self, x: Array) -> tuple[Array, Array]:
        return self._flow.at(x) + 0j, -self._flow.at(x) + 0j

    def limit_prices(self, x: Array, dual: Array, reduced: Array) -> LimitPrices:
        rating, angle = np.zeros((2, len(self._rated)))
        rating[self._rated], angle[self._limited] = dual[self.rating_rows], dual[self.angle_rows]
        return LimitPrices(np.zeros((2, *self._angle.shape)), by_side(-rating), by_side(angle))

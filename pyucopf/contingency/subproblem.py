"""The least power that is missing after an outage, with every unit anywhere within its reach."""

from dataclasses import replace

import numpy as np

from ..algebra.expr import Expr
from ..algebra.form import Form
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.pre_contingency import PreContingency
from ..model.coupling import couple, least_shortfall
from ..model.dispatch import Output, add_capability
from ..model.network import Network
from ..model.outage import net_after_pu
from ..model.response import linking_values, preventive_values, split_linking
from ..subproblem.cuts import Cut, proved_cut, tangent_cut
from ..subproblem.grid import OutagedGrid
from .outage_cuts import OutageCut, on_the_linking_variables


class ContingencySubproblem:
    """The problem over any model of the network. Every balance that is left may yield."""

    def __init__(self, after: OutagedGrid, network: Network, before: PreContingency) -> None:
        problem = after.problem
        count = len(after.kept)
        self._after = after
        self._network = network
        self.linking = linking_values(problem, before)
        net, most, least, on = split_linking(problem, self.linking)
        program = Program()
        units = problem.units
        height = network.draw.shape[0]
        on = (on * after.surviving)[:, None]
        reactive = height > count
        self._p = p = program.variables(on.shape, *(each[:, None] * (on > 0) for each in (least, most)))
        q_range = (each[:, None] * on * reactive / problem.base_mva for each in (units.qmin_mvar, units.qmax_mvar))
        self._q = q = program.variables(on.shape, *q_range)
        program.equal(p, 0.0, where=False)  # a form needs a block of rows, if only an empty one
        if reactive:
            add_capability(program, units.capability, on, Output(p, q), problem.base_mva)
        self.kept = np.tile(after.kept, 2)[:height]
        supply = Expr.concatenate([each.sum_by(units.bus, count) for each in (p, q)][: 1 + reactive]).flat
        remaining = net_after_pu(
            problem, before.period, [after.outage], (net[:count] + 1j * net[count:])[:, None]
        )[:, 0]
        self._net = np.r_[remaining.real, remaining.imag]
        injection = program.widen(supply + self._net[:height] * self.kept)
        self.coupled = couple(program.form(), injection, [network], elastic=self.kept)
        form = least_shortfall(self.coupled)
        self.preventive = preventive_values(problem, before)
        self._held = self.coupled.columns[0].start + network.preventive.columns
        lower, upper = form.lower.copy(), form.upper.copy()
        lower[self._held] = upper[self._held] = self.preventive
        self.form: Form = replace(form, lower=lower, upper=upper)

    def output(self, x: Array) -> tuple[Array, Array]:
        return self._p.at(x)[:, 0], self._q.at(x)[:, 0]

    def prices(self, dual: Array) -> Array:
        return self.coupled.prices(dual)[0] * self.kept

    def tangent(self, x: Array, dual: Array, is_proved: bool, cause: str) -> OutageCut:
        """The cut at a solution. It is a guess, unless the problem is a linear program."""
        cut = tangent_cut(self._network, self.prices(dual), 0.0, x[self.coupled.columns[0]])
        level = cut.level + self._relief(dual) @ self.preventive
        return self._cut(replace(cut, level=level, proved=is_proved), dual, cause)

    def proved(self, dual: Array) -> OutageCut:
        """The cut that a relaxation proves, from multipliers that need not be exact."""
        more = np.zeros(len(self._network.form.cost))
        more[self._network.preventive.columns] = self._relief(dual)
        return self._cut(proved_cut(self._network, self.prices(dual), 0.0, dual[self.coupled.rows[0]], more), dual)

    def _relief(self, dual: Array) -> Array:
        """By how much less power is missing for a unit more of each preventive variable."""
        return self.form.matrix.transposed_times(dual)[self._held]

    def _cut(self, cut: Cut, dual: Array, cause: str = "") -> OutageCut:
        """From a cut on the injections whose prices are at most 1 in size, with the relief added to its level."""
        after = self._after
        prices = np.pad(cut.prices, (0, 2 * len(after.kept) - len(cut.prices)))
        weights = on_the_linking_variables(after.problem, prices, after.surviving, self.linking)
        weights = np.r_[weights, self._relief(dual)]
        # What a bus gives once it has lost its load is the same in every schedule.
        unloaded = np.flatnonzero(np.tile(after.problem.rules.left("load", [after.outage])[:, 0] == 0, 2))
        weights[unloaded] = 0.0
        level = cut.level - prices[unloaded] @ self._net[unloaded]
        dc_prices = self._network.dc_prices(dual[self.coupled.rows[0]])
        return OutageCut(after.outage, after.topology, weights, level, cut.proved, dc_prices, cause)

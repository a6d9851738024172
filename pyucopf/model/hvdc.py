"""DC lines in one period: the paper's (7g), in either direction and with reactive support."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.network import DcLines
from ..data.pre_contingency import DC_FLOWS
from ..data.problem import Problem
from ..grid.topology import corridors
from .costs import add_costs
from .device import Device, Tables, Terminals

TWO_WAY_PU = 1e-6


@dataclass(frozen=True)
class Links(Device):
    """Each line is two one-way flows. A corridor's flows all go up or all go down the bus order."""

    pf: Expr
    pt: Expr
    q: Expr  # injected at the from and the to end
    flows: Array  # columns of the one-way flows
    lossless: Array  # marks the lines whose two flows may cancel
    corridor: Array  # of each flow
    upward: Array  # whether each flow goes from a lower to a higher row of the bus table

    def state(self, x: Array) -> Array:
        """A row for each of ``DC_FLOWS``, and a column for each line, in p.u."""
        return np.array([self.pf.at(x), self.pt.at(x), *self.q.at(x).reshape(2, -1)])

    @staticmethod
    def tables(states: Sequence[Array], base_mva: float) -> Tables:
        return {"dcline": dict(zip(DC_FLOWS, np.stack(states, axis=-1) * base_mva, strict=True))}

    def by_direction(self, x: Array) -> tuple[Array, Array]:
        """Each corridor's total flow up and down, in p.u."""
        up, down = (np.bincount(self.corridor, x[self.flows] * way) for way in (self.upward, ~self.upward))
        return up, down

    def netted(self, x: Array) -> Array:
        """The same point, without the flow that a lossless line sends out and back."""
        x, pairs = x.copy(), self.flows.reshape(2, -1)[:, self.lossless]
        x[pairs] -= x[pairs].min(axis=0)
        return x

    def two_way(self, x: Array) -> Array:
        """Marks the corridors that carry power both ways, which no real one can."""
        return np.minimum(*self.by_direction(x)) > TWO_WAY_PU

    def limit_prices(self, lines: DcLines, reduced: Array) -> Array:
        """What one more p.u. of room at each PMIN, and at each PMAX, would save, from the reduced costs."""
        less, more = ((sign * reduced[self.flows]).clip(min=0).reshape(2, -1) for sign in (1, -1))
        return np.where([lines.pmin_mw >= 0, lines.pmax_mw < 0], less, more[::-1])


def add_hvdc(program: Program, problem: Problem, period: int, terminals: Terminals) -> Links:
    """Unless the ``terminals`` ask for one way, both directions of a corridor may be in use."""
    lines, base_mva, first = problem.dclines, problem.base_mva, program.size
    live = lines.in_service[:, period]
    kept, no_load = np.where(live, 1 - lines.loss1, 1.0), lines.loss0_mw * live / base_mva
    # A limit that is negative bounds PT. In terms of the power sent, that leaves out the no-load loss.
    least, most = (
        np.where(limit < 0, (limit / base_mva + no_load).clip(max=0), limit / base_mva) * live
        for limit in (lines.pmin_mw, lines.pmax_mw)
    )
    lower, upper = np.r_[least, -most].clip(min=0), np.r_[most, -least].clip(min=0)
    numbers = np.arange(len(live)) + 1
    flows = program.variables(lower.shape, lower, upper, name="dcline", of=np.r_[numbers, -numbers])
    forward, backward = flows[: len(live)], flows[len(live) :]
    pf, pt = forward - backward * kept, forward * kept - backward - no_load
    ends = np.stack([lines.from_bus, lines.to_bus])
    if terminals.voltage2 is not None and (lines.qmin_mvar.any() or lines.qmax_mvar.any()):
        least_q, most_q = (
            limit.ravel() * np.tile(live, 2) / base_mva for limit in (lines.qmin_mvar, lines.qmax_mvar)
        )
        q = program.variables((ends.size,), least_q, most_q)
    else:
        q = Expr.of(np.zeros(ends.size))
    draw = (Expr.concatenate([pf, -pt]) - q * 1j).sum_by(ends.ravel(), len(problem.buses.number))
    corridor = np.tile(corridors(lines.from_bus, lines.to_bus, np.zeros(len(live)))[1], 2)
    upward = (ends < ends[::-1]).ravel()
    if terminals.one_way:
        direction = program.variables((corridor.max(initial=-1) + 1,), 0, 1, integer=True, name="direction")
        goes_up = direction[corridor]
        program.at_most(flows, (goes_up * np.where(upward, 1.0, -1.0) + ~upward) * upper)
    if len(problem.inputs.case.table("dclinecost")):
        size_pu = upper.reshape(2, -1).max(axis=0)
        priced = program.variables(live.shape, reach=size_pu, name="dcline_pf")
        program.equal(priced, pf)
        add_costs(program, problem, lines.cost.only(live), priced, None, size_pu)
    columns = np.arange(first, program.size)
    return Links(draw, columns, np.zeros(len(columns)), pf, pt, q, flows.columns, kept == 1, corridor, upward)

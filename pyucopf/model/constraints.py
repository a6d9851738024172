"""The linear constraints as rows of the fleet.

A constraint's flows are one *monitored* quantity of each period's network. The fleet has a copy of it, and a
balance row joins the two as it joins supply and draw at a bus. So a cut holds whatever the limits of a period are.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..algebra.expr import Expr
from ..algebra.program import Label, Program
from ..data.arrays import Array
from ..data.constraints import OF_THE_NETWORK
from ..data.problem import Problem
from .commitment import Commitment
from .hvdc import Links
from .implied_bounds import MARGIN, flow_reach_mva


@dataclass(frozen=True)
class ConstraintRows:
    """Each table has a column for each period."""

    rows: Array  # by constraint: the row of the span in which the period lies
    monitored: Array  # columns of the copies, by constraint that holds a flow
    excess: Array  # columns, by side (below, above) and by constraint that has a price
    beyond: Expr  # by side and span: how far its terms alone are beyond the limit
    priced_span: Array  # by constraint that has a price: the span in which the period lies

    def with_least_excess(self, x: Array) -> Array:
        """The same point, in which each span pays for no more than it misses by, in equal parts."""
        if not self.excess.size:
            return x
        x, spans = x.copy(), self.priced_span
        x[self.excess] = self.beyond.at(x).clip(min=0)[:, spans] / np.bincount(spans.ravel())[spans]
        return x


def row_scale(problem: Problem) -> Array:
    """Of each constraint: the value that is 1 in its row. That is one p.u. of its heaviest term on power."""
    constraints = problem.constraints
    of_power = constraints.largest_factor("pg", *OF_THE_NETWORK) * problem.base_mva
    of_power *= constraints.summed_hours(problem.inputs.period_hours)
    of_statuses = constraints.largest_factor("on", "start")
    return np.select([of_power > 0, of_statuses > 0], [of_power, of_statuses], 1.0)


def dollars_per_row(problem: Problem) -> Array:
    """Of each constraint: what a price of 1 in its own unit is worth for a unit of its row."""
    return row_scale(problem) * problem.constraints.priced_hours(problem.inputs.period_hours)


def dearest_breach(problem: Problem) -> float:
    """The highest price of breaking a constraint by one p.u. of power, in the model's money."""
    constraints = problem.constraints
    prices = constraints.price * dollars_per_row(problem) / problem.dollars
    return float(prices.max(where=np.isfinite(prices) & constraints.on_power, initial=0.0))


def _monitoring(problem: Problem) -> dict[str, sp.csr_array]:
    """The factors of the monitored quantities, of which the largest in each is 1."""
    constraints, rows = problem.constraints, problem.constraints.monitored
    unit = sp.diags_array(1 / constraints.largest_factor(*OF_THE_NETWORK)[rows])
    return {name: sp.csr_array(unit @ constraints.factors[name][rows]) for name in OF_THE_NETWORK}


def monitored_flows(problem: Problem, sent: Expr, links: Links) -> Expr:
    """Those of one network, in p.u. ``sent`` is the active power into the from end of every branch."""
    factors = _monitoring(problem)
    return sent.mixed(factors["flow"]) + links.pf.mixed(factors["dc_from"]) - links.pt.mixed(factors["dc_to"])


def _monitored_reach_pu(problem: Problem) -> Array:
    """A size that no monitored quantity of an AC network comes near."""
    factors, lines = _monitoring(problem), problem.dclines
    line_mw = (np.maximum(np.abs(lines.pmin_mw), np.abs(lines.pmax_mw)) + lines.loss0_mw) / (1 - lines.loss1)
    reach_mw = abs(factors["flow"]) @ flow_reach_mva(problem)
    reach_mw += (abs(factors["dc_from"]) + abs(factors["dc_to"])) @ line_mw
    return MARGIN * reach_mw / problem.base_mva


def add_constraints(program: Program, problem: Problem, state: Commitment, p: Expr, is_ac: bool) -> ConstraintRows:
    """A constraint with a price has an excess in every period, so that each period can pay for its own."""
    constraints, periods = problem.constraints, problem.periods
    if not constraints:
        none = np.zeros((0, periods), dtype=int)
        return ConstraintRows(none, none, np.array([none, none]), Expr.of(np.zeros((2, 0))), none)
    scale, owner = row_scale(problem), constraints.owner
    reach = _monitored_reach_pu(problem)[:, None] if is_ac else np.inf
    shape = len(constraints.monitored), periods
    monitored = program.variables(shape, -reach, reach, name="constraint_flow", of=constraints.monitored + 1)
    terms = _period_terms(problem, state, p, monitored) / scale[:, None]
    value = terms.flat.sum_by(constraints.span.ravel(), len(owner)) + constraints.counted / scale[owner]
    limits = np.array([constraints.least, constraints.most]) / scale[owner]

    priced = np.flatnonzero(np.isfinite(constraints.price))
    priced_span = constraints.span[priced]
    sizes = np.maximum(np.abs(program.column("lower")), np.abs(program.column("upper")))
    farthest = abs(program.widen(value).matrix) @ sizes + np.abs(value.constant) + np.abs(limits)
    most = np.where(np.isfinite(limits), MARGIN * farthest, 0.0)[:, priced_span]
    below, above = (
        program.variables(priced_span.shape, 0.0, own, name=f"constraint_{side}", of=priced + 1)
        for side, own in zip(("below", "above"), most, strict=True)
    )
    program.minimise((below + above) * (constraints.price * dollars_per_row(problem))[priced, None])

    eased = value + (below - above).flat.sum_by(priced_span.ravel(), len(owner))
    last_period = np.zeros(len(owner), dtype=int)
    np.maximum.at(last_period, constraints.span, np.indices(constraints.span.shape)[1])
    rows = program.between(limits[0], eased, limits[1])
    is_hard = np.isinf(constraints.price)[owner]
    program.labels.append(Label("constraint", rows[is_hard], owner[is_hard], last_period[is_hard]))
    beyond = Expr.concatenate([(limits[0] - value)[None], (value - limits[1])[None]])
    excess = np.array([below.columns, above.columns])
    return ConstraintRows(rows[constraints.span], monitored.columns, excess, beyond, priced_span)


def _period_terms(problem: Problem, state: Commitment, p: Expr, monitored: Expr) -> Expr:
    """By constraint and period, in the constraint's own unit."""
    constraints, factors = problem.constraints, problem.constraints.factors
    of_flows = constraints.largest_factor(*OF_THE_NETWORK)[:, None]
    power = p.mixed(factors["pg"]) + monitored.sum_by(constraints.monitored, len(constraints)) * of_flows
    rates = power * problem.base_mva + state.on.mixed(factors["on"])
    hours = constraints.summed_hours(problem.inputs.period_hours)[:, None]
    return rates * hours + state.start.mixed(factors["start"])

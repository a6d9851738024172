"""Running costs: the paper's (15a), widened to MATPOWER's convex cost curves."""

import numpy as np
import scipy.sparse as sp

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.costs import Costs
from ..data.problem import Problem
from .dispatch import Switches


def add_costs(
    program: Program,
    problem: Problem,
    costs: Costs,
    output: Expr,
    on: Expr | None,
    size_pu: Array,
    switches: Switches | None = None,
) -> None:
    """Charge for ``output``, in p.u. and never larger than ``size_pu``. Constant terms are paid while ``on``."""
    base_mva, hours = problem.base_mva, problem.inputs.period_hours
    column = (slice(None),) + (None,) * (len(output.shape) - 1)
    intercepts = costs.piece_intercept[:, None] * costs.piece_stretch[costs.piece_owner]
    quadratic, linear, constant, factor, intercept = (
        each if len(output.shape) > 1 else each[:, 0]
        for each in (costs.quadratic, costs.linear, costs.constant, costs.piece_factor, intercepts)
    )
    running = Expr.of(np.ones(output.shape)) if on is None else on
    program.minimise((output * (linear * base_mva) + running * constant) * hours)
    program.minimise_squares(quadratic * base_mva**2 * hours, output)

    owners, owner = np.unique(costs.piece_owner, return_inverse=True)
    if not len(owners):
        return
    # Each curve is held in units of its steepest slope, which keeps these rows as well scaled as the rest.
    steepest, dearest = np.ones(len(owners)), costs.piece_factor[owners].max(axis=1).clip(min=1e-9)
    np.maximum.at(steepest, owner, np.abs(costs.piece_slope))
    slope, intercept = costs.piece_slope / steepest[owner], intercept / steepest[owner][column] / base_mva
    size = size_pu[owners] + np.bincount(owner, np.abs(intercept).reshape(len(owner), -1).max(axis=1))
    share = (factor[owners] / dearest[column])[owner]
    shape = len(owners), *output.shape[1:]
    height = program.variables(shape, charge=True, reach=size[column], name="cost_curve", of=owners + 1)
    pieces = output[costs.piece_owner] * slope[column] + running[costs.piece_owner] * intercept
    rows = program.at_most(pieces * share, height[owner])
    if switches:
        program.lift(rows, _switching_terms(costs.piece_owner, slope, intercept, switches) * share)
    program.minimise(height * ((steepest * dearest)[column] * base_mva * hours))


def _switching_terms(unit: Array, slope: Array, intercept: Array, switches: Switches) -> Expr:
    """How far the cost lies above each piece, at least, when a start or a stop holds the output below its reach.

    These are the terms of Knueven, Ostrowski and Watson.
    """
    member = sp.csr_array((np.ones(len(unit)), (np.arange(len(unit)), unit)))
    pairs = np.array((member @ member.T).nonzero())
    own, flatter = pairs[:, slope[pairs[0]] > slope[pairs[1]]]
    above, most_pu = np.zeros((2, len(unit), switches.start.shape[1])), switches.most_pu[:, unit[own]]
    lead = (slope[flatter] - slope[own])[:, None] * most_pu + (intercept[flatter] - intercept[own])
    np.maximum.at(above.swapaxes(0, 1), own, lead.swapaxes(0, 1))
    at_last = np.where(switches.apart[unit, None], above[1], (above[1] - above[0]).clip(min=0))
    return switches.start[unit] * above[0] + switches.last[unit] * at_last

"""Running costs: the paper's (15a), widened to MATPOWER's convex cost curves."""

import numpy as np

from ..algebra.expr import Expr
from ..algebra.program import Program
from ..data.arrays import Array
from ..data.costs import Costs
from ..data.problem import Problem


def add_costs(
    program: Program, problem: Problem, costs: Costs, output: Expr, on: Expr | None, size_pu: Array
) -> None:
    """Charge for ``output``, in p.u. and never larger than ``size_pu``. Constant terms are paid while ``on``."""
    base_mva, hours = problem.base_mva, problem.inputs.period_hours
    column = (slice(None),) + (None,) * (len(output.shape) - 1)
    running = Expr.of(np.ones(output.shape)) if on is None else on
    program.minimise((output * (costs.linear[column] * base_mva) + running * costs.constant[column]) * hours)
    program.minimise_squares(costs.quadratic[column] * base_mva**2 * hours, output)
    owners, owner = np.unique(costs.piece_owner, return_inverse=True)
    if not len(owners):
        return
    # Each curve is held in units of its steepest slope, which keeps these rows as well scaled as the rest.
    steepest = np.ones(len(owners))
    np.maximum.at(steepest, owner, np.abs(costs.piece_slope))
    slope, intercept = costs.piece_slope / steepest[owner], costs.piece_intercept / steepest[owner] / base_mva
    size = size_pu[owners] + np.bincount(owner, np.abs(intercept))
    height = program.variables((len(owners), *output.shape[1:]), reach=size[column])
    pieces = output[costs.piece_owner] * slope[column] + running[costs.piece_owner] * intercept[column]
    program.at_most(pieces, height[owner])
    program.minimise(height * (steepest[column] * base_mva * hours))

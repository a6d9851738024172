"""Mixed-integer cone forms, solved by Gurobi as one MIQCP."""

from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..algebra.form import Form, Kind, Solution, Status
from ..errors import InputError, SolverError
from .clock import Clock

_USE_OPEN = 'Use --solver open (solver="open"), which needs no licence.'
_SIZE_LIMITED_VARIABLES = 2000  # what the licence in the gurobipy package allows a linear model


@cache
def has_full_licence() -> bool:
    """Whether Gurobi is installed and takes a model too large for its size-limited licence."""
    if find_spec("gurobipy") is None:
        return False
    import gurobipy as gp

    try:
        with gp.Env(params={"OutputFlag": 0}) as env, gp.Model(env=env) as model:
            model.addVars(_SIZE_LIMITED_VARIABLES + 1)
            model.optimize()
    except gp.GurobiError:
        return False
    return True


def solve_with_gurobi(form: Form, gap: float, clock: Clock) -> Solution:
    if find_spec("gurobipy") is None:
        raise InputError(f"Gurobi is not installed. {_USE_OPEN}")
    import gurobipy as gp

    try:
        with gp.Env(params={"OutputFlag": 0}) as env, gp.Model(env=env) as model:
            return _solve(gp, model, form, gap, clock)
    except gp.GurobiError as error:
        if error.errno == gp.GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise InputError(
                f"The model has {len(form.cost):,} variables and {len(form.kind):,} rows, too many for Gurobi's "
                f"size-limited licence (200 variables in a quadratic model, 2,000 in a linear one). {_USE_OPEN}"
            ) from error
        if error.errno == gp.GRB.Error.NO_LICENSE:
            raise InputError(f"Gurobi has no valid licence: {error}. {_USE_OPEN}") from error
        raise SolverError(f"Gurobi failed: {error}. {_USE_OPEN}") from error


def _solve(gp: Any, model: Any, form: Form, gap: float, clock: Clock) -> Solution:
    x = model.addMVar(len(form.cost), lb=form.lower, ub=form.upper, vtype=np.where(form.integer, "I", "C"))
    square = sp.diags(form.square, format="csr") if form.square.any() else None
    model.setMObjective(square, form.cost, form.constant, x, x, x)
    matrix, equal = sp.csr_matrix(form.matrix.by_row()), form.row_lower == form.row_upper
    for sense, side, used in (
        ("=", form.row_lower, equal),
        (">", form.row_lower, ~equal),
        ("<", form.row_upper, ~equal),
    ):
        rows = used & np.isfinite(side)
        model.addMConstr(matrix[rows], x, sense, side[rows])
    first = np.flatnonzero(form.kind == Kind.CONE)[::4]
    if len(first):
        a, b, real, imag = (matrix[first + k] @ x + form.offset[first + k] for k in range(4))
        model.addConstr(real * real + imag * imag <= a * b)
    model.Params.MIPGap, model.Params.TimeLimit = gap, min(clock.remaining_s, gp.GRB.INFINITY)
    model.Params.DualReductions = 0  # so that an infeasible model is called infeasible
    model.optimize(lambda running, _: running.terminate() if clock.expired else None)
    if model.Status == gp.GRB.INFEASIBLE:
        return Solution(Status.INFEASIBLE)
    if model.Status not in (gp.GRB.OPTIMAL, gp.GRB.TIME_LIMIT, gp.GRB.INTERRUPTED):
        return Solution(Status.FAILED)
    if model.Status == gp.GRB.INTERRUPTED and not clock.expired:  # Gurobi catches Ctrl-C itself
        clock.interrupt()
    status = Status.SOLVED if model.Status == gp.GRB.OPTIMAL else Status.STOPPED
    bound = getattr(model, "ObjBound", -np.inf)
    return Solution(status, x.X if model.SolCount else np.zeros(0), bound=bound)

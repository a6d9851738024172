"""Mixed-integer cone forms, solved by Gurobi as one MIQCP."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..algebra.form import Form, Kind, Solution, Status
from ..errors import InputError, SolverError
from .clock import Clock

_USE_OPEN = 'Use --solver open (solver="open"), which needs no licence.'
_SIZE_LIMITED_VARIABLES = 2000  # what the licence in the gurobipy package allows a linear model
# The parameters that a gurobi.env may set, by the status that each ends in. Others could spoil the bound.
_LIMITS = {
    "ITERATION_LIMIT": "IterationLimit",
    "NODE_LIMIT": "NodeLimit",
    "SOLUTION_LIMIT": "SolutionLimit",
    "WORK_LIMIT": "WorkLimit",
    "MEM_LIMIT": "SoftMemLimit",
}


class Unanswered(Exception):
    """Gurobi gave no answer. ``reason`` says why, and the message adds what the user can do."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.reason} {_USE_OPEN}"


class Refused(Unanswered, InputError):
    """Gurobi is missing, or its licence does not cover the model."""


class Failed(Unanswered, SolverError):
    """Gurobi broke off with an error."""


class Limited(Failed):
    """Gurobi reached a limit in its own settings before it had a solution."""


@cache
def has_full_licence() -> bool:
    """Whether Gurobi is installed and takes a model too large for its size-limited licence."""
    try:
        gp = _gurobipy()
    except Refused:
        return False
    try:
        with _empty_model(gp) as model:
            model.addVars(_SIZE_LIMITED_VARIABLES + 1)
            model.optimize()
    except gp.GurobiError:
        return False
    return True


def _gurobipy() -> Any:
    try:
        import gurobipy
    except (ImportError, OSError) as error:
        raise Refused("Gurobi is not installed, or cannot be loaded.") from error
    return gurobipy


@contextmanager
def _empty_model(gp: Any) -> Iterator[Any]:
    """Gurobi reads a gurobi.env in the current folder. The model keeps its limits, and nothing else."""
    with gp.Env(params={"OutputFlag": 0}) as env, gp.Model(env=env) as model:
        limits = {name: getattr(model.Params, name) for name in _LIMITS.values()}
        model.resetParams()
        for name, value in ({"OutputFlag": 0} | limits).items():
            model.setParam(name, value)
        yield model


def solve_with_gurobi(form: Form, gap: float, clock: Clock, threads: int, share: float, patient: bool) -> Solution:
    """It stops at a ``share`` of the time that is left, unless it is ``patient`` and has no solution yet."""
    gp = _gurobipy()
    late = clock.deadline(share)
    try:
        with _empty_model(gp) as model:
            model.Params.MIPGap, model.Params.Threads = gap, threads
            return _solve(
                gp, model, form, clock, lambda found: clock.expired or ((found or not patient) and late())
            )
    except gp.GurobiError as error:
        if error.errno == gp.GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise Refused(
                f"The model has {len(form.cost):,} variables and {len(form.kind):,} rows, too many for Gurobi's "
                "size-limited licence (200 variables in a quadratic model, 2,000 in a linear one)."
            ) from error
        if error.errno == gp.GRB.Error.NO_LICENSE:
            raise Refused(f"Gurobi has no valid licence: {error}.") from error
        raise Failed(f"Gurobi failed: {error}.") from error


def _solve(gp: Any, model: Any, form: Form, clock: Clock, stop: Callable[[bool], bool]) -> Solution:
    x = model.addMVar(len(form.cost), lb=form.lower, ub=form.upper, vtype=np.where(form.integer, "I", "C"))
    square = sp.diags(form.square, format="csr") if form.square.any() else None
    model.setMObjective(square, form.cost, form.constant, x, x, x)
    matrix = sp.csr_matrix(form.matrix.by_row())
    equal = form.row_lower == form.row_upper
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
    model.Params.TimeLimit = min(clock.remaining_s, gp.GRB.INFINITY)
    model.Params.DualReductions = 0  # so that an infeasible model is called infeasible
    found = stopped = False

    def poll(running: Any, where: int) -> None:
        nonlocal found, stopped
        found |= where == gp.GRB.Callback.MIPSOL
        if stop(found):
            stopped = True
            running.terminate()

    model.optimize(poll)
    if model.Status == gp.GRB.INFEASIBLE:
        return Solution(Status.INFEASIBLE)
    point = x.X if model.SolCount else np.zeros(0)
    limits = {getattr(gp.GRB, status): name for status, name in _LIMITS.items()}
    if model.Status not in (gp.GRB.OPTIMAL, gp.GRB.TIME_LIMIT, gp.GRB.INTERRUPTED, *limits):
        return Solution(Status.FAILED, point)  # the check will judge the point, but nothing could the bound
    if model.Status == gp.GRB.INTERRUPTED and not stopped:  # Gurobi catches Ctrl-C itself
        clock.interrupt()
    status = Status.SOLVED if model.Status == gp.GRB.OPTIMAL else Status.STOPPED
    bound = getattr(model, "ObjBound", -np.inf)
    return Solution(status, point, bound=bound, limit=limits.get(model.Status, ""))

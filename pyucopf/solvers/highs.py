"""Linear and mixed-integer linear forms, solved by HiGHS."""

import bisect
import math
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp

from ..algebra.form import Form, Solution, Status
from ..data.arrays import Array
from .clock import Clock

BASIC, AT_LOWER, AT_UPPER = range(3)  # the place of a column or a row in a basis

_PLACES = np.array(
    [getattr(highspy.HighsBasisStatus, name) for name in ("kBasic", "kLower", "kUpper")], dtype=object
)
_Model = highspy.HighsModelStatus
_STATUS = {
    _Model.kOptimal: Status.SOLVED,
    _Model.kInfeasible: Status.INFEASIBLE,
    _Model.kUnboundedOrInfeasible: Status.INFEASIBLE,  # no objective here can fall without end
    _Model.kTimeLimit: Status.STOPPED,
    _Model.kInterrupt: Status.STOPPED,
    _Model.kSolutionLimit: Status.STOPPED,
}
_DEVEX, _STEEPEST_EDGE = 1, 2
_UNSCALED, _SCALED = 0, 2
_STRETCH_WORK = 0.5
_OVERTIME = 4.0
_GOOD_PROGRESS = 0.15  # the share of what was left, that the second half of the work has closed
_FAINT = 1e-5  # ten times the feasibility tolerance of the integer solver
# Measured on unit commitment: these cost more time than they save.
_MIXED_INTEGER_OPTIONS = {
    "mip_allow_restart": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 10,
    "mip_pscost_minreliable": 1,
    "parallel": "off",
}

# HiGHS keeps helper threads between solves. A forked child has none of them, and would wait for them for ever.
if hasattr(os, "register_at_fork"):  # Windows does not fork
    os.register_at_fork(before=lambda: highspy.Highs.resetGlobalScheduler(True))


def _load(form: Form, integer: Array) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    matrix = form.matrix.by_column()
    highs.passModel(
        len(form.cost), len(form.kind), matrix.nnz, int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize), form.constant, form.cost, form.lower, form.upper,
        form.row_lower, form.row_upper, matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32),
        matrix.data, integer.astype(np.int32),
    )  # fmt: skip
    return highs


def model_text(form: Form, columns: list[str], rows: list[str], suffix: str) -> bytes:
    """A form with linear rows in the format of ``suffix``, which is .lp or .mps, with these names."""
    highs = _load(form, form.integer)
    if len(squared := np.flatnonzero(form.square).astype(np.int32)):
        starts = np.searchsorted(squared, np.arange(len(form.cost) + 1)).astype(np.int32)
        triangular = int(highspy.HessianFormat.kTriangular)
        highs.passHessian(len(form.cost), len(squared), triangular, starts, squared, 2 * form.square[squared])
    model = highs.getModel()
    model.lp_.col_names_, model.lp_.row_names_ = columns, rows
    highs.passModel(model)
    with TemporaryDirectory() as folder:
        file = Path(folder, f"model{suffix}")
        highs.writeModel(str(file))
        return file.read_bytes()


def _entries_of_long_rows(lengths: Array) -> int:
    """Such rows tie all variables together, and so set the work of a simplex iteration."""
    return int(lengths[lengths > 20].sum())


class LinearProgram:
    """The continuous relaxation of a form. It keeps its basis while rows are added and bounds change."""

    def __init__(self, form: Form) -> None:
        self._scale = (
            2.0 ** np.round(np.log2(np.median(np.abs(form.cost[form.cost != 0])))) if form.cost.any() else 1.0
        )
        scaled = replace(form, cost=form.cost / self._scale, constant=form.constant / self._scale)
        self._highs = _load(scaled, np.zeros(len(form.cost)))
        self._lower = form.lower
        self._upper = form.upper
        self._statuses = np.flatnonzero(form.integer)
        self._is_foreign = False  # whether its basis comes from another program
        self._long_entries = _entries_of_long_rows(np.bincount(form.matrix.row))
        self._highs.setOptionValue("presolve", "off")  # it gains nothing here, and could not be taken up again

    def point(self) -> tuple[Array, Array]:
        """The place of each column and of each row in the basis of the last solve."""
        answer = self._highs.getSolution()
        columns = np.where(np.array(answer.col_value) > self._lower, AT_UPPER, AT_LOWER)
        rows = np.where(np.array(answer.row_dual) < 0, AT_UPPER, AT_LOWER)
        basic = self._highs.getBasicVariables()[1]  # rows count down from -1
        columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = BASIC
        return columns, rows

    def start_from(self, columns: Array, rows: Array) -> None:
        """Begin with these places. HiGHS mends them where they are no basis."""
        start = highspy.HighsBasis()
        start.col_status = _PLACES[columns].tolist()
        start.row_status = _PLACES[rows].tolist()
        start.alien = True
        self._highs.setBasis(start)
        self._is_foreign = True
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)

    def add_rows(self, matrix: sp.csr_array, lower: Array, upper: Array) -> None:
        self._long_entries += _entries_of_long_rows(np.diff(matrix.indptr))
        self._highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def solve(self, lower: Array, upper: Array, clock: Clock, cutoff: float = np.inf) -> Solution:
        """A program whose optimum lies above ``cutoff`` counts as infeasible."""
        if clock.expired:
            return Solution(Status.STOPPED)
        highs = self._highs
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper))
        highs.changeColsBounds(len(changed), changed.astype(np.int32), lower[changed], upper[changed])
        highs.setOptionValue("objective_bound", cutoff / self._scale)
        self._lower = lower.copy()
        self._upper = upper.copy()
        # Scaling rows that are in p.u. doubles the time. Unscaled, the simplex now and then goes in circles.
        size = highs.getNumRow() + highs.getNumCol()
        attempts = [(_UNSCALED, size + 1000), (_SCALED, math.inf)]
        if self._is_foreign:  # such a basis is given up once it has taken half as long as none would
            attempts.insert(0, (_UNSCALED, size // 16 + 100))
        self._is_foreign = False
        for scaling, iterations in attempts:
            highs.setOptionValue("simplex_scale_strategy", scaling)
            if (status := self._run(iterations, clock)) is not Status.FAILED:
                break
            highs.clearSolver()  # the old basis is the usual cause
            highs.setOptionValue("simplex_dual_edge_weight_strategy", _STEEPEST_EDGE)
        if status is not Status.SOLVED:
            return Solution(status)
        answer = highs.getSolution()
        value = self._scale * highs.getObjectiveValue()
        return Solution(status, np.array(answer.col_value), self._scale * np.array(answer.row_dual), value)

    def _run(self, iterations: float, clock: Clock) -> Status:
        """In stretches, so that the work is counted as it is done, and an interrupt is heard."""
        highs = self._highs
        size = self._highs.getNumRow() + self._highs.getNumCol()
        per_iteration = 2e-5 + 1.5e-9 * min(size, 100_000) + 3e-9 * self._long_entries
        if len(self._statuses):  # with most of them fixed, an iteration touches few rows
            per_iteration *= min(0.25 + np.mean((self._lower < self._upper)[self._statuses]) * 1.5, 1.0)
        stretch = max(int(_STRETCH_WORK / per_iteration), 2000)
        solves = 1
        while True:
            highs.setOptionValue("simplex_iteration_limit", int(min(stretch, iterations)))
            highs.setOptionValue("time_limit", highs.getRunTime() + clock.remaining_s)
            highs.run()
            done = max(highs.getInfo().simplex_iteration_count, 0)
            clock.spend("linear", solves, 2e-4 + 5e-7 * size + done * per_iteration)
            iterations = iterations - done
            solves = 0
            if highs.getModelStatus() != _Model.kIterationLimit or iterations <= 0:
                break
        highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)  # the quickest to take up again
        return (_STATUS | {_Model.kObjectiveBound: Status.INFEASIBLE}).get(highs.getModelStatus(), Status.FAILED)


def highest_points(form: Form, columns: Array) -> Array:
    """For each of these variables, a row with a point of a feasible linear form at which it is highest.

    The row is infinite if the variable has no limit, and NaN if the solve fails.
    """
    highs = _load(form, np.zeros(len(form.cost)))
    points = np.full((len(columns), len(form.cost)), np.nan)
    highs.setOptionValue("presolve", "off")  # it can take a set that is as thin as rounding for empty
    for point, column in zip(points, columns.tolist(), strict=True):
        highs.changeColCost(column, -1.0)
        highs.run()
        if highs.getModelStatus() == _Model.kOptimal:
            point[:] = highs.getSolution().col_value
        elif highs.getModelStatus() in (_Model.kUnbounded, _Model.kUnboundedOrInfeasible):
            point[:] = np.inf
        highs.changeColCost(column, 0.0)
    return points


def _without_faint_terms(form: Form) -> Form:
    """With coefficients near its tolerance, HiGHS's presolve can cut off the optimum and prove a wrong bound."""
    is_small = np.maximum(np.abs(form.lower), np.abs(form.upper)) < 100
    return form.without_terms((np.abs(form.matrix.data) < _FAINT) & is_small[form.matrix.col])


def _is_on_its_way(history: list[tuple[float, float]], aim: float) -> bool:
    """From the work and the bound at each poll so far."""
    if len(history) < 3 or math.isinf(aim):
        return math.isfinite(aim)
    work, bound = history[-1]
    halfway = history[bisect.bisect(history, (work / 2, -math.inf))][1]
    return bound - halfway > _GOOD_PROGRESS * (aim - halfway)


def solve_mixed_integer(
    form: Form,
    gap: float,
    clock: Clock,
    *,
    start: Array | None = None,
    nodes: int | None = None,
    sub_searches: bool = True,
    enough: Callable[[float], bool] | None = None,
    share: float = 0.5,
    most_work: float = math.inf,
    aim: float = math.inf,
) -> Solution:
    """Solve to a relative gap, or until ``enough(bound)``. Sub-searches find good solutions, but slowly.

    Once it has a solution, it stops at a ``share`` of the time that is left. It stops at ``most_work`` in any
    case, but gets several times as much while its bound is well on its way to an ``aim``.
    """
    if clock.expired:
        return Solution(Status.STOPPED)
    late = clock.deadline(share)
    highs = _load(_without_faint_terms(form), form.integer)
    options = {"mip_rel_gap": gap, "time_limit": clock.remaining_s, "mip_max_nodes": nodes or 2**31 - 1}
    options |= {"mip_heuristic_run_rens": sub_searches, "mip_heuristic_run_rins": sub_searches}
    for name, value in (_MIXED_INTEGER_OPTIONS | options).items():
        highs.setOptionValue(name, value)  # an older HiGHS lacks some, and says so by its return value
    if start is not None:
        columns = np.flatnonzero(form.integer).astype(np.int32)
        highs.setSolution(len(columns), columns, start[columns])

    # HiGHS polls once for each round of cuts and each node, at the same points in every run.
    moving = form.lower < form.upper
    binaries = int(np.count_nonzero(moving & form.integer))
    per_round = 1e-3 + 8e-5 * binaries
    spent = 2e-3 + (1.3e-6 + 1.2e-8 * min(binaries, 800)) * len(form.matrix.data)  # until its first poll
    most_work += spent
    clock.spend("integer", 1, spent)

    history: list[tuple[float, float]] = []

    def poll(event: Any) -> None:
        nonlocal spent
        spent += (work := per_round / 5 if event.data_out.mip_node_count else per_round)
        clock.spend("integer", 0, work)
        is_late = np.isfinite(event.data_out.mip_primal_bound) and late()
        bound = event.data_out.mip_dual_bound
        if math.isfinite(bound):
            history.append((spent, bound))
        is_spent = spent > _OVERTIME * most_work or (spent > most_work and not _is_on_its_way(history, aim))
        if is_spent or clock.expired or is_late or (enough and enough(bound)):
            event.interrupt()

    highs.cbMipInterrupt.subscribe(poll)
    highs.run()
    per_iteration = 3e-5 + 3e-9 * np.count_nonzero(moving) + 1.2e-9 * np.count_nonzero(moving[form.matrix.col])
    by_iterations = highs.getInfo().simplex_iteration_count * per_iteration
    clock.spend("integer", 0, max(by_iterations - spent, 0.0))  # its sub-searches never poll
    if enough and _STATUS.get(highs.getModelStatus()) is Status.INFEASIBLE:  # the caller takes this as a proof
        highs.clearSolver()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("time_limit", clock.remaining_s)
        highs.run()
    status = _STATUS.get(highs.getModelStatus(), Status.FAILED)
    info = highs.getInfo()
    if status in (Status.INFEASIBLE, Status.FAILED):
        return Solution(status)
    found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    return Solution(status, np.array(highs.getSolution().col_value if found else []), bound=info.mip_dual_bound)

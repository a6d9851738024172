"""Linear and mixed-integer linear forms, solved by HiGHS."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
import scipy.sparse as sp

from ..algebra.form import Form, Solution, Status
from ..data.arrays import Array
from .clock import Clock

_Model = highspy.HighsModelStatus
_STATUS = {
    _Model.kOptimal: Status.SOLVED,
    _Model.kInfeasible: Status.INFEASIBLE,
    _Model.kUnboundedOrInfeasible: Status.INFEASIBLE,  # no objective here can fall without end
    _Model.kTimeLimit: Status.STOPPED,
    _Model.kInterrupt: Status.STOPPED,
    _Model.kSolutionLimit: Status.STOPPED,
}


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


class LinearProgram:
    """The continuous relaxation of a form. It keeps its basis while rows are added and bounds change."""

    def __init__(self, form: Form) -> None:
        self._highs = _load(form, np.zeros(len(form.cost)))

    def add_rows(self, matrix: sp.csr_array, lower: Array, upper: Array) -> None:
        self._highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def solve(self, lower: Array, upper: Array, clock: Clock) -> Solution:
        highs = self._highs
        highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)
        for _ in range(2):
            highs.setOptionValue("time_limit", highs.getRunTime() + clock.remaining_s)
            highs.run()
            status = _STATUS.get(highs.getModelStatus(), Status.FAILED)
            if status is not Status.FAILED:
                break
            highs.clearSolver()  # the old basis is the usual cause
        if status is not Status.SOLVED:
            return Solution(status)
        answer = highs.getSolution()
        value = highs.getInfo().objective_function_value
        return Solution(status, np.array(answer.col_value), np.array(answer.row_dual), value)


def solve_mixed_integer(
    form: Form,
    gap: float,
    clock: Clock,
    *,
    start: Array | None = None,
    nodes: int | None = None,
    enough: Callable[[float, float], bool] | None = None,
) -> Solution:
    """Solve to a relative gap, or until ``enough(best value, bound)`` says so."""
    if clock.expired:
        return Solution(Status.STOPPED)
    highs = _load(form, form.integer)
    highs.setOptionValue("mip_rel_gap", gap)
    highs.setOptionValue("time_limit", clock.remaining_s)
    if nodes is not None:
        highs.setOptionValue("mip_max_nodes", nodes)
    if start is not None:
        columns = np.flatnonzero(form.integer).astype(np.int32)
        highs.setSolution(len(columns), columns, start[columns])

    def poll(event: Any) -> None:
        known = event.data_out
        if clock.expired or (enough and enough(known.mip_primal_bound, known.mip_dual_bound)):
            event.interrupt()

    highs.cbMipInterrupt.subscribe(poll)
    highs.run()
    status, info = _STATUS.get(highs.getModelStatus(), Status.FAILED), highs.getInfo()
    if status in (Status.INFEASIBLE, Status.FAILED):
        return Solution(status)
    found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    bound = info.mip_dual_bound
    if not form.integer.any():
        bound = info.objective_function_value if status is Status.SOLVED else -np.inf
    return Solution(status, np.array(highs.getSolution().col_value if found else []), bound=bound)

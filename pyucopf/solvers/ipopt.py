"""Non-convex forms, solved locally by the Ipopt in CasADi's wheel."""

import hashlib
import threading
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..algebra.form import Form, Kind, Solution, Status
from ..data.arrays import Array
from .clock import Clock

_STATUS = {
    "Solve_Succeeded": Status.SOLVED,
    "Solved_To_Acceptable_Level": Status.SOLVED,
    "Feasible_Point_Found": Status.SOLVED,
    "Infeasible_Problem_Detected": Status.INFEASIBLE,
    "User_Requested_Stop": Status.STOPPED,
}
_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "max_iter": 200,
    "tol": 1e-7,
    "constr_viol_tol": 1e-8,
    "acceptable_constr_viol_tol": 1e-7,
    "max_resto_iter": 10,  # callers have a better way to find out that a form is infeasible
    "mu_strategy": "monotone",  # the adaptive one takes five times the iterations from a relaxed solution
    "mu_init": 1e-4,
    "bound_push": 1e-4,
    "bound_frac": 1e-4,
    "bound_relax_factor": 1e-9,
    "mumps_pivot_order": 0,
}
# A start far from the optimum, such as a relaxation with a gap of some per cent, needs room to move.
_FROM_AFAR = {"mu_init": 0.1, "bound_push": 0.1, "bound_frac": 0.1}
_ONE_AT_A_TIME = threading.Lock()  # MUMPS, Ipopt's linear solver, is not thread-safe


class LocalSolver:
    """Builds the derivatives once for each matrix it meets. Bounds and costs may differ between solves."""

    def __init__(self, clock: Clock, price: float, from_afar: bool = False) -> None:
        """``price`` is the size of the costs that matter."""
        self._price = price
        self._clock, self._settings = clock, _OPTIONS | (_FROM_AFAR if from_afar else {})
        self._built: dict[bytes, tuple[Any, Any]] = {}

    def solve(self, form: Form, start: Array) -> Solution:
        """A local optimum near ``start``."""
        with _ONE_AT_A_TIME:
            if self._clock.expired:
                return Solution(Status.STOPPED)
            parts = (
                *form.matrix[:3],
                form.kind,
                form.offset,
                np.array(form.matrix.shape),
            )
            key = hashlib.sha256(b"".join(part.tobytes() for part in parts)).digest()
            if key not in self._built:
                self._built[key] = _build(form, self._clock, self._settings)
            return _run(self._built[key][0], form, start, form.typical_cost(self._price))


def _build(form: Form, clock: Clock, settings: dict[str, Any]) -> tuple[Any, Any]:
    import casadi as ca

    matrix = form.matrix.by_row()
    x, cost, square = (ca.MX.sym(name, len(form.cost)) for name in ("x", "cost", "square"))

    def rows(kind: Kind, count: int) -> list[Any]:
        chosen = np.flatnonzero(form.kind == kind).reshape(-1, count).T
        return [ca.DM(sp.csc_matrix(matrix[part])) @ x + form.offset[part] for part in chosen]

    constraints = rows(Kind.LINEAR, 1)
    for kind in (Kind.CONE, Kind.SURFACE):
        a, b, real, imag = rows(kind, 4)
        constraints.append(real**2 + imag**2 - a * b)
    real, imag, angle = rows(Kind.PHASE, 3)
    constraints.append(ca.atan2(imag, real) - angle)

    class Watch(ca.Callback):
        """Stops Ipopt between iterations once the clock has run out."""

        def get_n_in(self) -> int:
            return int(ca.nlpsol_n_out())

        def get_sparsity_in(self, _: int) -> Any:
            return ca.Sparsity(0, 0)

        def eval(self, _: Any) -> list[int]:
            return [int(clock.expired)]

    watch = Watch()
    watch.construct("watch", {})
    program = {
        "x": x,
        "p": ca.vertcat(cost, square),
        "f": ca.dot(cost, x) + ca.dot(square, x**2),
        "g": ca.densify(ca.vertcat(*constraints)),
    }
    options: dict[str, Any] = {"ipopt": settings, "print_time": False, "expand": True, "iteration_callback": watch}
    options |= {"calc_lam_p": False, "no_nlp_grad": True, "show_eval_warnings": False}
    return ca.nlpsol("local", "ipopt", program, options), watch


def _run(solver: Any, form: Form, start: Array, scale: float) -> Solution:
    linear = form.kind == Kind.LINEAR
    cones = int((form.kind == Kind.CONE).sum()) // 4
    equalities = np.zeros(solver.size1_in("lbg") - int(linear.sum()) - cones)
    # Ipopt wants independent equalities, which a row over fixed variables alone is not.
    varying = np.bincount(form.matrix.row, (form.lower < form.upper)[form.matrix.col], len(linear)) > 0
    value = form.matrix.times(np.clip(start, form.lower, form.upper))
    settled = ~varying & (value > form.row_lower - 1e-7) & (value < form.row_upper + 1e-7)
    answer = solver(
        x0=start,
        p=np.r_[form.cost, form.square] / scale,
        lbx=form.lower,
        ubx=form.upper,
        lbg=np.r_[np.where(settled, -np.inf, form.row_lower)[linear], np.full(cones, -np.inf), equalities],
        ubg=np.r_[np.where(settled, np.inf, form.row_upper)[linear], np.zeros(cones), equalities],
    )
    x = answer["x"].full().ravel()
    with np.errstate(all="ignore"):
        dual = _row_multipliers(form, x, -scale * answer["lam_g"].full().ravel())
    if not (np.isfinite(x).all() and np.isfinite(dual).all()):
        return Solution(Status.FAILED)
    return Solution(_STATUS.get(solver.stats()["return_status"], Status.FAILED), x, dual)


def _row_multipliers(form: Form, x: Array, multipliers: Array) -> Array:
    """Spread each constraint's multiplier over its rows, by its derivative in each."""
    value, dual, first = form.matrix.times(x) + form.offset, np.zeros(len(form.kind)), 0
    for kind in (Kind.LINEAR, Kind.CONE, Kind.SURFACE, Kind.PHASE):
        rows = form.kind == kind
        if kind is Kind.LINEAR:
            slopes = np.ones((int(rows.sum()), 1))
        elif kind is Kind.PHASE:
            real, imag, _ = value[rows].reshape(-1, 3).T
            size2 = np.maximum(real**2 + imag**2, 1e-12)
            slopes = np.column_stack([-imag / size2, real / size2, -np.ones(len(real))])
        else:
            slopes = value[rows].reshape(-1, 4)[:, [1, 0, 2, 3]] * [-1, -1, 2, 2]
        dual[rows] = (slopes * multipliers[first : first + len(slopes), None]).ravel()
        first += len(slopes)
    return dual

"""Smooth forms, solved locally by the Ipopt in CasADi's wheel.

It is slower than our own method, but more patient.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..algebra.form import Form, Solution, Status
from ..algebra.smooth import Smooth
from ..data.arrays import Array
from ..locks import fork_safe_lock
from .clock import Clock

_STATUS = {
    "Solve_Succeeded": Status.SOLVED,
    "Solved_To_Acceptable_Level": Status.SOLVED,
    "Feasible_Point_Found": Status.SOLVED,
    "Infeasible_Problem_Detected": Status.INFEASIBLE,
    "User_Requested_Stop": Status.STOPPED,
}
_OPTIONS = {
    "option_file_name": "",  # or Ipopt would read any ipopt.opt in the current folder
    "print_level": 0,
    "sb": "yes",
    "max_iter": 200,
    "tol": 1e-7,
    "constr_viol_tol": 1e-8,
    "acceptable_constr_viol_tol": 1e-7,
    "max_resto_iter": 10,  # an elastic form is the better way to find out that there is no solution
    "mu_strategy": "monotone",  # the adaptive one takes five times the iterations from a good start
    "mu_init": 1e-4,
    "bound_push": 1e-4,
    "bound_frac": 1e-4,
    "bound_relax_factor": 1e-9,
    "mumps_pivot_order": 6,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_mem_percent": 100,
    "min_refinement_steps": 0,
}
_FROM_AFAR = {"mu_strategy": "adaptive", "bound_push": 0.1, "bound_frac": 0.1}  # such a start needs room to move
_ONE_AT_A_TIME = fork_safe_lock()  # MUMPS, Ipopt's linear solver, is not thread-safe


def solve_with_ipopt(
    smooth: Smooth, form: Form, start: Array, scale: float, clock: Clock, from_afar: bool
) -> Solution:
    """A local optimum near ``start``. ``scale`` is the size of the costs that matter."""
    import casadi as ca

    own = smooth.own
    lower, upper = smooth.limits(form)
    # Ipopt wants independent equalities, which a row over fixed variables alone is not.
    moving = (form.lower < form.upper)[own][smooth.jacobian_column]
    value = smooth.at(start.clip(form.lower, form.upper)[own]).constraints
    settled = (
        (np.bincount(smooth.jacobian_row, moving, len(value)) == 0)
        & (value > lower - 1e-7)
        & (value < upper + 1e-7)
    )
    with _ONE_AT_A_TIME, np.errstate(all="ignore"):
        program, options, _kept_alive = _program(smooth, form.cost[own] / scale, form.square[own] / scale, clock)
        options |= {"ipopt": _OPTIONS | (_FROM_AFAR if from_afar else {}), "print_time": False}
        options |= {"calc_lam_p": False, "no_nlp_grad": True, "show_eval_warnings": False}
        solver = ca.nlpsol("local", "ipopt", program, options)
        limits = {"lbg": np.where(settled, -np.inf, lower), "ubg": np.where(settled, np.inf, upper)}
        answer = solver(x0=start[own], lbx=form.lower[own], ubx=form.upper[own], **limits)
        variables = answer["x"].full().ravel()
        multipliers = -scale * answer["lam_g"].full().ravel()
        x = smooth.completed(variables)
        dual = smooth.row_multipliers(variables, multipliers)
    if not (np.isfinite(x).all() and np.isfinite(dual).all()):
        return Solution(Status.FAILED)
    stats = solver.stats()
    work = stats["iter_count"] * (2e-3 + 5e-7 * len(smooth.jacobian_row))
    return Solution(_STATUS.get(stats["return_status"], Status.FAILED), x, dual, work=work)


def _program(smooth: Smooth, cost: Array, square: Array, clock: Clock) -> tuple[Any, dict[str, Any], list[Any]]:
    """The program for CasADi, the options that give it our derivatives, and the callbacks behind both."""
    import casadi as ca

    def hessian(z: Array, weight: Array, multipliers: Array) -> Array:
        point = smooth.at(z)
        return smooth.curvature(point, smooth.slopes(point), multipliers, 2 * weight * square)

    def by_rows(row: Array, column: Array, height: int) -> Any:
        """CasADi stores by columns, so this is the pattern of the transpose."""
        return ca.Sparsity(width, height, np.searchsorted(row, np.arange(height + 1)).tolist(), column.tolist())

    height, width = smooth.shape
    z = ca.MX.sym("z", width)
    none = ca.MX.sym("none", 0)
    weight = ca.MX.sym("w")
    multipliers = ca.MX.sym("y", height)
    jacobian_places = by_rows(smooth.jacobian_row, smooth.jacobian_column, height)
    hessian_places = by_rows(smooth.hessian.row, smooth.hessian.column, width)
    functions = constraints, jacobian, curvature, watch = [
        _callback(lambda z: smooth.at(z).constraints, [width], ca.Sparsity.dense(height)),
        _callback(lambda z: smooth.slopes(smooth.at(z)).jacobian, [width], jacobian_places),
        _callback(hessian, [width, 1, height], hessian_places),
        _callback(
            lambda *_: np.array([1.0 if clock.expired else 0.0]), [0] * ca.nlpsol_n_out(), ca.Sparsity.dense(1)
        ),
    ]
    options = {
        "jac_g": ca.Function("jac_g", [z, none], [constraints(z), jacobian(z).T]),
        "hess_lag": ca.Function("hess_lag", [z, none, weight, multipliers], [curvature(z, weight, multipliers)]),
        "iteration_callback": watch,
    }
    return {"x": z, "f": ca.dot(cost + square * z, z), "g": constraints(z)}, options, functions


def _callback(function: Callable[..., Array], lengths: list[int], places: Any) -> Any:
    """A CasADi function of vectors with these ``lengths``, whose value has its entries at these ``places``."""
    import casadi as ca

    class Callback(ca.Callback):
        def get_n_in(self) -> int:
            return len(lengths)

        def get_sparsity_in(self, number: int) -> Any:
            return ca.Sparsity.dense(lengths[number]) if lengths[number] else ca.Sparsity(0, 0)

        def get_sparsity_out(self, _: int) -> Any:
            return places

        def has_eval_buffer(self) -> bool:
            return True

        def eval_buffer(self, arguments: Any, results: Any) -> int:
            vectors = (np.frombuffer(each) for each, length in zip(arguments, lengths, strict=True) if length)
            np.frombuffer(results[0])[:] = function(*vectors)
            return 0

    callback = Callback()
    callback.construct("callback", {})
    return callback

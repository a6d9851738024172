"""Non-convex forms, solved locally by the Ipopt in CasADi's wheel."""

import hashlib
import os
import threading
from typing import Any

import numpy as np

from ..algebra.form import Form, Kind, Solution, Status
from ..data.arrays import Array
from .clock import Clock
from .derivatives import Smooth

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
    "max_resto_iter": 10,  # callers have a better way to find out that a form is infeasible
    "mu_strategy": "monotone",  # the adaptive one takes five times the iterations from a relaxed solution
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
# A start far from the optimum, such as a relaxation with a gap of some per cent, needs room to move.
_FROM_AFAR = {"mu_strategy": "adaptive", "bound_push": 0.1, "bound_frac": 0.1}
_ONE_AT_A_TIME = threading.Lock()  # MUMPS, Ipopt's linear solver, is not thread-safe
if hasattr(os, "register_at_fork"):  # a child must not inherit the lock from a thread that it lacks
    os.register_at_fork(
        before=_ONE_AT_A_TIME.acquire,
        after_in_parent=_ONE_AT_A_TIME.release,
        after_in_child=_ONE_AT_A_TIME.release,
    )

REMEMBERED = 6  # matrices whose derivatives are kept


class LocalSolver:
    """Builds the derivatives once for each matrix it meets. Bounds and costs may differ between solves."""

    def __init__(self, price: float) -> None:
        """``price`` is the size of the costs that matter."""
        self._price = price
        self._built: dict[bytes, _Built] = {}

    def solve(self, form: Form, start: Array, clock: Clock, from_afar: bool = False) -> Solution:
        """A local optimum near ``start``."""
        with _ONE_AT_A_TIME:
            if clock.expired:
                return Solution(Status.STOPPED)
            parts = *form.matrix[:3], form.kind, form.offset, np.array([*form.matrix.shape, from_afar])
            key = hashlib.sha256(b"".join(part.tobytes() for part in parts)).digest()
            built = self._built.pop(key, None) or _Built(form, _OPTIONS | (_FROM_AFAR if from_afar else {}))
            self._built = dict([*self._built.items(), (key, built)][-REMEMBERED:])
            return built.run(form, start, form.typical_cost(self._price), clock)


class _Built:
    def __init__(self, form: Form, settings: dict[str, Any]) -> None:
        import casadi as ca

        class Watch(ca.Callback):
            """Stops Ipopt between iterations once the clock has run out."""

            clock = Clock()

            def get_n_in(self) -> int:
                return int(ca.nlpsol_n_out())

            def get_sparsity_in(self, _: int) -> Any:
                return ca.Sparsity(0, 0)

            def eval(self, _: Any) -> list[int]:
                return [int(self.clock.expired)]

        self._smooth, self._watch = Smooth(form), Watch()
        self._watch.construct("watch", {})
        program, options = self._smooth.program()
        options |= {"ipopt": settings, "print_time": False, "iteration_callback": self._watch}
        options |= {"calc_lam_p": False, "no_nlp_grad": True, "show_eval_warnings": False}
        self._solver = ca.nlpsol("local", "ipopt", program, options)

    def run(self, form: Form, start: Array, scale: float, clock: Clock) -> Solution:
        smooth, own, self._watch.clock = self._smooth, self._smooth.own, clock
        # Ipopt wants independent equalities, which a row over fixed variables alone is not.
        varying = np.bincount(form.matrix.row, (form.lower < form.upper)[form.matrix.col], len(form.kind)) > 0
        value = form.matrix.times(np.clip(start, form.lower, form.upper))
        settled = ~varying & (value > form.row_lower - 1e-7) & (value < form.row_upper + 1e-7)
        floor = np.where(form.kind[np.r_[smooth.cones, smooth.roots][::4]] == Kind.CONE, -np.inf, 0.0)
        answer = self._solver(
            x0=start[own],
            p=np.r_[form.cost[own], form.square[own]] / scale,
            lbx=form.lower[own],
            ubx=form.upper[own],
            lbg=np.r_[np.where(settled, -np.inf, form.row_lower)[smooth.linear], floor],
            ubg=np.r_[np.where(settled, np.inf, form.row_upper)[smooth.linear], np.zeros(len(floor))],
        )
        with np.errstate(all="ignore"):
            x = smooth.completed(answer["x"].full().ravel())
            dual = smooth.row_multipliers(x, -scale * answer["lam_g"].full().ravel())
        if not (np.isfinite(x).all() and np.isfinite(dual).all()):
            return Solution(Status.FAILED)
        return Solution(_STATUS.get(self._solver.stats()["return_status"], Status.FAILED), x, dual)

"""Forms that are not convex, solved to a local optimum: by our own interior-point method, or else by Ipopt."""

import hashlib
import threading
from contextlib import nullcontext
from functools import partial

import numpy as np

from ..algebra.form import Form, Solution, Status
from ..algebra.smooth import Smooth
from ..data.arrays import Array
from ..locks import fork_safe_lock
from .clock import Clock
from .interior_point import EXACT, Accuracy, InteriorPoint
from .ipopt import solve_with_ipopt
from .kkt import KktSystem

REMEMBERED = 4  # matrices whose patterns and orderings each thread keeps
SMALL_FORM = 3000  # variables. Two threads that solve such forms spend more on Python's lock than they gain
_IN_TURN = fork_safe_lock()


class LocalSolver(threading.local):
    """Plans the derivatives and the factorisation once for each matrix.

    Limits and costs may differ between solves.
    """

    def __init__(self, price: float) -> None:
        """``price`` is the size of the costs that matter."""
        self._price = price
        self._planned: dict[bytes, tuple[Smooth, KktSystem]] = {}

    def solve(self, form: Form, start: Array, clock: Clock, accuracy: Accuracy = EXACT) -> Solution:
        """By our own method alone. It fails on a form that has no solution."""
        with np.errstate(all="ignore"), _IN_TURN if len(form.cost) < SMALL_FORM else nullcontext():
            method = InteriorPoint(*self._plan(form), form, form.typical_cost(self._price))
            return method.solve(start, clock, accuracy)

    def solve_with_ipopt(self, form: Form, start: Array, clock: Clock, short_steps_too: bool = True) -> Solution:
        """With long steps first. Those can circle the kink in the loss of a converter that is nearly idle."""
        attempt = partial(
            solve_with_ipopt, self._plan(form)[0], form, start, form.typical_cost(self._price), clock
        )
        solution = attempt(from_afar=True)
        return attempt(from_afar=False) if solution.status is Status.FAILED and short_steps_too else solution

    def solve_patiently(self, form: Form, start: Array, clock: Clock) -> Solution:
        """By our own method, and by Ipopt where that fails."""
        solution = self.solve(form, start, clock)
        return self.solve_with_ipopt(form, start, clock) if solution.status is Status.FAILED else solution

    def _plan(self, form: Form) -> tuple[Smooth, KktSystem]:
        digest = hashlib.sha256()
        for part in (*form.matrix[:3], form.kind, form.offset, np.array(form.matrix.shape)):
            digest.update(np.ascontiguousarray(part).data)
        if (planned := self._planned.pop(key := digest.digest(), None)) is None:
            planned = (smooth := Smooth(form)), KktSystem(smooth)
        self._planned = dict([*self._planned.items(), (key, planned)][-REMEMBERED:])
        return planned

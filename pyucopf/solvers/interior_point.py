"""A primal-dual interior-point method for smooth forms that need not be convex, made for one period of a grid.

Each constraint gets a slack, so that every inequality is a limit on a variable or on a slack. A step is Mehrotra's
(1992) predictor and corrector. The correction of the inertia and the line search follow Wächter and Biegler
(2006), but a step need only improve on the point that it leaves. There is no restoration phase: a form that may be
infeasible must be elastic.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..algebra.form import Form, Solution, Status
from ..algebra.smooth import Point, Smooth
from ..data.arrays import Array
from .clock import Clock
from .kkt import KktSystem

# These were chosen on PGLib's grids of 14 to 3,012 buses, at light and at heavy load. Costs are scaled to about 1.
MOST_ITERATIONS = 150
FEASIBLE = 1e-7  # the largest residual of a constraint
STATIONARY = 1e-5  # and that of the gradient, for each unit of price
PUSH = 0.1  # a start keeps this share of each range from its ends
LONGEST_PUSH = 0.3  # and a slack this far from its only limit
WIDENING = 1e-9  # of each limit, so that rows which leave no room between them still have an interior
TO_THE_BOUNDARY = 0.995
LONGEST_TURN_RAD = 0.5  # of a polar product's angle in one step, beyond which its tangent misleads
HALVINGS = 3  # of a step in the line search
DUAL_REGULARISATION = 3e-7  # with less, rounding fakes negative curvature. With more, convergence slows
PRIMAL_REGULARISATION = 1e-8
LEAST_SHIFT, MOST_SHIFT = 1e-2, 1e8  # of the Hessian's diagonal
REFINED_BELOW = 1e-4  # the barrier from which each step is refined
DEAR = 10.0  # a variable that costs more starts at its limit, as the slacks of an elastic form should
DIVERGED = 1e5  # times the largest cost, for a multiplier
# In a flat valley the iterates can crawl for long, each a little off the constraints. So they are made to settle.
CRAWLING, LATE = 8, 90  # iterations near the least barrier, or in all, from which they settle
SETTLING_SHIFT = 10.0  # the shift that they then come to, ten times more in each iteration
SETTLED = 1e-3  # the residual of the gradient that will do from there on
EASING = 10.0  # and the factor on the other tolerances
HALTING_SHIFT = 3e4  # under which a step does little more than restore the constraints
HALTED_BARRIER = 1e-5  # that will do for a halted solve once it is late
UNFINISHED = "patience"  # the ``limit`` of a solution that meets the constraints, but is no optimum


class Accuracy(NamedTuple):
    barrier: float  # the mean product of a limit's distance and its multiplier, at the end
    looseness: float  # the factor on the tolerances
    patience: float = np.inf  # iterations, after which any point that meets the constraints will do


EXACT, ROUGH = Accuracy(1e-8, 1.0), Accuracy(1e-6, 1e3)


class _Step(NamedTuple):
    values: Array  # of the variables, and then of the slacks
    multipliers: Array  # of the constraints
    distances: Array  # to the limits
    limit_multipliers: Array
    primal: float  # the share of it that the values and distances can take
    dual: float  # and that for the multipliers


class InteriorPoint:
    """One solve. ``smooth`` and ``system`` serve every form with the same matrix."""

    def __init__(self, smooth: Smooth, system: KktSystem, form: Form, scale: float) -> None:
        """``scale`` is the size of the costs that matter."""
        self._smooth, self._system, self._scale = smooth, system, scale
        own = smooth.own
        least, most = smooth.limits(form)
        self._cost = form.cost[own] / scale
        self._square = form.square[own] / scale
        self._lower = np.concatenate([form.lower[own], least])
        self._upper = np.concatenate([form.upper[own], most])
        self._width = len(own)
        self._size = len(self._lower)
        self._fixed = self._upper - self._lower < WIDENING
        below, above = (np.flatnonzero(np.isfinite(limit) & ~self._fixed) for limit in (self._lower, self._upper))
        self._limited = np.concatenate([below, above])  # the value that each limit holds
        self._side = np.repeat([1.0, -1.0], [len(below), len(above)])
        self._limit = np.concatenate([self._lower[below] - WIDENING, self._upper[above] + WIDENING])
        self._stiffness = np.where(self._fixed, 1e30, 1e-12)
        self._stiffness[: self._width] += PRIMAL_REGULARISATION
        self._shift, self._last_length, self._settling = 0.0, 1.0, False

    def solve(self, start: Array, clock: Clock, accuracy: Accuracy) -> Solution:
        """A local optimum, from a point of the form that need meet no limit. A failure has the last iterate."""
        self._begin(start[self._smooth.own])
        most_multiplier = DIVERGED * np.abs(self._cost).max(initial=1.0)
        crawled = 0
        for self._iteration in range(MOST_ITERATIONS):
            self._differentiate()
            crawled += self._barrier < 30 * accuracy.barrier
            self._settling = crawled > CRAWLING or self._iteration >= LATE
            self._halting = self._iteration >= accuracy.patience and self._shift > SETTLING_SHIFT
            low_enough = HALTED_BARRIER if self._iteration >= LATE else EASING * accuracy.barrier
            self._restoring = self._halting and self._barrier <= low_enough
            if self._has_converged(accuracy):
                return self._solution(Status.SOLVED)
            if self._restoring and self._is_feasible(accuracy, EASING):
                return replace(self._solution(Status.SOLVED), limit=UNFINISHED)
            if clock.expired:
                return Solution(Status.STOPPED)
            if not self._largest_multiplier < most_multiplier or not self._factorise():
                break
            aim, step = self._direction(0.3 * accuracy.barrier)
            self._advance(self._searched(step, aim))
        return self._solution(Status.FAILED)

    def _begin(self, start: Array) -> None:
        lower, upper, width, limited = self._lower, self._upper, self._width, self._limited
        push = np.minimum(PUSH * (upper - lower), 3 * LONGEST_PUSH)
        one_sided = np.isinf(upper - lower)
        push[one_sided] = np.where(np.arange(self._size) < width, PUSH**2, LONGEST_PUSH)[one_sided]
        least, most = lower + push, upper - push
        variables = start.clip(least[:width], most[:width])
        slacks = self._smooth.at(variables).constraints.clip(least[width:], most[width:])
        self._values = np.concatenate([variables, slacks])
        self._distances = self._side * (self._values[limited] - self._limit)
        self._limit_multipliers = 1 / np.maximum(self._distances, 1e-3)

        pull = self._side * np.pad(self._cost, (0, self._size - width))[limited]
        dear = pull > DEAR
        self._limit_multipliers[dear] = pull[dear]
        self._distances[dear] = np.minimum(self._distances[dear], 1 / pull[dear])
        self._values[limited[dear]] = (self._limit + self._side * self._distances)[dear]
        self._multipliers = self._summed(self._side * self._limit_multipliers)[width:]
        self._point, self._residual = self._evaluated(self._values)

    def _summed(self, by_limit: Array) -> Array:
        """For each variable and slack, the sum over its limits."""
        return np.bincount(self._limited, by_limit, self._size)

    def _evaluated(self, values: Array) -> tuple[Point, Array]:
        point = self._smooth.at(values[: self._width])
        return point, point.constraints - values[self._width :]

    def _objective(self, values: Array) -> float:
        variables = values[: self._width]
        return float((self._cost + self._square * variables) @ variables)

    def _differentiate(self) -> None:
        """``_gradient`` is that of the Lagrangian without the limits' terms."""
        self._slopes = self._smooth.slopes(self._point)
        of_cost = self._cost + 2 * self._square * self._values[: self._width]
        of_variables = of_cost - self._smooth.gradient(self._slopes, self._multipliers)
        self._gradient = np.concatenate([of_variables, self._multipliers])
        self._barrier = float(self._distances @ self._limit_multipliers) / max(len(self._limited), 1)
        self._largest_multiplier = float(np.abs(self._multipliers).max(initial=1.0))

    def _is_feasible(self, accuracy: Accuracy, easing: float) -> bool:
        return bool(np.abs(self._residual).max(initial=0) <= easing * accuracy.looseness * FEASIBLE)

    def _has_converged(self, accuracy: Accuracy) -> bool:
        has_settled = self._settling and self._shift >= SETTLING_SHIFT
        easing = EASING if has_settled else 1.0
        if self._barrier > easing * accuracy.barrier or not self._is_feasible(accuracy, easing):
            return False
        gradient = (self._gradient - self._summed(self._side * self._limit_multipliers))[~self._fixed]
        allowed = SETTLED if has_settled else accuracy.looseness * STATIONARY
        return bool(np.abs(gradient).max(initial=0) < allowed * self._largest_multiplier)

    def _factorise(self) -> bool:
        """Shift the Hessian until the step is one toward a minimum. Returns False if no shift does that."""
        width, system = self._width, self._system
        self._ratio = self._limit_multipliers / self._distances
        stiffness = self._summed(self._ratio) + self._stiffness
        self._give = 1 / stiffness[width:]
        if self._halting:
            self._shift = min(2 * self._shift, HALTING_SHIFT)
        elif self._settling:
            self._shift = max(min(10 * self._shift, SETTLING_SHIFT), self._shift / 3, LEAST_SHIFT)
        else:
            self._shift = self._shift / 3 if self._shift > LEAST_SHIFT else 0.0
        diagonal = stiffness[:width] + 2 * self._square + self._shift
        hessian = self._smooth.curvature(self._point, self._slopes, -self._multipliers, diagonal)
        system.fill(hessian, self._slopes.jacobian, self._give + DUAL_REGULARISATION)
        while not system.factorise():
            if self._shift > MOST_SHIFT:
                return False
            larger = max(8 * self._shift, LEAST_SHIFT)
            system.shift(larger - self._shift)
            self._shift = larger
        return True

    def _direction(self, least_barrier: float) -> tuple[float, _Step]:
        """The barrier to aim for, and the step toward it."""
        barrier = self._barrier
        predicted = self._newton_step(np.zeros(len(self._limited)), refined=False)
        distances = self._distances + predicted.primal * predicted.distances
        reached = distances @ (self._limit_multipliers + predicted.dual * predicted.limit_multipliers)
        aim = barrier * min(max((reached / max(barrier * len(distances), 1e-300)) ** 2, 0.03), 0.9)
        if self._shift and not (self._settling or self._halting):
            # Where the problem curves the wrong way, short steps mean that the barrier fell too soon.
            aim = max(aim, 2 * barrier * (1 - self._last_length))
        aim = max(aim, least_barrier)
        second_order = predicted.primal * predicted.dual * predicted.distances * predicted.limit_multipliers
        products = aim - second_order if barrier > 10 * least_barrier else aim
        return aim, self._newton_step(products / self._distances, refined=barrier < REFINED_BELOW)

    def _newton_step(self, pull: Array, refined: bool) -> _Step:
        """``pull`` is the multiplier that the barrier gives each limit at its present distance."""
        width = self._width
        gradient = self._gradient - self._summed(self._side * pull)
        if self._restoring:  # or the cost would go on pulling the point off the constraints
            gradient[:] = 0.0
        right = np.concatenate([gradient[:width], self._residual + gradient[width:] * self._give])
        values = -self._system.solve(right, refined)
        multipliers = -values[width:]
        values[width:] = -(gradient[width:] + multipliers) * self._give
        distances = self._side * values[self._limited]
        limit_multipliers = pull - self._limit_multipliers - self._ratio * distances
        primal = _room(self._distances, distances)
        dual = _room(self._limit_multipliers, limit_multipliers)
        return _Step(values, multipliers, distances, limit_multipliers, primal, dual)

    def _searched(self, step: _Step, barrier: float) -> tuple[_Step, Point, Array]:
        """Shorten a step until it lowers the infeasibility or the barrier function.

        Returns it, and where it leads.
        """
        turn_rad = step.primal * self._smooth.products.longest_turn(step.values[: self._width])
        share = LONGEST_TURN_RAD / max(turn_rad, LONGEST_TURN_RAD)
        infeasibility = np.abs(self._residual).sum()
        for _ in range(HALVINGS + 1):
            taken = step._replace(primal=share * step.primal, dual=share * step.dual)
            values = self._values + taken.primal * step.values
            point, residual = self._evaluated(values)
            if np.abs(residual).sum() <= max(infeasibility * (1 - 1e-4 * taken.primal), 1e-6 * len(residual)):
                break
            widening = np.log1p(taken.primal * step.distances / self._distances).sum()
            if (
                self._objective(values) - self._objective(self._values) - barrier * widening
                < -1e-4 * infeasibility
            ):
                break
            share /= 2
        return taken, point, residual

    def _advance(self, found: tuple[_Step, Point, Array]) -> None:
        step, self._point, self._residual = found
        self._values = self._values + step.primal * step.values
        self._distances = self._distances + step.primal * step.distances
        self._multipliers = self._multipliers + step.dual * step.multipliers
        self._limit_multipliers = self._limit_multipliers + step.dual * step.limit_multipliers
        self._last_length = min(step.primal, step.dual)

    def _solution(self, status: Status) -> Solution:
        variables = self._values[: self._width]
        work = (self._iteration + 4) * self._system.work
        if not (np.isfinite(variables).all() and np.isfinite(self._multipliers).all()):
            return Solution(Status.FAILED, work=work)
        dual = self._smooth.row_multipliers(variables, self._scale * self._multipliers)
        return Solution(status, self._smooth.completed(variables), dual, work=work)


def _room(positive: Array, change: Array) -> float:
    """The share of a change, up to all of it, that keeps these numbers positive with some margin."""
    return TO_THE_BOUNDARY / max(TO_THE_BOUNDARY, -float((change / positive).min(initial=0.0)))

"""How the costs of all periods and scenarios add up: to their expected value, or to a measure of risk."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from ..algebra.form import Form, free_variables, side_by_side
from ..data.arrays import Array
from ..data.risk import Risk


@dataclass(frozen=True)
class Expectation:
    """Forms hold the plain sum of the costs, whose multipliers are each scenario's prices. This weighs them.

    A *period* here counts through the scenarios, one after another.
    """

    weight: Array  # by scenario and period: the probability
    constant: Array  # by scenario: the cost that no variable bears
    risk: Risk = Risk()

    @property
    def probabilities(self) -> Array:
        return self.weight[:, 0]

    def of(self, costs: Array) -> float:
        """From the cost of each period."""
        costs = costs.reshape(self.weight.shape)
        if self.risk.weight:
            return self.risk.of(costs.sum(axis=1) + self.constant, self.probabilities)
        return float((self.weight * costs).sum() + self.probabilities @ self.constant)

    def at(self, form: Form, period: Array, x: Array) -> float:
        """Of a form's point, given the ``period`` of each variable."""
        return self.of(np.bincount(period, (form.cost + form.square * x) * x, self.weight.size))

    def plus(self, expected: Array) -> "Expectation":
        """With more constant cost. It is given by period, and already weighted."""
        return replace(
            self, constant=self.constant + expected.reshape(self.weight.shape).sum(axis=1) / self.probabilities
        )

    def weighted(self, form: Form, period: Array) -> Form:
        """The form of the expected cost, given the ``period`` of each variable."""
        weight, constant = self.weight.ravel()[period], float(self.probabilities @ self.constant)
        return replace(form, cost=form.cost * weight, square=form.square * weight, constant=constant)

    def with_risk(self, form: Form, period: Array, unit: float) -> Form:
        """From a ``weighted`` form with no squares, that of the measure of risk (Rockafellar and Uryasev, 2000).

        Its last variables are the value at risk, and by how much each scenario exceeds that, in this ``unit``.
        """
        weight, level = self.risk
        if not weight:
            return form
        count, length = self.weight.shape
        scenario, odds = period // length, self.probabilities
        entries = form.cost / (odds[scenario] * unit), (scenario, np.arange(len(period)))
        costs = sp.csr_array(entries, shape=(count, len(period)))
        costs.eliminate_zeros()
        lower = np.r_[-np.inf, np.zeros(count)]
        tail = free_variables(lower, np.full(count + 1, np.inf), weight * unit * np.r_[1.0, odds / (1 - level)])
        expected = replace(form, cost=(1 - weight) * form.cost, constant=(1 - weight) * form.constant)
        covered = sp.hstack([-costs, np.ones((count, 1)), sp.eye_array(count)], format="csr")
        return side_by_side([expected, tail]).with_rows(covered, self.constant / unit, np.full(count, np.inf))

"""How the costs of several scenarios make the one figure that is minimised."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .arrays import Array


class Risk(NamedTuple):
    """A ``weight`` on the conditional value at risk at a ``level``, and the rest on the expected cost."""

    weight: float = 0.0
    level: float = 0.0

    def validate(self, has_scenarios: bool) -> None:
        if not 0 <= self.weight <= 1:
            raise InputError(f"The risk weight is {self.weight:g}; expected a share from 0 to 1.")
        if not 0 <= self.level < 1:
            raise InputError(
                f"The risk level is {self.level:g}; expected a share from 0 to below 1, such as 0.95."
            )
        if self.weight and not has_scenarios:
            raise InputError('A risk weight needs scenarios. Give the profile a column "scenario".')

    def tail_cost(self, costs: Array, probabilities: Array) -> float:
        """The conditional value at risk: the mean cost of the dearest outcomes, whose probability is 1 - level."""
        dearest = np.argsort(-costs, kind="stable")
        in_the_tail = np.diff(np.cumsum(probabilities[dearest]).clip(max=1 - self.level), prepend=0.0)
        return float(in_the_tail @ costs[dearest] / (1 - self.level))

    def of(self, costs: Array, probabilities: Array) -> float:
        """``costs`` and ``probabilities`` are by scenario."""
        expected = float(probabilities @ costs)
        return expected + self.weight * (self.tail_cost(costs, probabilities) - expected)

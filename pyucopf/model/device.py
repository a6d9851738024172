"""What a kind of device, such as the DC lines, adds to the network of one period."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..algebra.expr import Expr
from ..data.arrays import Array

Tables = dict[str, dict[str, Array]]  # a schedule's arrays by table and name, with a column for each period


class Terminals(NamedTuple):
    """What the network offers a device, and asks of it."""

    voltage2: Expr | None  # the squared voltage at each bus, in p.u. The linear model has none
    is_exact: bool = False  # the equations hold as they are, and not as a convex relaxation
    one_way: bool = False  # a choice between two directions may take a binary


@dataclass(frozen=True)
class Device(ABC):
    """Its exact and its relaxed form have the same variables, so a solution of one is a start for the other."""

    draw: Expr  # the complex power that it takes from each bus, in p.u.
    columns: Array  # of all its variables
    idle: Array  # their values to begin from

    @abstractmethod
    def state(self, x: Array) -> Any:
        """Its part of the operating point, from the network's variables."""

    @staticmethod
    @abstractmethod
    def tables(states: Sequence[Any], base_mva: float) -> Tables:
        """Its part of a schedule, from its state in each period."""

"""The syntax tree of a ``.m`` file. Every node knows its line."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...data.arrays import Array


class MFileError(Exception):
    """Something that cannot be parsed or evaluated. The evaluator fills in a missing line."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.line = line


@dataclass(frozen=True)
class Node:
    line: int


@dataclass(frozen=True)
class Constant(Node):
    value: float | str


@dataclass(frozen=True)
class Name(Node):
    name: str


@dataclass(frozen=True)
class Colon(Node):
    """A lone ``:`` as a subscript."""


@dataclass(frozen=True)
class NumberBlock(Node):
    """A matrix of plain numbers, read in one step."""

    values: Array
    row_lines: Sequence[int]


@dataclass(frozen=True)
class Matrix(Node):
    rows: list[list[Node]]
    is_cell: bool


@dataclass(frozen=True)
class Unary(Node):
    operator: str
    operand: Node


@dataclass(frozen=True)
class Binary(Node):
    operator: str
    left: Node
    right: Node


@dataclass(frozen=True)
class Range(Node):
    start: Node
    step: Node
    stop: Node


@dataclass(frozen=True)
class Field(Node):
    base: Node
    name: str


@dataclass(frozen=True)
class Index(Node):
    """``base(...)`` or ``base{...}``: a subscript, or a call if the base names a function."""

    base: Node
    arguments: list[Node]
    braces: bool


@dataclass(frozen=True)
class Assign(Node):
    targets: list[Node]
    value: Node


@dataclass(frozen=True)
class If(Node):
    branches: list[tuple[Node, list[Node]]]
    otherwise: list[Node]


@dataclass(frozen=True)
class For(Node):
    variable: str
    values: Node
    body: list[Node]


@dataclass(frozen=True)
class Return(Node):
    pass


@dataclass(frozen=True)
class Program:
    outputs: list[str] | None  # None for a script
    inputs: list[str]
    body: list[Node]

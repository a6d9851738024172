"""The syntax tree of a ``.m`` file. Every node knows its line."""

from collections.abc import Sequence
from dataclasses import dataclass

from ....data.arrays import Array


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
    name: "str | Node"  # a node for ``base.(name)``


@dataclass(frozen=True)
class Index(Node):
    """``base(...)`` or ``base{...}``: a subscript, or a call if the base names a function."""

    base: Node
    arguments: list[Node]
    braces: bool


@dataclass(frozen=True)
class Handle(Node):
    """``@name``."""

    name: str


@dataclass(frozen=True)
class Lambda(Node):
    inputs: list[str]
    body: Node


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
class While(Node):
    condition: Node
    body: list[Node]


@dataclass(frozen=True)
class Switch(Node):
    subject: Node
    branches: list[tuple[Node, list[Node]]]
    otherwise: list[Node]


@dataclass(frozen=True)
class Jump(Node):
    keyword: str  # return, break or continue


@dataclass(frozen=True)
class Function:
    outputs: list[str] | None  # None for a script
    inputs: list[str]
    body: list[Node]


@dataclass(frozen=True)
class Program:
    main: Function
    local: dict[str, Function]


def dotted_name(node: Node) -> str:
    """The name of a variable or of its field, or nothing for any other expression."""
    if isinstance(node, Field) and isinstance(node.name, str) and (base := dotted_name(node.base)):
        return f"{base}.{node.name}"
    return node.name if isinstance(node, Name) else ""

"""Computes expressions. Values are in MATLAB form, and variables may share them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ....data.arrays import Array
from ..values import STRUCTS, as_array, is_cell
from . import indexing, operators, syntax
from .budget import CURRENT, entering
from .library import Handle, matlab_form, text_of
from .syntax import MFileError, Node, dotted_name

Resolver = Callable[[str], Handle]


class Expressions:
    def __init__(self, resolve: Resolver, variables: dict[str, Any]) -> None:
        self.variables = variables
        self._resolve = resolve
        self._budget = CURRENT.get()
        self._ends: list[int] = []
        # Arrays that only one variable refers to, by id. A loop edits these in place instead of copying a table.
        self._unshared: dict[int, Array] = {}

    def value(self, node: Node) -> Any:
        values = self.outputs(node)
        if not values or (len(values) > 1 and self._is_list(node)):
            raise MFileError(f"found {len(values)} values; expected one.", node.line)
        return values[0]

    def outputs(self, node: Node, count: int = 1) -> tuple[Any, ...]:
        """A call's outputs, the list that ``c{:}`` or ``s.name`` stands for, or else one value."""
        try:
            values = self._compute(node, count)
        except MFileError as error:
            error.line = error.line or node.line
            raise
        for value in values:
            if isinstance(value, np.ndarray) and not value.dtype.hasobject:
                self._unshared.pop(id(value), None)
            elif not isinstance(value, str):
                self._unshared.clear()
            self._budget.made(None if isinstance(node, syntax.Name | syntax.Field) else value)
        return values

    @staticmethod
    def _is_list(node: Node) -> bool:
        return isinstance(node, syntax.Field) or (isinstance(node, syntax.Index) and node.braces)

    def _expand(self, nodes: list[Node]) -> list[Any]:
        return [v for node in nodes for v in (self.outputs(node) if self._is_list(node) else [self.value(node)])]

    def _peek(self, node: Node) -> Any:
        """The value that a subscript or a field name is applied to. Looking into it does not share it."""
        match node:
            case syntax.Name(_, name) if name in self.variables:
                return self.variables[name]
            case syntax.Field(_, base, str(name)) if dotted_name(base).partition(".")[0] in self.variables:
                struct = self._peek(base)
                if isinstance(struct, dict) and name in struct:
                    return struct[name]
        return self.value(node)

    def _compute(self, node: Node, count: int) -> tuple[Any, ...]:
        match node:
            case syntax.Name(_, name) if name in self.variables:
                return (self.variables[name],)
            case syntax.Name(_, name) if name != "end":
                return self._function(name)([], count)
            case syntax.Index(_, syntax.Name(_, name), arguments, False) if name not in self.variables:
                return self._function(name)(self._expand(arguments), count)
            case syntax.Index(_, base, arguments, braces):
                array = self._peek(base)
                if callable(array) and not braces:
                    return array(self._expand(arguments), count)
                picked = indexing.select(array, self._subscripts(array, arguments))
                if braces and not is_cell(picked):
                    raise MFileError("braces can only pick from a cell array.")
                return tuple(picked.ravel("F")) if braces else (picked,)
            case syntax.Field(_, base):
                structs, name = as_array(self._peek(base)), self._field_name(node)
                if structs.dtype != STRUCTS or any(name not in item for item in structs["fields"].flat):
                    raise MFileError(f'{dotted_name(base) or "the value"} has no field "{name}".')
                return tuple(item[name] for item in structs["fields"].ravel("F"))
        return (self._single(node),)

    def _single(self, node: Node) -> Any:
        match node:
            case syntax.Constant(_, value) | syntax.NumberBlock(_, value, _):
                return matlab_form(value)
            case syntax.Name(_, "end") if self._ends:
                return matlab_form(self._ends[-1])
            case syntax.Matrix(_, rows, as_cell):
                return operators.concatenate(list(map(self._expand, rows)), [row[0].line for row in rows], as_cell)
            case syntax.Unary(_, operator, operand):
                return operators.UNARY[operator](self.value(operand))
            case syntax.Binary(_, "&&" | "||" as operator, left, right):
                combine = all if operator == "&&" else any
                return matlab_form(combine(operators.is_true(self.value(side)) for side in (left, right)))
            case syntax.Binary(_, operator, left, right):
                return operators.BINARY[operator](self.value(left), self.value(right))
            case syntax.Range(_, start, step, stop):
                return operators.make_range(*(operators.scalar(self.value(n)) for n in (start, step, stop)))
            case syntax.Handle(_, name):
                return self._resolve(name)
            case syntax.Lambda():
                return self._closure(node, dict(self.variables))
        raise MFileError('"end" and a lone ":" can only be subscripts.')

    def _closure(self, node: syntax.Lambda, captured: dict[str, Any]) -> Handle:
        def call(arguments: list[Any], count: int) -> tuple[Any, ...]:
            with entering():
                variables = captured | dict(zip(node.inputs, arguments, strict=False))
                return Expressions(self._resolve, variables).outputs(node.body, count)

        return call

    def _function(self, name: str) -> Handle:
        return self._resolve(name)

    def _field_name(self, node: syntax.Field) -> str:
        return node.name if isinstance(node.name, str) else text_of(self.value(node.name))

    def _subscripts(self, array: Any, arguments: list[Node]) -> indexing.Subscripts:
        subscripts = []
        for argument, extent in zip(arguments, indexing.extents(array, len(arguments)), strict=True):
            self._ends.append(extent)
            subscripts.append(None if isinstance(argument, syntax.Colon) else self.value(argument))
            self._ends.pop()
        return subscripts

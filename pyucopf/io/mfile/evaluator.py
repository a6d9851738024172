"""Runs a syntax tree. Values are in MATLAB form and never change in place, so variables can share them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..values import is_cell, make_cell
from . import indexing, operators, syntax
from .functions import FUNCTIONS, SCRIPTS
from .syntax import MFileError, Node


class Evaluator:
    def __init__(self) -> None:
        self.variables: dict[str, Any] = {}
        self.row_lines: dict[str, Sequence[int]] = {}  # "mpc.bus" -> the line of each row
        self._ends: list[int] = []

    def run(self, statements: list[Node]) -> bool:
        """Execute statements, and say whether one of them was ``return``."""
        for statement in statements:
            try:
                if self._execute(statement):
                    return True
            except MFileError as error:
                error.line = error.line or statement.line
                raise
            except (MemoryError, OverflowError, RecursionError, ValueError) as error:
                raise MFileError(f"the statement cannot be evaluated ({error}).", statement.line) from error
        return False

    def _execute(self, statement: Node) -> bool:
        match statement:
            case syntax.Return():
                return True
            case syntax.If(_, branches, otherwise):
                taken = (body for condition, body in branches if operators.is_true(self._value(condition)))
                return self.run(next(taken, otherwise))
            case syntax.For(_, variable, values, body):
                array = self._value(values)
                for column in range(indexing.extents(array, 2)[1]):
                    self.variables[variable] = array[:, [column]]
                    if self.run(body):
                        return True
            case syntax.Assign(_, [syntax.Index(_, base, arguments, False)], syntax.Matrix(_, [], False)):
                array = self._value(base)
                self._store(base, indexing.delete(array, self._subscripts(array, arguments)))
                self._track_lines(base, statement)
            case syntax.Assign(_, targets, source):
                outputs = self._outputs(source)
                if len(outputs) < len(targets):
                    raise MFileError(f"{len(targets)} outputs are asked for, but there are {len(outputs)}.")
                for target, value in zip(targets, outputs, strict=False):
                    self._store(target, value)
                    self._track_lines(target, source)
            case syntax.Name(_, name) if name in SCRIPTS:
                self.variables.update(SCRIPTS[name])
            case _:
                self.variables["ans"] = self._value(statement)
                self._track_lines(syntax.Name(statement.line, "ans"), statement)
        return False

    def _store(self, target: Node, value: Any) -> None:
        match target:
            case syntax.Name(_, name):
                self.variables[name] = value
            case syntax.Field(_, base, name):
                struct = self._stored(base)
                if not isinstance(struct, dict) and np.size(struct):
                    raise MFileError(f'{operators.describe(struct)} cannot take the field "{name}".')
                self._store(base, {**(struct if isinstance(struct, dict) else {}), name: value})
            case syntax.Index(_, base, arguments, braces):
                array = self._stored(base)
                content = make_cell([value], (1, 1)) if braces else value
                self._store(base, indexing.assign(array, self._subscripts(array, arguments), content))
            case _:
                raise MFileError("the left side cannot be assigned to.")

    def _stored(self, target: Node) -> Any:
        """What a target holds before an assignment to part of it: ``[]`` if it is new."""
        match target:
            case syntax.Name(_, name):
                return self.variables.get(name, np.zeros((0, 0)))
            case syntax.Field(_, base, name):
                struct = self._stored(base)
                return struct[name] if isinstance(struct, dict) and name in struct else np.zeros((0, 0))
        return self._value(target)

    def _track_lines(self, target: Node, source: Node) -> None:
        """Remember where the rows now in ``target`` were written. Editing elements keeps what is known."""
        if not (path := _path(target)):
            return
        copied = _path(source)
        inherited = {path + key[len(copied) :]: v for key, v in self.row_lines.items() if _within(key, copied)}
        self.row_lines = {key: v for key, v in self.row_lines.items() if not _within(key, path)} | inherited
        if isinstance(source, syntax.NumberBlock):
            self.row_lines[path] = source.row_lines
        elif isinstance(source, syntax.Matrix):
            self.row_lines[path] = [row[0].line for row in source.rows]

    def _outputs(self, node: Node) -> tuple[Any, ...]:
        match node:
            case syntax.Name(_, name) if name not in self.variables and name != "end":
                return self._call(name, [])
            case syntax.Index(_, syntax.Name(_, name), arguments, False) if name not in self.variables:
                return self._call(name, arguments)
        return (self._compute(node),)

    def _value(self, node: Node) -> Any:
        try:
            return self._outputs(node)[0]
        except MFileError as error:
            error.line = error.line or node.line
            raise

    def _call(self, name: str, arguments: list[Node]) -> tuple[Any, ...]:
        if name not in FUNCTIONS:
            raise MFileError(f'"{name}" is not a number, a variable or a function that pyucopf evaluates.')
        values = [self._value(argument) for argument in arguments]
        try:
            result = FUNCTIONS[name](*values)
        except TypeError:
            raise MFileError(f"{name} is not supported with these {len(values)} arguments.") from None
        return tuple(map(_matlab_form, result if isinstance(result, tuple) else (result,)))

    def _compute(self, node: Node) -> Any:
        match node:
            case syntax.Constant(_, value) | syntax.NumberBlock(_, value, _):
                return _matlab_form(value)
            case syntax.Name(_, "end") if self._ends:
                return _matlab_form(self._ends[-1])
            case syntax.Name(_, name) if name in self.variables:
                return self.variables[name]
            case syntax.Matrix(_, rows, as_cell):
                values = [[self._value(element) for element in row] for row in rows]
                return operators.concatenate(values, [row[0].line for row in rows], as_cell)
            case syntax.Unary(_, operator, operand):
                return operators.UNARY[operator](self._value(operand))
            case syntax.Binary(_, "&&" | "||" as operator, left, right):
                combine = all if operator == "&&" else any
                return _matlab_form(combine(operators.is_true(self._value(side)) for side in (left, right)))
            case syntax.Binary(_, operator, left, right):
                return operators.BINARY[operator](self._value(left), self._value(right))
            case syntax.Range(_, start, step, stop):
                return operators.make_range(*(operators.scalar(self._value(n)) for n in (start, step, stop)))
            case syntax.Field(_, base, name):
                struct = self._value(base)
                if not isinstance(struct, dict) or name not in struct:
                    raise MFileError(f'{_path(base) or "the value"} has no field "{name}".')
                return struct[name]
            case syntax.Index(_, base, arguments, braces):
                array = self._value(base)
                picked = indexing.select(array, self._subscripts(array, arguments))
                if braces and not (is_cell(picked) and picked.size == 1):
                    raise MFileError("braces must pick one element of a cell array.")
                return picked.item() if braces else picked
        raise MFileError('"end" and a lone ":" can only be subscripts.')

    def _subscripts(self, array: Any, arguments: list[Node]) -> indexing.Subscripts:
        subscripts = []
        for argument, extent in zip(arguments, indexing.extents(array, len(arguments)), strict=True):
            self._ends.append(extent)
            subscripts.append(None if isinstance(argument, syntax.Colon) else self._value(argument))
            self._ends.pop()
        return subscripts


def _matlab_form(value: Any) -> Any:
    if isinstance(value, str | dict | np.ndarray):
        return value
    return np.array([[value]], dtype=bool if isinstance(value, bool | np.bool_) else float)


def _path(node: Node) -> str:
    """The dotted name of a variable or field, or nothing for any other expression."""
    if isinstance(node, syntax.Field) and (base := _path(node.base)):
        return f"{base}.{node.name}"
    return node.name if isinstance(node, syntax.Name) else ""


def _within(key: str, path: str) -> bool:
    return key == path or key.startswith(path + ".")

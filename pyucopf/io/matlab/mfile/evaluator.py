"""Runs statements."""

import fnmatch
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....errors import InputError
from ...files.limits import LimitError
from ..values import as_array, is_cell, make_cell
from . import indexing, operators, syntax
from .expressions import Expressions, Resolver
from .library import SILENT, Handle, is_equal, matlab_form, text_of
from .library.constants import CONSTANTS
from .syntax import MFileError, Node, dotted_name

_EMPTY = np.zeros((0, 0))
_WHILE_STEPS = 10  # what one round counts as, so that an endless loop is refused soon


@dataclass(frozen=True)
class Script:
    """Another file of statements, which runs on its caller's variables."""

    run: Callable[[dict[str, Any]], object]
    variables: dict[str, Any]

    def __call__(self, arguments: list[Any], count: int) -> tuple[Any, ...]:
        if arguments or count:
            raise MFileError("a script takes no arguments and has no outputs.")
        self.run(self.variables)
        return ()


class Evaluator(Expressions):
    def __init__(self, resolve: Resolver, variables: dict[str, Any]) -> None:
        super().__init__(resolve, variables)
        self.row_lines: dict[str, Sequence[int]] = {}  # "mpc.bus" -> the line of each row

    def run(self, statements: list[Node]) -> str | None:
        """Execute statements, and give the ``return``, ``break`` or ``continue`` that ended them, if any."""
        for statement in statements:
            try:
                self._budget.work(0)
                if jump := self._execute(statement):
                    return jump
            except MFileError as error:
                error.line = error.line or statement.line
                raise
            except InputError:  # from another file, which it names
                raise
            except LimitError as error:
                raise MFileError(str(error), statement.line) from None
            except (ArithmeticError, IndexError, MemoryError, RecursionError, ValueError) as error:
                raise MFileError(f"the statement cannot be evaluated ({error}).", statement.line) from error
        return None

    def _execute(self, statement: Node) -> str | None:
        match statement:
            case syntax.Assign(_, [syntax.Index(_, base, arguments, False)], syntax.Matrix(_, [], False)):
                array = self.value(base)
                self._store(base, indexing.delete(array, self._subscripts(array, arguments)))
                self._budget.made(array)
                self._track_lines(base, statement)
            case syntax.Assign(_, targets, source):
                outputs = self.outputs(source, len(targets))
                if len(outputs) < len(targets):
                    raise MFileError(f"{len(targets)} outputs are asked for, but there are {len(outputs)}.")
                for target, value in zip(targets, outputs, strict=False):
                    self._store(target, value)
                    self._track_lines(target, source)
            case syntax.Jump(_, keyword):
                return keyword
            case syntax.If(_, branches, otherwise):
                taken = (body for condition, body in branches if operators.is_true(self.value(condition)))
                return self.run(next(taken, otherwise))
            case syntax.Switch(_, subject, branches, otherwise):
                chosen = self.value(subject)
                return self.run(next((body for label, body in branches if self._has(label, chosen)), otherwise))
            case syntax.For(_, variable, values, body):
                array = self.value(values)
                columns = indexing.extents(array, 2)[1]
                self._budget.step(columns)
                for column in range(columns):
                    self.variables[variable] = indexing.select(array, [None, matlab_form(column + 1)])
                    if (jump := self.run(body)) in ("break", "return"):
                        return jump if jump == "return" else None
            case syntax.While(_, condition, body):
                while operators.is_true(self.value(condition)):
                    self._budget.step(_WHILE_STEPS)
                    if (jump := self.run(body)) in ("break", "return"):
                        return jump if jump == "return" else None
            case _:
                for value in self.outputs(statement, 0)[:1]:
                    self.variables["ans"] = value
                    self._track_lines(syntax.Name(statement.line, "ans"), statement)
        return None

    def _has(self, label: Node, chosen: Any) -> bool:
        value = self.value(label)
        return any(is_equal(option, chosen) for option in (value.flat if is_cell(value) else [value]))

    def _function(self, name: str) -> Handle:
        """Some functions act on the variables of their caller, and so do scripts."""

        def call(arguments: list[Any], count: int) -> tuple[Any, ...]:
            if name == "define_constants":
                self.variables.update(CONSTANTS)
            elif name == "exist":
                if len(arguments) != 2 or text_of(arguments[1]) != "var":
                    raise MFileError("only exist(name, 'var') is supported.")
                return (matlab_form(float(text_of(arguments[0]) in self.variables)),)
            elif name in ("clear", "clearvars"):
                self._clear([text_of(argument) for argument in arguments])
            return ()

        if name in ("define_constants", "exist", "clear", "clearvars") or name in SILENT:
            return call
        function = self._resolve(name)
        if isinstance(function, Script):
            self._unshared.clear()
            self.row_lines.clear()
            return Script(function.run, self.variables)
        return function

    def _clear(self, patterns: list[str]) -> None:
        if any(pattern.startswith("-") for pattern in patterns):
            raise MFileError("clear is not supported with options.")
        for pattern in ["*"] if patterns in ([], ["all"], ["variables"]) else patterns:
            for name in fnmatch.filter(list(self.variables), pattern):
                del self.variables[name]

    def _store(self, target: Node, value: Any) -> None:
        match target:
            case syntax.Name(_, name):
                self.variables[name] = value
            case syntax.Field(_, base):
                struct, name = self._stored(base), self._field_name(target)
                if not isinstance(struct, dict) and as_array(struct).size:
                    raise MFileError(f'{operators.describe(struct)} cannot take the field "{name}".')
                fields = struct if isinstance(struct, dict) else {}
                self._budget.work(10 * len(fields))
                self._store(base, {**fields, name: value})
            case syntax.Index(_, base, arguments, braces):
                array = self._stored(base)
                subscripts = self._subscripts(array, arguments)
                content = make_cell([value], (1, 1)) if braces else value
                result = indexing.assign(array, subscripts, content, id(array) in self._unshared)
                if result is not array:
                    self._budget.made(result)
                    self._unshared.pop(id(array), None)
                    if dotted_name(base) and isinstance(result, np.ndarray) and result.dtype.kind in "bfO":
                        self._unshared[id(result)] = result
                self._store(base, result)
            case _:
                raise MFileError("the left side cannot be assigned to.")

    def _stored(self, target: Node) -> Any:
        """What a target holds before an assignment to part of it: ``[]`` if it is new."""
        match target:
            case syntax.Name(_, name):
                return self.variables.get(name, _EMPTY)
            case syntax.Field(_, base):
                struct = self._stored(base)
                return struct.get(self._field_name(target), _EMPTY) if isinstance(struct, dict) else _EMPTY
            case syntax.Index(_, base, arguments):
                array = self._stored(base)
                subscripts = self._subscripts(array, arguments)
                for subscript, extent in zip(subscripts, indexing.extents(array, len(subscripts)), strict=True):
                    if subscript is not None and operators.numbers(subscript).size == 1 and subscript > extent:
                        return _EMPTY
        return self.value(target)

    def _track_lines(self, target: Node, source: Node) -> None:
        """Remember where the rows now in ``target`` were written. Editing elements keeps what is known."""
        if not (path := dotted_name(target)):
            return
        copied = dotted_name(source)
        self._budget.work(100 * len(self.row_lines))
        inherited = {path + key[len(copied) :]: v for key, v in self.row_lines.items() if _within(key, copied)}
        self.row_lines = {key: v for key, v in self.row_lines.items() if not _within(key, path)} | inherited
        if isinstance(source, syntax.NumberBlock):
            self.row_lines[path] = source.row_lines
        elif isinstance(source, syntax.Matrix):
            self.row_lines[path] = [row[0].line for row in source.rows]


def _within(key: str, path: str) -> bool:
    return key == path or key.startswith(path + ".")

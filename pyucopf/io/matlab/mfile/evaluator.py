"""Runs the tree of a ``.m`` file. Values are in MATLAB form, and variables may share them."""

import fnmatch
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from lark import Token, Tree

from ....data.arrays import Array
from ....errors import InputError
from ...files.limits import LimitError
from ..values import STRUCTS, as_array, is_cell, make_cell
from . import MFileError, indexing, operators
from .budget import CURRENT, entering
from .library import SILENT, Handle, is_equal, matlab_form, text_of
from .library.constants import CONSTANTS
from .parser import Node, dotted_name, line_of, plain_names, targets

_EMPTY, _ONE = np.zeros((0, 0)), Token("CONSTANT", 1.0)
_WHILE_STEPS = 10  # what one round counts as, so that an endless loop is refused soon


class Script(NamedTuple):
    """Another file of statements, which runs on its caller's variables."""

    run: Callable[[dict[str, Any]], object]


class Evaluator:
    def __init__(self, resolve: Callable[[str], Handle | Script], variables: dict[str, Any]) -> None:
        self.variables = variables
        self.row_lines: dict[str, Sequence[int]] = {}  # "mpc.bus" -> the line of each row
        self._resolve, self._budget = resolve, CURRENT.get()
        self._ends: list[int] = []  # what "end" stands for in the subscripts that are open
        # Arrays that only one variable refers to, by id. A loop edits these in place instead of copying a table.
        self._unshared: dict[int, Array] = {}

    def run(self, block: Node | None) -> str | None:
        """Execute statements, and give the ``return``, ``break`` or ``continue`` that ended them, if any."""
        for statement in block.children if block else ():
            try:
                self._budget.work(0)
                if jump := self._execute(statement):
                    return jump
            except MFileError as error:
                error.line = error.line or line_of(statement)
                raise
            except InputError:  # from another file, which it names
                raise
            except LimitError as error:
                raise MFileError(str(error), line_of(statement)) from None
            except (ArithmeticError, IndexError, MemoryError, RecursionError, ValueError) as error:
                raise MFileError(f"the statement cannot be evaluated ({error}).", line_of(statement)) from error
        return None

    def _execute(self, statement: Node) -> str | None:
        match statement:
            case Tree("assign", [Tree("index", [base, "(", arguments]), Tree("matrix", ["["])]):
                array = self.value(base)
                self._store(base, indexing.delete(array, self._subscripts(array, arguments)))
                self._budget.made(array)
                self._track_lines(base, statement)
            case Tree("assign", [left, source]):
                outputs = self.outputs(source, count := len(targets(left)))
                if len(outputs) < count:
                    raise MFileError(f"{count} outputs are asked for, but there are {len(outputs)}.")
                for target, value in zip(targets(left), outputs, strict=False):
                    self._store(target, value)
                    self._track_lines(target, source)
            case Token("JUMP", keyword):
                return keyword
            case Tree("command", [Token(_, name), Token(_, words)]):
                self._call(name, words.split(), 0)
            case Tree("if", [*branches, otherwise]):
                pairs = (branch.children for branch in branches)
                return self.run(next((body for test, body in pairs if self._is_true(test)), otherwise))
            case Tree("switch", [subject, *branches, otherwise]):
                chosen, pairs = self.value(subject), (branch.children for branch in branches)
                return self.run(next((body for label, body in pairs if self._has(label, chosen)), otherwise))
            case Tree("for", [variable, Tree(_, [values, body])]):
                array = self.value(values)
                self._budget.step(columns := indexing.extents(array, 2)[1])
                for column in range(columns):
                    self._store(variable, indexing.select(array, [None, matlab_form(column + 1)]))
                    if (jump := self.run(body)) in ("break", "return"):
                        return jump if jump == "return" else None
            case Tree("while", [Tree(_, [test, body])]):
                while self._is_true(test):
                    self._budget.step(_WHILE_STEPS)
                    if (jump := self.run(body)) in ("break", "return"):
                        return jump if jump == "return" else None
            case _ if values := self.outputs(statement, 0):
                self.variables["ans"] = values[0]
                self._track_lines(Token("NAME", "ans"), statement)
        return None

    def _is_true(self, node: Node) -> bool:
        return operators.is_true(self.value(node))

    def _has(self, label: Node, chosen: Any) -> bool:
        value = self.value(label)
        return any(is_equal(option, chosen) for option in (value.flat if is_cell(value) else [value]))

    def value(self, node: Node) -> Any:
        values = self.outputs(node)
        if not values or (len(values) > 1 and _is_list(node)):
            raise MFileError(f"found {len(values)} values; expected one.", line_of(node))
        return values[0]

    def outputs(self, node: Node, count: int = 1) -> tuple[Any, ...]:
        """A call's outputs, the list that ``c{:}`` or ``s.name`` stands for, or else one value."""
        try:
            values = self._compute(node, count)
        except MFileError as error:
            error.line = error.line or line_of(node)
            raise
        for value in values:
            if isinstance(value, np.ndarray) and not value.dtype.hasobject:
                self._unshared.pop(id(value), None)
            elif not isinstance(value, str):
                self._unshared.clear()
            self._budget.made(None if dotted_name(node) else value)
        return values

    def _expand(self, nodes: Node) -> list[Any]:
        """The values in a row or in a list of arguments."""
        values = (self.outputs(node) if _is_list(node) else [self.value(node)] for node in nodes.children)
        return [value for each in values for value in each]

    def _peek(self, node: Node) -> Any:
        """The value that a subscript or a field name is applied to. Looking into it does not share it."""
        value = self.variables
        for name in dotted_name(node).split("."):
            if not isinstance(value, dict) or name not in value:
                return self.value(node)
            value = value[name]
        return value

    def _compute(self, node: Node, count: int) -> tuple[Any, ...]:
        match node:
            case Token("CONSTANT", value):
                return (matlab_form(value),)
            case Token("NAME", name) if name != "end":
                return (self.variables[name],) if name in self.variables else self._call(name, [], count)
            case Tree("index", [Token("NAME", name), "(", arguments]) if name not in self.variables:
                return self._call(name, self._expand(arguments), count)
            case Tree("index", [base, bracket, arguments]):
                array = self._peek(base)
                if callable(array) and bracket == "(":
                    return array(self._expand(arguments), count)
                picked = indexing.select(array, self._subscripts(array, arguments))
                if bracket == "{" and not is_cell(picked):
                    raise MFileError("braces can only pick from a cell array.")
                return tuple(picked.ravel("F")) if bracket == "{" else (picked,)
            case Tree("field", [base, field]):
                structs, name = as_array(self._peek(base)), text_of(self.value(field))
                if structs.dtype != STRUCTS or any(name not in item for item in structs["fields"].flat):
                    raise MFileError(f'{dotted_name(base) or "the value"} has no field "{name}".')
                return tuple(item[name] for item in structs["fields"].ravel("F"))
        return (self._single(node),)

    def _single(self, node: Node) -> Any:
        match node:
            case Token("BLOCK", (table, _)):
                return table
            case Token("NAME", "end") if self._ends:
                return matlab_form(self._ends[-1])
            case Tree("matrix", [bracket, *rows]):
                elements, lines = list(map(self._expand, rows)), list(map(line_of, rows))
                return operators.concatenate(elements, lines, as_cell=bracket == "{")
            case Tree("unary", [Token(_, operator), operand]) | Tree("transpose", [operand, Token(_, operator)]):
                return operators.UNARY[operator](self.value(operand))
            case Tree("binary", [left, "&&" | "||" as operator, right]):
                return matlab_form((all if operator == "&&" else any)(map(self._is_true, (left, right))))
            case Tree("binary", [left, Token(_, operator), right]):
                return operators.BINARY[operator](self.value(left), self.value(right))
            case Tree("range", [start, *steps, stop]):
                parts = (start, steps[0] if steps else _ONE, stop)
                return operators.make_range(*(operators.scalar(self.value(part)) for part in parts))
            case Tree("handle", [_, Token(_, name)]):
                return partial(self._call, name)
            case Tree("lambda", [_, inputs, body]):
                return self._closure(plain_names(inputs.children), body, dict(self.variables))
        raise MFileError('"end" and a lone ":" can only be subscripts, and a lone "~" only an output.')

    def _closure(self, inputs: list[str], body: Node, captured: dict[str, Any]) -> Handle:
        def call(arguments: list[Any], count: int) -> tuple[Any, ...]:
            with entering():
                variables = captured | dict(zip(inputs, arguments, strict=False))
                return Evaluator(self._resolve, variables).outputs(body, count)

        return call

    def _call(self, name: str, arguments: list[Any], count: int) -> tuple[Any, ...]:
        """Some functions act on the variables of their caller, and so do scripts."""
        if name == "exist":
            if len(arguments) != 2 or text_of(arguments[1]) != "var":
                raise MFileError("only exist(name, 'var') is supported.")
            return (matlab_form(float(text_of(arguments[0]) in self.variables)),)
        if name == "define_constants":
            self.variables.update(CONSTANTS)
        elif name in ("clear", "clearvars"):
            self._clear([text_of(argument) for argument in arguments])
        elif name not in SILENT:
            if not isinstance(function := self._resolve(name), Script):
                return function(arguments, count)
            if arguments or count:
                raise MFileError("a script takes no arguments and has no outputs.")
            self._unshared.clear()
            self.row_lines.clear()
            function.run(self.variables)
        return ()

    def _clear(self, patterns: list[str]) -> None:
        if any(pattern.startswith("-") for pattern in patterns):
            raise MFileError("clear is not supported with options.")
        for pattern in ["*"] if patterns in ([], ["all"], ["variables"]) else patterns:
            for name in fnmatch.filter(list(self.variables), pattern):
                del self.variables[name]

    def _subscripts(self, array: Any, arguments: Node) -> indexing.Subscripts:
        subscripts = []
        for node, extent in zip(arguments.children, indexing.extents(array, len(arguments.children)), strict=True):
            self._ends.append(extent)
            subscripts.append(None if node == ":" else self.value(node))
            self._ends.pop()
        return subscripts

    def _store(self, target: Node, value: Any) -> None:
        match target:
            case Token("NAME" | "TILDE", name):
                self.variables[name] = value
            case Tree("field", [base, field]):
                struct, name = self._stored(base), text_of(self.value(field))
                if not isinstance(struct, dict) and as_array(struct).size:
                    raise MFileError(f'{operators.describe(struct)} cannot take the field "{name}".')
                fields = struct if isinstance(struct, dict) else {}
                self._budget.work(10 * len(fields))
                self._store(base, {**fields, name: value})
            case Tree("index", [base, bracket, arguments]):
                array = self._stored(base)
                subscripts = self._subscripts(array, arguments)
                content = make_cell([value], (1, 1)) if bracket == "{" else value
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
            case Token("NAME", name):
                return self.variables.get(name, _EMPTY)
            case Tree("field", [base, field]):
                struct = self._stored(base)
                return struct.get(text_of(self.value(field)), _EMPTY) if isinstance(struct, dict) else _EMPTY
            case Tree("index", [base, _, arguments]):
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
        match source:
            case Token("BLOCK", (_, lines)):
                self.row_lines[path] = lines
            case Tree("matrix", [_, *rows]):
                self.row_lines[path] = list(map(line_of, rows))


def _is_list(node: Node) -> bool:
    return isinstance(node, Tree) and (node.data == "field" or (node.data == "index" and node.children[1] == "{"))


def _within(key: str, path: str) -> bool:
    return key == path or key.startswith(path + ".")

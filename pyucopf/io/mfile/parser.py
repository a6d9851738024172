"""A recursive-descent parser with MATLAB's operator precedence."""

from . import syntax
from .syntax import MFileError, Node
from .tokens import KEYWORDS, Token, tokenize

_LEVELS = (  # from the loosest binding to the tightest; signs and powers bind tighter still
    ("||",),
    ("&&",),
    ("|",),
    ("&",),
    ("==", "~=", "<", "<=", ">", ">="),
    (":",),
    ("+", "-"),
    ("*", "/", ".*", "./"),
)
_PRECEDENCE = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators}
_SEPARATORS = (",", ";", "\n")
_BLOCK_ENDS = ("end", "else", "elseif", "function", "eof")


def parse(text: str) -> syntax.Program:
    parser = _Parser(text)
    try:
        return parser.program()
    except RecursionError:
        raise MFileError("the statement is nested too deeply.", parser.token.line) from None


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = tokenize(text)
        self.token = next(self._tokens)

    def _accept(self, *kinds: str) -> Token | None:
        if self.token.kind not in kinds:
            return None
        taken, self.token = self.token, next(self._tokens, self.token)
        return taken

    def _expect(self, *kinds: str) -> Token:
        if taken := self._accept(*kinds):
            return taken
        kind, value, line = self.token
        shown = f'"{value:g}"' if kind == "number" else '"["' if kind == "block" else f'"{value}"'
        shown = {"eof": "end of file", "\n": "end of line"}.get(kind, shown)
        raise MFileError(f"unexpected {shown}.", line)

    def _skip_separators(self) -> None:
        while self._accept(*_SEPARATORS):
            pass

    def program(self) -> syntax.Program:
        self._skip_separators()
        outputs, inputs = self._signature() if self._accept("function") else (None, [])
        body = self._block()
        if outputs is not None and self._accept("end"):
            self._skip_separators()
        if self.token.kind == "function":
            raise MFileError("local functions are not supported in a case file.", self.token.line)
        self._expect("eof")
        return syntax.Program(outputs, inputs, body)

    def _signature(self) -> tuple[list[str], list[str]]:
        line, left = self.token.line, self._postfix()
        if not self._accept("="):
            raise MFileError("the function returns nothing; expected function mpc = name.", line)
        while self.token.kind not in (*_SEPARATORS, "(", "eof"):  # MATLAB goes by the file's name
            self._accept(self.token.kind)
        inputs = self._arguments(")") if self._accept("(") else []
        outputs = self._targets(left)
        if not all(isinstance(output, syntax.Name) for output in outputs + inputs):
            raise MFileError("a function's inputs and outputs must be plain names.", line)
        return [n.name for n in outputs if isinstance(n, syntax.Name)], [
            n.name for n in inputs if isinstance(n, syntax.Name)
        ]

    def _block(self) -> list[Node]:
        statements = []
        self._skip_separators()
        while self.token.kind not in _BLOCK_ENDS:
            statements.append(self._statement())
            if self.token.kind not in _BLOCK_ENDS:
                self._expect(*_SEPARATORS)
            self._skip_separators()
        return statements

    def _statement(self) -> Node:
        line = self.token.line
        if self._accept("return"):
            return syntax.Return(line)
        if self._accept("if"):
            branches = [(self._expression(), self._block())]
            while self._accept("elseif"):
                branches.append((self._expression(), self._block()))
            otherwise = self._block() if self._accept("else") else []
            self._close("if", line)
            return syntax.If(line, branches, otherwise)
        if self._accept("for"):
            variable = self._expect("name").value
            self._expect("=")
            loop = syntax.For(line, variable, self._expression(), self._block())
            self._close("for", line)
            return loop
        if self.token.kind in KEYWORDS:
            raise MFileError(f'"{self.token.value}" is not supported in a case file.', line)
        left = self._expression()
        return syntax.Assign(line, self._targets(left), self._expression()) if self._accept("=") else left

    def _close(self, keyword: str, line: int) -> None:
        if not self._accept("end"):
            raise MFileError(f'"{keyword}" has no matching "end".', line)

    @staticmethod
    def _targets(left: Node) -> list[Node]:
        if isinstance(left, syntax.Matrix) and len(left.rows) == 1 and not left.is_cell:
            return left.rows[0]
        return [left]

    def _expression(self, lowest: int = 0) -> Node:
        left = self._signed()
        while (level := _PRECEDENCE.get(self.token.kind, -1)) >= lowest:
            operator = self._expect(self.token.kind).kind
            right = self._expression(level + 1)
            if operator != ":":
                left = syntax.Binary(left.line, operator, left, right)
            elif self._accept(":"):
                left = syntax.Range(left.line, left, right, self._expression(level + 1))
            else:
                left = syntax.Range(left.line, left, syntax.Constant(left.line, 1.0), right)
        return left

    def _signed(self, is_exponent: bool = False) -> Node:
        if sign := self._accept("-", "+", "~"):
            if sign.kind == "~" and self.token.kind in (",", "]"):  # an output that is thrown away
                return syntax.Name(sign.line, "~")
            return syntax.Unary(sign.line, sign.kind, self._signed(is_exponent))
        node = self._postfix()
        while not is_exponent and (operator := self._accept("^", ".^", "'", ".'")):
            if operator.kind.endswith("'"):
                node = syntax.Unary(node.line, "'", node)
            else:
                node = syntax.Binary(node.line, operator.kind, node, self._signed(is_exponent=True))
        return node

    def _postfix(self) -> Node:
        node = self._primary()
        while token := self._accept(".", "(", "{"):
            if token.kind == ".":
                node = syntax.Field(node.line, node, self._expect("name").value)
            else:
                braces = token.kind == "{"
                node = syntax.Index(node.line, node, self._arguments("}" if braces else ")"), braces)
        return node

    def _arguments(self, closer: str) -> list[Node]:
        arguments: list[Node] = []
        while not self._accept(closer):
            if arguments:
                self._expect(",")
            colon = self._accept(":")
            arguments.append(syntax.Colon(colon.line) if colon else self._expression())
        return arguments

    def _primary(self) -> Node:
        kind, value, line = self._expect("number", "text", "name", "block", "(", "[", "{")
        if kind in ("number", "text"):
            return syntax.Constant(line, value)
        if kind == "name":
            return syntax.Name(line, value)
        if kind == "block":
            return value
        if kind == "(":
            inner = self._expression()
            self._expect(")")
            return inner
        return syntax.Matrix(line, self._rows("]" if kind == "[" else "}"), kind == "{")

    def _rows(self, closer: str) -> list[list[Node]]:
        rows: list[list[Node]] = [[]]
        while not self._accept(closer):
            if self._accept(";", "\n"):
                rows.append([])
                continue
            rows[-1].append(self._expression())
            if self.token.kind not in (";", "\n", closer):
                self._expect(",")
        return [row for row in rows if row]

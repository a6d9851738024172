"""A recursive-descent parser with MATLAB's operator precedence."""

from ...files import limits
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
_BLOCK_ENDS = ("end", "else", "elseif", "case", "otherwise", "function", "eof")


def parse(text: str) -> syntax.Program:
    parser = _Parser(text)
    try:
        return parser.program()
    except RecursionError:
        raise MFileError("the statement is nested too deeply.", parser.token.line) from None
    except limits.LimitError as error:
        raise MFileError(str(error), parser.token.line) from None


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = tokenize(text)
        self.token = next(self._tokens)
        self._depth = 0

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
        shown = f'"{value[0]}"' if kind == "command" else shown
        shown = {"eof": "end of file", "\n": "end of line"}.get(kind, shown)
        raise MFileError(f"unexpected {shown}.", line)

    def _name(self) -> str:
        return self._expect("name").value

    def _skip_separators(self) -> None:
        while self._accept(*_SEPARATORS):
            pass

    def program(self) -> syntax.Program:
        self._skip_separators()
        main = self._function()[1] if self._accept("function") else syntax.Function(None, [], self._block())
        local = []
        while self._accept("function"):
            local.append(self._function())
        self._expect("eof")
        return syntax.Program(main, dict(local))

    def _function(self) -> tuple[str, syntax.Function]:
        line, left = self.token.line, self._postfix()
        if not self._accept("="):
            raise MFileError("the function returns nothing; expected function mpc = name.", line)
        name = str(self.token.value)
        while self.token.kind not in (*_SEPARATORS, "(", "eof"):  # MATLAB goes by the file's name
            self._accept(self.token.kind)
        inputs = self._arguments(")") if self._accept("(") else []
        function = syntax.Function(self._names(self._targets(left)), self._names(inputs), self._block())
        if self._accept("end"):
            self._skip_separators()
        return name, function

    def _names(self, nodes: list[Node]) -> list[str]:
        if not all(isinstance(node, syntax.Name) for node in nodes):
            raise MFileError("a function's inputs and outputs must be plain names.", nodes[0].line)
        return list(map(syntax.dotted_name, nodes))

    def _block(self) -> list[Node]:
        statements = []
        limits.require_nesting(self._depth)
        self._depth += 1
        self._skip_separators()
        while self.token.kind not in _BLOCK_ENDS:
            statements.append(self._statement())
            if self.token.kind not in _BLOCK_ENDS:
                self._expect(*_SEPARATORS)
            self._skip_separators()
        self._depth -= 1
        return statements

    def _statement(self) -> Node:
        line = self.token.line
        if jump := self._accept("return", "break", "continue"):
            return syntax.Jump(line, jump.kind)
        if opener := self._accept("if", "for", "while", "switch"):
            compound = self._compound(opener.kind, line)
            self._close(opener.kind, line)
            return compound
        if command := self._accept("command"):
            name, *words = command.value
            return syntax.Index(line, syntax.Name(line, name), [syntax.Constant(line, w) for w in words], False)
        if self.token.kind in KEYWORDS:
            raise MFileError(f'"{self.token.value}" is not supported in a case file.', line)
        left = self._expression()
        return syntax.Assign(line, self._targets(left), self._expression()) if self._accept("=") else left

    def _compound(self, keyword: str, line: int) -> Node:
        if keyword == "for":
            variable = self._name()
            self._expect("=")
            return syntax.For(line, variable, self._expression(), self._block())
        head = self._expression()
        if keyword == "while":
            return syntax.While(line, head, self._block())
        self._skip_separators()
        branches = [(head, self._block())] if keyword == "if" else []
        while self._accept("elseif" if keyword == "if" else "case"):
            branches.append((self._expression(), self._block()))
        otherwise = self._block() if self._accept("else" if keyword == "if" else "otherwise") else []
        if keyword == "if":
            return syntax.If(line, branches, otherwise)
        return syntax.Switch(line, head, branches, otherwise)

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
            if sign.kind == "~" and self.token.kind in (",", "]", ")"):  # a value that is thrown away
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
                node = syntax.Field(node.line, node, self._primary() if self.token.kind == "(" else self._name())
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
        kind, value, line = self._expect("number", "text", "name", "block", "(", "[", "{", "@")
        if kind == "@" and self._accept("("):
            return syntax.Lambda(line, self._names(self._arguments(")")), self._expression())
        if kind == "@":
            return syntax.Handle(line, self._name())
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

"""The grammar of ``.m`` files, with MATLAB's operators from the loosest binding to the tightest."""

import re
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, Tree, UnexpectedToken

from . import MFileError
from .tokens import tokenize

Node = Any  # a Tree, named after its rule or what follows its arrow, or a Token

_GRAMMAR = r"""
start: block function*
function: "function" postfix ["=" title ["(" arguments ")"]] _gap block ("end" _gap*)?
title: (NAME | CONSTANT | SIGN | ".")+
block: (_gap | statement _gap)* statement?
_gap: "," | _BREAK
?statement: expression | JUMP | NAME WORDS                                              -> command
    | expression "=" expression                                                         -> assign
    | "if" branch ("elseif" branch)* ["else" block] "end"                               -> if
    | "switch" subject ("case" branch)* ["otherwise" block] "end"                       -> switch
    | "for" NAME "=" branch "end"                                                       -> for
    | "while" branch "end"                                                              -> while
branch: expression block
?subject: expression _gap*
?expression: either | AT NAME -> handle | AT "(" arguments ")" expression               -> lambda
!?either: both | either "||" both                                                       -> binary
!?both: any | both "&&" any                                                             -> binary
!?any: all | any "|" all                                                                -> binary
!?all: comparison | all "&" comparison                                                  -> binary
?comparison: range | comparison COMPARISON range                                        -> binary
?range: sum (":" sum (":" sum)?)?
?sum: product | sum SIGN product                                                        -> binary
?product: signed | product TIMES signed                                                 -> binary
?signed: power | (SIGN | TILDE) signed                                                  -> unary
?power: postfix | power QUOTE -> transpose | power POWER exponent                       -> binary
?exponent: postfix | (SIGN | TILDE) exponent                                            -> unary
?postfix: NAME | CONSTANT | BLOCK | "(" expression ")"
    | postfix "." (CONSTANT | "(" expression ")")                                       -> field
    | postfix (PARENTHESIS arguments ")" | BRACE arguments "}")                         -> index
    | (BRACKET _rows "]" | BRACE _rows "}")                                             -> matrix
arguments: (_element ("," _element)*)?
_rows: (row? _BREAK)* row?
row: _element ("," _element)* ","?
_element: expression | COLON | TILDE
COMPARISON: /[=~<>]=|[<>]/
SIGN: /[-+]/
TIMES: /\.?[*\/]/
POWER: /\.?\^/
QUOTE: /\.?'/
_BREAK: /[;\n]/
AT: "@"
PARENTHESIS: "("
BRACKET: "["
BRACE: "{"
COLON: ":"
TILDE: "~"
%declare NAME CONSTANT BLOCK JUMP WORDS
"""


class Function(NamedTuple):
    outputs: list[str] | None  # None for a script
    inputs: list[str]
    body: Node


@cache
def _grammar() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic")


@cache
def _terminal(kind: str) -> str:
    return next((each.name for each in _grammar().terminals if re.fullmatch(each.pattern.to_regexp(), kind)), kind)


def parse(text: str) -> tuple[Function, dict[str, Function]]:
    """The file's script or first function, and its other functions by name."""
    parser = _grammar().parse_interactive()
    try:
        for kind, value, line in tokenize(text):
            token = Token(_terminal(kind), kind, line=line)
            token.value = value
            tree = parser.feed_token(token)
    except UnexpectedToken:
        shown = f'"{value:g}"' if isinstance(value, float) else "matrix" if kind == "BLOCK" else f'"{value}"'
        shown = {"$END": "end of file", "\n": "end of line"}.get(kind, shown)
        raise MFileError(f"unexpected {shown}.", line) from None
    script, *definitions = tree.children
    functions = [_function(*each.children) for each in definitions]
    main = functions.pop(0)[1] if functions and not script.children else Function(None, [], script)
    return main, dict(functions)


def _function(left: Node, title: Node, inputs: Node, body: Node) -> tuple[str, Function]:
    if title is None:
        raise MFileError("the function returns nothing; expected function mpc = name.", line_of(left))
    name = title.children[0].value if title.children else ""
    return name, Function(plain_names(targets(left)), plain_names(inputs.children if inputs else []), body)


def plain_names(nodes: list[Node]) -> list[str]:
    if not all(isinstance(node, Token) and node.type in ("NAME", "TILDE") for node in nodes):
        raise MFileError("a function's inputs and outputs must be plain names.", line_of(nodes[0]))
    return [node.value for node in nodes]


def targets(left: Node) -> list[Node]:
    """What the left side of an assignment lists."""
    match left:
        case Tree("matrix", [Token("BRACKET"), row]):
            return row.children
    return [left]


def line_of(node: Node) -> int:
    while isinstance(node, Tree):
        node = node.children[0]
    return node.line


def dotted_name(node: Node) -> str:
    """The name of a variable or of its field, or nothing for any other expression."""
    match node:
        case Tree("field", [base, Token("CONSTANT", name)]) if path := dotted_name(base):
            return f"{path}.{name}"
    return node.value if isinstance(node, Token) and node.type == "NAME" else ""

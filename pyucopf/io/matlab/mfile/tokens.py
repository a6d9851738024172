"""The tokenizer. It applies MATLAB's whitespace rules, so that the parser sees every separator as a token."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...files import limits
from ..values import make_cell
from . import MFileError

_OPENERS, _JUMPS = ("if", "for", "while", "switch"), ("return", "break", "continue")
_REFUSED = ("try", "global", "persistent")
KEYWORDS = {*_OPENERS, *_JUMPS, *_REFUSED, "function", "elseif", "else", "case", "otherwise", "end"}
_OCTAVE_SPELLINGS = {"!": "~", "!=": "~="} | {f"end{keyword}": "end" for keyword in (*_OPENERS, "function")}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_VALUE_ENDS = {"CONSTANT", "NAME", "BLOCK", ")", "]", "}", "'", ".'"}

_TOKEN = re.compile(
    r"""(?P<space>[^\S\n]+|[%\#][^\n]*|\.\.\.[^\n]*\n?(?:[ \t]*%[^\n]*\n)*)
      | (?P<number>(?:[0-9]+(?:\.(?![*/^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)
      | (?P<name>[A-Za-z][A-Za-z0-9_]*)
      | (?P<symbol>\.[*/^']|[=~!<>]=|&&|\|\||[-+*/\\^<>=~!&|:,;.@()\[\]{}'"\n])""",
    re.VERBOSE,
)
_TEXT = {"'": re.compile(r"'((?:[^'\n]|'')*)'(?!')"), '"': re.compile(r'"((?:[^"\n]|"")*)"(?!")')}
_STARTS_ELEMENT = re.compile(r"""[\w(\[{@'"]|\.[0-9]|[-+]\S|[~!](?!=)""")
_NUMBER_TAIL = re.compile(r"(?:\w|\.[0-9])[\w.]*")
_NOT_IN_NUMBERS = re.compile(r"[^-+0-9.eE \t\n,;IiNnfa]")
_CELL_ITEM = re.compile(  # a text or a number, with what ends it, or else the end of a row
    r"[ \t]*(?:(?:'((?:[^'\n]|'')*)'|([-+]?[0-9.]+(?:e[-+]?[0-9]+)?))(?:[ \t]*,|(?=[\s;}]))|([;\n}]))"
)
_COMMAND_WORDS = re.compile(r"[ \t]+((?:-?[A-Za-z]|[/'])[^\n,;%]*)")  # as in ``clear all``


def tokenize(text: str) -> Iterator[tuple[str, Any, int]]:
    """Each token's kind, value and line. The kind is a terminal of the grammar, or a keyword or symbol itself."""
    text = _blank_block_comments(text)
    brackets: list[tuple[str, int, bool]] = []  # the symbol, its line, and whether spaces separate elements
    blocks: list[tuple[str, int]] = []  # the keyword and its line
    position, line, previous, spaced, count = 0, 1, "\n", False, 0
    while position < len(text):
        if (match := _TOKEN.match(text, position)) is None:
            raise MFileError(f"unexpected character {text[position]!r}.", line)
        word, end = match.group(), match.end()
        if match.lastgroup == "space":
            position, line, spaced = end, line + word.count("\n"), True
            continue
        follows_value, starts_statement = previous in _VALUE_ENDS, previous in (",", ";", "\n") and not brackets
        try:
            limits.require_nesting(max(len(brackets), len(blocks)))
            limits.require(count := count + 1, limits.TOKENS, "words and symbols")
        except limits.LimitError as error:
            raise MFileError(str(error), line) from None
        if starts_statement and word == "!":
            raise MFileError('"!" would run a command. A case file may only compute data.', line)
        in_matrix = bool(brackets) and brackets[-1][2]
        if follows_value and spaced and in_matrix and _STARTS_ELEMENT.match(text, position):
            yield ",", ",", line
            follows_value = False
        kind: str = _OCTAVE_SPELLINGS.get(word, word)
        value: Any = word if match.lastgroup == "name" else kind
        if match.lastgroup == "number":
            if tail := _NUMBER_TAIL.match(text, end):
                raise MFileError(f'"{word}{tail.group()}" is not a number.', line)
            kind, value = "CONSTANT", float(word.lower().replace("d", "e"))
        elif match.lastgroup == "name" and (kind not in KEYWORDS or previous == "." or brackets):
            kind = "CONSTANT" if previous == "." else "NAME"
            if starts_statement and (command := _COMMAND_WORDS.match(text, end)):
                yield kind, word, line
                kind, value, end = "WORDS", command[1], command.end()
        elif match.lastgroup == "name":
            kind = _keyword(kind, line, blocks)
        elif word == '"' or (word == "'" and not follows_value):
            if (quoted := _TEXT[word].match(text, position)) is None:
                raise MFileError(f"the text that starts with {word} is not closed.", line)
            kind, value, end = "CONSTANT", quoted[1].replace(word * 2, word), quoted.end()
        elif word in "[{" and not follows_value and (found := _block(text, position, line)):
            kind, value, end = "BLOCK", found[:2], found[2]
        elif word in _CLOSERS:
            brackets.append((word, line, word == "[" or (word == "{" and not follows_value)))
        elif word in ")]}" and (not brackets or _CLOSERS[brackets.pop()[0]] != word):
            raise MFileError(f'"{word}" has no matching opening bracket.', line)
        elif word == "=" and brackets:
            break
        yield kind, value, line
        line += text.count("\n", position, end)
        position, previous, spaced = end, kind, False
    if brackets:
        raise MFileError(f'"{brackets[-1][0]}" is not closed by line {line}.', brackets[-1][1])
    yield _keyword("$END", line, blocks), "", line


def _keyword(word: str, line: int, blocks: list[tuple[str, int]]) -> str:
    """The token's kind. Keeps the list of the blocks that are open."""
    if word in _REFUSED:
        raise MFileError(f'"{word}" is not supported in a case file.', line)
    if word in _OPENERS:
        blocks.append((word, line))
    elif blocks and word == "end":
        blocks.pop()
    elif blocks and word in ("function", "$END"):
        raise MFileError(f'"{blocks[-1][0]}" has no matching "end".', blocks[-1][1])
    return "JUMP" if word in _JUMPS else word


def _blank_block_comments(text: str) -> str:
    """Remove ``%{ ... %}``, which may nest, and keep the line numbers."""
    lines, opened = text.split("\n"), []
    for row, mark in enumerate(map(str.strip, lines)):
        if mark in ("%{", "#{"):
            opened.append(row + 1)
        if opened:
            lines[row] = "%"
        if opened and mark in ("%}", "#}"):
            opened.pop()
    if opened:
        raise MFileError("the block comment is not closed.", opened[0])
    return "\n".join(lines)


def _block(text: str, start: int, line: int) -> tuple[Any, list[int], int] | None:
    """A rectangle of plain values in brackets, each row's line, and its end. The parser reads any other."""
    with contextlib.suppress(ValueError):
        return (_numbers if text[start] == "[" else _cells)(text, start + 1, line)
    return None


def _numbers(text: str, start: int, line: int) -> tuple[Any, list[int], int]:
    stop = _NOT_IN_NUMBERS.search(text, start)
    while stop and stop.group() == "%":
        stop = _NOT_IN_NUMBERS.search(text, text.index("\n", stop.end()))
    if stop is None or stop.group() != "]":
        raise ValueError("there are more than numbers")
    body = re.sub(r"%[^\n]*", "", text[start : stop.start()])
    if "," in body and re.search(r"(?:^|[,;\n])[ \t]*,", body):
        raise ValueError("a number is missing")
    lines = enumerate(body.replace(",", " ").split("\n"), line)
    numbered = [(row, number) for number, content in lines for row in content.split(";") if row.strip()]
    rows, row_lines = zip(*numbered, strict=True)
    return np.loadtxt(rows, ndmin=2, comments=None), list(row_lines), stop.end()


def _cells(text: str, start: int, line: int) -> tuple[Any, list[int], int]:
    rows: dict[tuple[int, int], list[Any]] = {}  # by line, and by the count of semicolons before
    semicolons = 0
    while (item := _CELL_ITEM.match(text, start)) and item[3] != "}":
        start = item.end()
        if item[3] == "\n":
            line += 1
        elif item[3] == ";":
            semicolons += 1
        else:
            cell = np.array([[float(item[2])]]) if item[2] else item[1].replace("''", "'")
            rows.setdefault((line, semicolons), []).append(cell)
    if not item or len(set(map(len, rows.values()))) != 1:
        raise ValueError("there are more than rows of texts and numbers")
    cells = make_cell([cell for row in rows.values() for cell in row], (len(rows), -1))
    return cells, [line for line, _ in rows], item.end()

"""The tokenizer. It applies MATLAB's whitespace rules, so that the parser sees every separator as a token."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...files import limits
from .syntax import MFileError, NumberBlock

KEYWORDS = frozenset(
    {"function", "return", "if", "elseif", "else", "for", "while", "break", "continue", "end"}
    | {"switch", "case", "otherwise"}
    | {"try", "global", "persistent"}  # refused by the parser
)
_OCTAVE_SPELLINGS = {"!": "~", "!=": "~="} | {
    f"end{keyword}": "end" for keyword in ("if", "for", "while", "switch", "function")
}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_VALUE_ENDS = frozenset({"number", "text", "name", "block", ")", "]", "}", "'", ".'"})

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
_BLOCK_COMMENT_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
_NOT_IN_NUMBERS = re.compile(r"[^-+0-9.eE \t\n,;IiNnfa]")
_COMMAND_WORDS = re.compile(r"[ \t]+((?:-?[A-Za-z]|[/'])[^\n,;%]*)")  # as in ``clear all``
_COMMENT = re.compile(r"%[^\n]*")


class Token(NamedTuple):
    kind: str  # "number", "text", "name", "block", "command", "eof", or else the keyword or symbol itself
    value: Any
    line: int


def tokenize(text: str) -> Iterator[Token]:
    text = _blank_block_comments(text)
    brackets: list[tuple[str, int, bool]] = []  # the symbol, its line, and whether spaces separate elements
    position, line, previous, spaced = 0, 1, "\n", False
    count = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise MFileError(f"unexpected character {text[position]!r}.", line)
        word, end = match.group(), match.end()
        if match.lastgroup == "space":
            position, line, spaced = end, line + word.count("\n"), True
            continue
        follows_value, starts_statement = previous in _VALUE_ENDS, previous in (",", ";", "\n") and not brackets
        count += 1
        if count > limits.TOKENS or len(brackets) > limits.NESTING:
            try:
                limits.require_nesting(len(brackets))
                limits.require(count, limits.TOKENS, "words and symbols")
            except limits.LimitError as error:
                raise MFileError(str(error), line) from None
        if starts_statement and word == "!":
            raise MFileError('"!" would run a command. A case file may only compute data.', line)
        if follows_value and spaced and brackets and brackets[-1][2] and _STARTS_ELEMENT.match(text, position):
            yield Token(",", ",", line)
            follows_value = False
        if match.lastgroup == "number":
            if tail := _NUMBER_TAIL.match(text, end):
                raise MFileError(f'"{word}{tail.group()}" is not a number.', line)
            token = Token("number", float(word.lower().replace("d", "e")), line)
        elif match.lastgroup == "name":
            keyword = _OCTAVE_SPELLINGS.get(word, word)
            is_keyword = keyword in KEYWORDS and previous != "." and not brackets
            token = Token(keyword if is_keyword else "name", word, line)
            if starts_statement and not is_keyword and (words := _COMMAND_WORDS.match(text, end)):
                token, end = Token("command", [word, *words[1].split()], line), words.end()
        elif word == '"' or (word == "'" and not follows_value):
            quoted = _TEXT[word].match(text, position)
            if quoted is None:
                raise MFileError(f"the text that starts with {word} is not closed.", line)
            token, end = Token("text", quoted[1].replace(word * 2, word), line), quoted.end()
        elif word == "[" and (found := _number_block(text, end, line)):
            token, end = Token("block", found[0], line), found[1]
        else:
            token = Token(_OCTAVE_SPELLINGS.get(word, word), word, line)
            if word in _CLOSERS:
                brackets.append((word, line, word == "[" or (word == "{" and not follows_value)))
            elif word in ")]}" and (not brackets or _CLOSERS[brackets.pop()[0]] != word):
                raise MFileError(f'"{word}" has no matching opening bracket.', line)
            elif word == "=" and brackets:
                break
        yield token
        line += text.count("\n", position, end)
        position, previous, spaced = end, token.kind, False
    if brackets:
        raise MFileError(f'"{brackets[-1][0]}" is not closed by line {line}.', brackets[-1][1])
    yield Token("eof", "", line)


def _blank_block_comments(text: str) -> str:
    """Remove ``%{ ... %}``, which may nest, and keep the line numbers."""
    if "%{" not in text and "#{" not in text:
        return text
    kept, start, depth = [], 0, 0
    for mark in _BLOCK_COMMENT_MARK.finditer(text):
        if mark[1] == "{":
            if depth == 0:
                kept.append(text[start : mark.start()])
                start = mark.start()
            depth += 1
        elif depth:
            depth -= 1
            if depth == 0:
                kept.append("%\n" * text.count("\n", start, mark.end()) + "%")
                start = mark.end()
    if depth:
        raise MFileError("the block comment is not closed.", text.count("\n", 0, start) + 1)
    return "".join(kept) + text[start:]


def _number_block(text: str, start: int, line: int) -> tuple[NumberBlock, int] | None:
    """Read a rectangle of plain numbers at once, and say where it ends. The parser reads any other."""
    stop = _NOT_IN_NUMBERS.search(text, start)
    while stop and stop.group() == "%":
        line_end = text.find("\n", stop.end())
        stop = _NOT_IN_NUMBERS.search(text, line_end) if line_end >= 0 else None
    if stop is None or stop.group() != "]":
        return None
    body = _COMMENT.sub("", text[start : stop.start()])
    if "," in body and re.search(r"(?:^|[,;\n])[ \t]*,", body):
        return None
    rows, row_lines = [], []
    for number, content in enumerate(body.replace(",", " ").split("\n"), line):
        for row in content.split(";"):
            if row and not row.isspace():
                rows.append(row)
                row_lines.append(number)
    if not rows:
        return None
    try:
        return NumberBlock(line, np.loadtxt(rows, ndmin=2, comments=None), row_lines), stop.end()
    except ValueError:
        return None

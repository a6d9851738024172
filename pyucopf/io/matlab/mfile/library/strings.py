"""Text, which case files mostly need for names."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ....files.limits import require_elements
from ...values import as_array, is_cell, make_cell, simplify
from .. import MFileError
from ..budget import CURRENT
from ..operators import describe, is_true, kind, numbers, scalar

_CONVERSION = re.compile(r"(%%|%[-+ 0#]*[0-9]{0,3}(?:\.[0-9]{1,2})?[difeEgGs])")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "\\": "\\"}


def text_of(value: Any) -> str:
    if not isinstance(value, str):
        raise MFileError(f"found {describe(value)}; expected text.")
    return value


def _sprintf(template: Any, *arguments: Any) -> str:
    """The template is used again until the values run out."""
    pieces = _CONVERSION.split(re.sub(r"\\([ntr\\])", lambda found: _ESCAPES[found[1]], text_of(template)))
    if any("%" in piece for piece in pieces[::2]):
        raise MFileError(f'the format "{template}" is not supported.')
    count = sum(1 if isinstance(argument, str) else max(numbers(argument).size, 1) for argument in arguments)
    require_elements([count, len(template) + 100])
    CURRENT.get().work(500 * count)
    values = [v for a in arguments for v in ([a] if isinstance(a, str) else a.ravel("F").tolist() or [""])]
    written, used = [], 0
    while True:
        for index, piece in enumerate(pieces):
            if index % 2 == 0 or piece == "%%":
                written.append(piece.replace("%%", "%"))
            elif used < len(values):
                written.append(_convert(piece, values[used]))
                used += 1
            elif values:
                break
        if used in (0, len(values)):
            require_elements([sum(map(len, written))])
            return "".join(written)


def _convert(conversion: str, value: str | float) -> str:
    if isinstance(value, str):
        return (conversion[:-1] + "s") % value
    if not np.isfinite(value):
        width = re.sub(r"\..*", "", conversion[:-1])
        return (width + "s") % ("NaN" if np.isnan(value) else "Inf" if value > 0 else "-Inf")
    if conversion[-1] == "s" or (conversion[-1] in "di" and value != round(value)):
        raise MFileError(f"{conversion} does not suit the number {value:g}. Use %g.")
    return conversion % value


def _num2str(value: Any, form: Any = None) -> str:
    if isinstance(value, str) or not numbers(value).size:
        return value if isinstance(value, str) else ""
    number = scalar(value)
    if form is None and number.is_integer() and abs(number) < 1e15:
        form = "%d"
    elif form is None:
        form = f"%.{int(np.clip(np.floor(np.log10(abs(number))) + 5, 5, 16)) if np.isfinite(number) else 5}g"
    return _sprintf(form if isinstance(form, str) else f"%.{int(scalar(form))}g", value).strip()


def _each(function: Callable[..., Any], dtype: type) -> Callable[..., Any]:
    """Apply a function of texts to every element where an argument is a cell array."""

    def apply(*values: Any) -> Any:
        if not any(map(is_cell, values)):
            return function(*values)
        cells = [value if is_cell(value) else make_cell([value], (1, 1)) for value in values]
        if len({cell.shape for cell in cells if cell.size != 1}) > 1:
            raise MFileError("the cell arrays differ in size.")
        budget = CURRENT.get()

        def counted(*items: Any) -> Any:
            budget.made(result := function(*items))
            return result

        return np.frompyfunc(counted, len(cells), 1)(*cells).astype(dtype)

    return apply


def _same(fold: Callable[[str], str]) -> Callable[..., Any]:
    return _each(lambda a, b: isinstance(a, str) and isinstance(b, str) and fold(a) == fold(b), bool)


def _join(*parts: Any) -> str:
    require_elements([sum(len(text_of(part)) for part in parts)])
    return "".join(parts)


def _strcat(*parts: Any) -> Any:
    """Trailing blanks are dropped from plain text, though not from text in cells."""
    if any(map(is_cell, parts)):
        return _each(_join, object)(*parts)
    return _join(*(text_of(part).rstrip() for part in parts))


def _strrep(text: Any, old: Any, new: Any) -> str:
    require_elements([text_of(text).count(text_of(old)), len(text_of(new))])
    return text.replace(old, new) if old else text


def _char(value: Any) -> Any:
    if kind(value) == "text":
        return value
    if ((numbers(value) < 0) | (value > 0x10FFFF) | (value != np.round(value))).any():
        raise MFileError("char needs the codes of characters.")
    return simplify(value.astype(np.uint32).view("<U1"))


def _cellstr(value: Any) -> Any:
    if is_cell(value):
        return value
    require_elements(as_array(value).shape[:1], of_cells=True)
    return make_cell([text_of(simplify(row[None])).rstrip() for row in as_array(value)] or [""], (-1, 1))


def _error(*arguments: Any) -> None:
    has_identifier = len(arguments) > 1 and re.fullmatch(r"\w+(:\w+)+", text_of(arguments[0]))
    raise MFileError(f"the file stops with an error: {_sprintf(*arguments[bool(has_identifier) :])}")


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sprintf": _sprintf,
    "num2str": _num2str,
    "strcmp": _same(str),
    "strcmpi": _same(str.lower),
    "strcat": _strcat,
    "strrep": _each(_strrep, object),
    "strtrim": _each(lambda text: text_of(text).strip(), object),
    "upper": _each(lambda text: text_of(text).upper(), object),
    "lower": _each(lambda text: text_of(text).lower(), object),
    "char": _char,
    "cellstr": _cellstr,
    "error": _error,
    "assert": lambda holds, *message: () if is_true(holds) else _error(*message or ["an assertion fails."]),
}

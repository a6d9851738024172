"""The names that a case gives its buses, units and lines, and the rows that they stand for."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from functools import cache

import numpy as np

from ..errors import InputError
from .case import FORMER_BRANCH, STAR_POINTS, Case, is_from_net
from .columns import Branch, Bus, ConvDc
from .table import ALIKE

NOUNS = {
    "bus": "bus", "gen": "unit", "branch": "branch", "dcline": "DC line",
    "busdc": "DC bus", "convdc": "station", "branchdc": "DC branch",
}  # fmt: skip
FORMER_NAMES = "gen_former_name"  # the field with the case's own names of units that a table has renamed
_ENDS = {"branch": "bus", "dcline": "bus", "branchdc": "busdc"}
_QUOTED = re.compile(r"""(["'])(.+)\1""", re.DOTALL)


def _count(case: Case, table: str) -> int:
    return len(case[table]) if np.size(case.get(table, ())) else 0


def _cells(case: Case, table: str, field: str) -> Sequence[object]:
    cells = case.get(field)
    cells = [cells] if isinstance(cells, str) else cells
    return cells if isinstance(cells, list | tuple) and len(cells) == _count(case, table) else []


def _text(cell: object) -> str:
    first = cell[0] if isinstance(cell, list) and cell else cell
    return first.strip() if isinstance(first, str) else ""


def given_texts(case: Case, table: str, field: str = "") -> list[str]:
    """A cell array such as ``bus_name``, by row. Blank where it does not hold a text for each row."""
    return list(map(_text, _cells(case, table, field or f"{table}_name"))) or [""] * _count(case, table)


def plain_name(case: Case, table: str, row: int) -> str:
    """Such as "unit 3" or "branch 7 (4-5)"."""
    values, noun = case[table][row], NOUNS[table]
    if table in ("bus", "busdc"):
        return f"{noun} {values[Bus.BUS_I]:.0f}"
    if table in _ENDS:
        return f"{noun} {row + 1} ({values[Branch.F_BUS]:.0f}-{values[Branch.T_BUS]:.0f})"
    return f"{noun} {row + 1}" + (f" (at bus {values[ConvDc.busac_i]:.0f})" if table == "convdc" else "")


def full_name(case: Case, table: str, row: int) -> str:
    """The same after the case's own name, as in "Alta (unit 3)"."""
    cells, plain = _cells(case, table, f"{table}_name"), plain_name(case, table, row)
    given = _text(cells[row]) if cells else ""
    return plain if given in ("", plain) else f"{given} ({plain})"


def net_elements(case: Case, table: str) -> list[tuple[str, float]]:
    """For each row of a case's table, the table and the index of the net's element that it is a part of.

    Where the case is not from a net, each row is an element of its own, but for the branches to one star point.
    """
    count, net = len(case.table(table)), case["pandapower"] if is_from_net(case) else {}
    kinds, indices = np.ravel(net.get(f"{table}_table", ())), np.ravel(net.get(f"{table}_index", ()))
    if len(kinds) == len(indices) == count:
        return list(zip(kinds.tolist(), indices.tolist(), strict=True))
    if table == "branch" and (stars := set(np.ravel(case.get(STAR_POINTS, ())).tolist())):
        ends = enumerate(case.table(table)[:, Branch.T_BUS].tolist())
        return [("trafo3w", end) if end in stars else (table, row) for row, end in ends]
    return [(table, row) for row in range(count)]


def bus_label(case: Case, number: float) -> str:
    """A bus by its name, or else its number."""
    rows = np.flatnonzero(case["bus"][:, Bus.BUS_I] == number)
    return given_texts(case, "bus")[rows[0]] or f"{number:.0f}"


def folded(name: str) -> str:
    """Without what a reader would not see as a difference."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def printable(text: str) -> str:
    """With a space for each character that a terminal would act on, line breaks included."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


class Names:
    """Turns what a user calls an element into its key: a bus's number, or any other's row from 1.

    A number that may be a key or another element's name is refused. #7 is always a key, and "7" in quotes a name.
    """

    def __init__(self, case: Case) -> None:
        self._case, self._index = case, cache(self._indexed)

    def _keys(self, table: str) -> list[int]:
        if table in ("bus", "busdc"):
            return np.nan_to_num(self._case.table(table)[:, Bus.BUS_I]).astype(int).tolist()
        return list(range(1, _count(self._case, table) + 1))

    def _indexed(self, table: str) -> tuple[dict[str, dict[int, str]], set[int]]:
        """The keys and spellings under each folded name, and all keys."""
        index, keys = dict[str, dict[int, str]](), self._keys(table)
        for field in [f"{table}_name", *[FORMER_NAMES] * (table == "gen")]:
            for key, name in zip(keys, given_texts(self._case, table, field), strict=True):
                if name:
                    index.setdefault(folded(name), {})[key] = name
        return index, set(keys)

    def has(self, table: str, name: str) -> bool:
        return folded(name) in self._index(table)[0]

    def is_called(self, table: str, key: int, name: str) -> bool:
        return key in self._index(table)[0].get(folded(name), ())

    def is_converted_branch(self, name: str) -> bool:
        """Whether this is the name of a branch, and so of the DC line that stands in for it."""
        former = np.ravel(self._case.get(FORMER_BRANCH, ())).tolist()
        return any(self.is_called("branch", int(row), name) for row in former)

    def key(self, table: str, text: str, place: str, whole: bool = False) -> int:
        """A number that is neither a key nor a name is left for the caller to refuse."""
        (index, keys), text = self._index(table), text.strip()
        if re.fullmatch(r"#\d+", text) and not self.has(table, text):
            return int(text[1:])
        if not text.isdecimal():
            quoted = None if self.has(table, text) else _QUOTED.fullmatch(text)
            return self.named(table, quoted[2] if quoted else text, place, whole)
        noun, called = NOUNS[table], index.get(text, {})
        is_own_table = place.startswith(f"{self._case.source},")
        if int(text) in keys and called and int(text) not in called and not is_own_table:
            cause = f"{text} is the number of one {noun}, and the name of {noun} {min(called)}"
            raise InputError(
                f'{place}: {cause}. Write #{text} for the number, or "{text}" in quotes for the name.'
            )
        if int(text) in keys or not called:
            return int(text)
        if any(name.isdecimal() and int(name) in keys - own.keys() for name, own in index.items()):
            cause = f"{text} is only the name of a {noun}, and other such names are numbers in the case"
            raise InputError(f"{place}: {cause}. Use the numbers throughout, or put each name in quotes.")
        return self.named(table, text, place, whole)

    def named(self, table: str, name: str, place: str, whole: bool = False) -> int:
        """By its name alone. A line may also be called by its two ends.

        Where the ``whole`` of a net's element is meant, its first part stands for all that share its name.
        """
        index, noun = self._index(table)[0], NOUNS[table]
        alike = index.get(folded(name), {})
        found = [key for key, own in alike.items() if own == name] or list(alike) or self._between(table, name)
        if len(found) == 1 or (whole and len({net_elements(self._case, table)[key - 1] for key in found}) == 1):
            return found[0]
        number = "number" if table in ("bus", "busdc") else "row"
        if found:
            keys = ", ".join(map(str, found[:5])) + ", ..." * (len(found) > 5)
            raise InputError(f'{place}: "{name}" stands for more than one {noun} ({keys}). Give the {number}.')
        if near := difflib.get_close_matches(folded(name), index, n=1, cutoff=ALIKE):
            hint = f'Did you mean "{next(iter(index[near[0]].values()))}"?'
        else:
            hint = f"Give its {number}" + (" or its name." if index else f", as the case has no {table}_name.")
        raise InputError(f'{place}: no {noun} is called "{name}". {hint}')

    def ends(self, text: str, table: str = "bus") -> list[tuple[int, int]]:
        """Each way to read a text such as "4-5" or "Abel-Adams" as two buses."""
        index, keys = self._index(table)

        def buses(part: str) -> list[int]:
            return (
                [int(part)] if part.strip().isdecimal() and int(part) in keys else [*index.get(folded(part), ())]
            )

        splits = [(text[: dash.start()], text[dash.end() :]) for dash in re.finditer("[-\u2013]", text)]
        return [(start, end) for left, right in splits for start in buses(left) for end in buses(right)]

    def _between(self, table: str, text: str) -> list[int]:
        pairs = set(map(frozenset, self.ends(text, _ENDS[table]))) if table in _ENDS else set()
        ends = self._case.table(table)[:, : Branch.T_BUS + 1].tolist() if pairs else []
        return [row for row, pair in enumerate(ends, 1) if frozenset(pair) in pairs]

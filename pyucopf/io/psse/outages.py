"""The contingencies in a ``.con`` file."""

import re
from pathlib import Path

import numpy as np

from ...data.case import STAR_POINTS, Case
from ...data.columns import Branch
from ...data.names import Names, folded, given_texts
from ...data.table import Table
from ...errors import InputError
from .generators import Machines
from .records import Lines

_OPEN = r"(?:OPEN|TRIP|DISCONNECT|REMOVE)"
_BRANCH = re.compile(
    rf"{_OPEN} (?:BRANCH|LINE) FROM BUS (\d+) TO BUS (\d+)(?: TO BUS (\d+))?(?: (?:CIRCUIT|CKT) (\S+))?", re.I
)
_UNIT = re.compile(rf"{_OPEN} (?:UNIT|MACHINE) (\S+) FROM BUS (\d+)", re.IGNORECASE)
_AT_A_BUS = re.compile(rf"{_OPEN} (?:(LOAD) FROM )?BUS (\d+)", re.IGNORECASE)
_DC_LINE = re.compile(r"BLOCK (?:TWOTERMDC|VSCDC|DCLINE) (.+)", re.IGNORECASE)
_KNOWN = "OPEN BRANCH, REMOVE UNIT, DISCONNECT BUS, REMOVE LOAD FROM BUS, BLOCK TWOTERMDC or BLOCK VSCDC"


def read_outages(path: Path, case: Case) -> Table:
    """A row for each contingency, with its ``label`` and its ``outage`` in our notation."""
    lines, elements = Lines(path), _Elements(case)
    labels, outages, first_lines = dict[str, str](), list[list[str]](), list[int]()
    is_open = False
    while (text := lines.text()) is not None:
        if text.upper().split()[:1] == ["COM"] or not (fields := lines.split(text).fields):
            continue
        keyword, statement = fields[0].upper(), " ".join(filter(None, fields))
        if keyword == "CONTINGENCY" and not is_open:
            label = " ".join(fields[1:]) or f"line {lines.number}"
            if folded(label) in labels:
                raise lines.error(f'an earlier contingency is called "{label}" too')
            labels[folded(label)], is_open = label, True
            outages.append([])
            first_lines.append(lines.number)
        elif keyword == "END":
            if is_open and not outages[-1]:
                raise lines.error("this contingency takes nothing out")
            is_open = False
        elif is_open and keyword != "CONTINGENCY":
            outages[-1].append(elements.named_in(statement, f"{lines.source}, line {lines.number}"))
        else:
            expected = (
                "END" if is_open else "CONTINGENCY. For every branch or unit, give branches or units as the list"
            )
            raise lines.error(f'found "{statement[:80]}"; expected {expected}')
    if is_open:
        raise lines.error("the last contingency has no END. The file may have been cut off")
    return Table(
        {"label": list(labels.values()), "outage": list(map("+".join, outages))}, lines.source, first_lines
    )


class _Elements:
    def __init__(self, case: Case) -> None:
        self._source, self._machines, self._names = case.source, Machines(case), Names(case)
        self._branches = dict[tuple[frozenset[float], str], list[int]]()
        stars, ids = set(np.ravel(case.get(STAR_POINTS, ())).tolist()), given_texts(case, "branch", "branch_id")
        windings = dict[float, dict[float, int]]()
        for row, (start, end) in enumerate(case.table("branch")[:, [Branch.F_BUS, Branch.T_BUS]].tolist()):
            if end in stars:
                windings.setdefault(end, {})[start] = row
            else:
                self._add(frozenset((start, end)), ids[row], row)
        for rows in windings.values():
            self._add(frozenset(rows), ids[min(rows.values())], min(rows.values()))

    def _add(self, buses: frozenset[float], circuit: str, row: int) -> None:
        self._branches.setdefault((buses, folded(circuit) or "1"), []).append(row)

    def named_in(self, statement: str, place: str) -> str:
        """Such as ``branch:#7``. One winding of a transformer stands for all three."""
        if found := _BRANCH.fullmatch(statement):
            buses, circuit = [bus for bus in found.groups()[:3] if bus and float(bus)], found[4] or "1"
            rows = self._branches.get((frozenset(map(float, buses)), folded(circuit)), [])
            if len(rows) != 1:
                count = "several branches that could be" if rows else "no"
                raise InputError(f'{place}: {self._source} has {count} circuit "{circuit}" of {"-".join(buses)}.')
            return f"branch:#{rows[0] + 1}"
        if found := _UNIT.fullmatch(statement):
            return f"gen:#{self._machines.row(float(found[2]), found[1], place) + 1}"
        if found := _AT_A_BUS.fullmatch(statement):
            return f"{'load' if found[1] else 'bus'}:#{found[2]}"
        if found := _DC_LINE.fullmatch(statement):
            return f"dcline:#{self._names.named('dcline', found[1], place)}"
        raise InputError(f'{place}: "{statement[:80]}" is not modelled. Expected {_KNOWN}, with buses by number.')

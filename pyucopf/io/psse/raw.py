"""Splitting a RAW file into the records of its sections."""

import re
from itertools import chain
from pathlib import Path

from .layouts import HEADER, NOUNS, OF_A_SUBSTATION, REVISIONS, SECTIONS, record_layouts, section_order
from .records import Line, Lines, Records, number_in

_REVISION_IN_A_COMMENT = re.compile(r"PSS\S{0,5}E[- ]*(\d\d)\b", re.IGNORECASE)
_SYSTEM_WIDE = re.compile(r"GENERAL|GAUSS|NEWTON|ADJUST|TYSL|SOLVER|RATING", re.IGNORECASE)


def read_raw(path: Path) -> dict[str, Records]:
    """By the names that RAWX gives its tables. A section that the file lacks has no records."""
    return _RawFile(Lines(path)).read()


class _RawFile:
    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self._records = {name: Records(lines.source, noun) for name, noun in NOUNS.items()}
        self._revision = self._read_header()
        self._layouts = record_layouts(self._revision)

    def read(self) -> dict[str, Records]:
        order, done = section_order(self._revision), 0
        for line in chain(self._after_system_wide_data(), self._lines):
            if line.ends_the_data:
                return self._records
            if done == len(order):
                if not line.ends_a_section:
                    raise self._lines.error(
                        f"revision {self._revision} has no more sections, but this is a record"
                    )
            elif line.ends_a_section:
                self._require_the_end_of(order[done], line)
                done += 1
            else:
                self._read_record(order[done], line)
        # Many writers leave out Q, and the sections that were added last.
        if done <= max(order.index("facts"), order.index("swshunt")) or any(map(self._records.get, order[done:])):
            cause = f"the file ends within the {NOUNS[order[done]]} data, with no Q as its last line"
            raise self._lines.error(f"{cause}. It may have been cut off")
        return self._records

    def _read_header(self) -> int:
        """Returns the revision."""
        line = next(iter(self._lines), None)
        if line is None or line.fields[0] not in ("", "0", "1"):
            raise self._lines.error(
                'this is not a PSS/E RAW file, which begins with a line such as "0, 100.0, 33"'
            )
        self._records["caseid"].add((HEADER, line))
        remark = _REVISION_IN_A_COMMENT.search(line.comment)
        revision = self._records["caseid"].numbers("rev", float(remark[1]) if remark else 0)[0]
        known = f"{REVISIONS[0]} to {REVISIONS[-1]}"
        if not revision:
            raise self._lines.error(f"the revision is not stated. Give it as the third field, from {known}")
        if revision not in REVISIONS:
            raise self._lines.error(f"this is revision {revision:g}. Save the case in one from {known}")
        for _ in ("title", "subtitle"):
            self._lines.text()
        return int(revision)

    def _after_system_wide_data(self) -> list[Line]:
        """Pass over the solver's settings, which not every writer gives. Returns a line that was read too many."""
        for line in self._lines:
            if self._revision >= 34 and line.ends_a_section:
                break
            if self._revision < 34 or not _SYSTEM_WIDE.fullmatch(line.fields[0]):
                return [line]
        return []

    def _require_the_end_of(self, section: str, line: Line) -> None:
        """Sections go by their order, so one too few or too many would give records another meaning."""
        said = re.search(r"END OF (.*)", " ".join(line.comment.upper().split()))
        named = [name for name, each in SECTIONS.items() if said and re.match(each.title, said[1])]
        if named and section not in named:
            expected = f"in revision {self._revision} the end of the {NOUNS[section]} data comes here"
            raise self._lines.error(f"this ends the {NOUNS[named[0]]} data, but {expected}")

    def _read_record(self, section: str, first: Line) -> None:
        layout, records = self._layouts[section], self._records[section]
        if section == "impcor":
            self._read_correction_table(first)
            return
        if section == "transformer" and not number_in("".join(first.fields[2:3]) or "0"):
            layout = layout[:-1]
        lines = [first, *(self._lines.continuation(f"a {records.noun}") for _ in layout[1:])]
        records.add(*zip(layout, lines, strict=True))
        if section == "ntermdc":
            for _ in range(sum(self._counts(first.fields[1:4]))):
                self._lines.continuation("a multi-terminal DC line")
        elif section == "gne":
            self._skip_gne_data(first)
        elif section == "sub":
            self._read_substation(first)

    def _counts(self, fields: list[str]) -> list[int]:
        if not all(text.isdecimal() and len(text) < 7 for text in fields) or not fields:
            raise self._lines.error("expected whole numbers that count the parts of this record")
        return list(map(int, fields))

    def _skip_gne_data(self, first: Line) -> None:
        """A line with its status, and then its real, whole and text values, ten to a line."""
        (terminals,) = self._counts(first.fields[2:3])
        counts = self._counts(first.fields[3 + terminals : 6 + terminals])
        for _ in range(1 + sum(-(-count // 10) for count in counts)):
            self._lines.continuation("a GNE device")

    def _read_correction_table(self, first: Line) -> None:
        """A record for each point. From revision 34 the factors are complex, and run on until a point of zeros."""
        names = ["tap", "refact", "imfact"] if self._revision >= 34 else ["tap", "refact"]
        line, fields = first, first.fields[1:]
        while True:
            for start in range(0, len(fields), len(names)):
                point = fields[start : start + len(names)]
                if not any(number_in(text or "0") for text in point):
                    return
                self._records["impcor"].add((["itable", *names], line._replace(fields=[first.fields[0], *point])))
            if self._revision < 34 or len(fields) < 6 * len(names):
                return
            line = self._lines.continuation("an impedance correction table")
            fields = line.fields

    def _read_substation(self, first: Line) -> None:
        for part, names in OF_A_SUBSTATION.items():
            for line in self._lines:
                if line.ends_a_section:
                    break
                self._records[part].add((["isub", *names], line._replace(fields=[first.fields[0], *line.fields])))

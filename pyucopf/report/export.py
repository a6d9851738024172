"""A result as CSV files, and one of its periods as a MATPOWER case."""

import os
import re
import warnings
from pathlib import Path
from typing import Any

from ..data import solved_case as solved
from ..data.case import Case
from ..errors import InputError, InputWarning
from ..io.atomic import make_folder, replacing
from ..io.spreadsheet import spreadsheet_text
from .frames import to_frames
from .quantities import as_result, whole_schedule

_OUR_NAMES = re.compile(r"(gen|bus|branch|dcline|reserve)_\w+|outcome|reasons|totals|settlement", re.ASCII)


def write_csv(path: str | os.PathLike[str], result: Any) -> list[Path]:
    """Write each frame of :func:`to_frames` into the folder ``path``, and return the files.

    A name that a spreadsheet would take for a formula gets an apostrophe in front.
    """
    frames = to_frames(result)
    for name in frames:
        if not _OUR_NAMES.fullmatch(name):
            raise InputError(f'The result holds an unknown quantity, "{name}".')
    folder = make_folder(path)
    for name, frame in frames.items():
        safe = frame.rename(index=_cell, columns=_cell)
        for column in safe.select_dtypes(exclude=["number", "bool"]):
            safe[column] = safe[column].map(_cell)
        text = safe.to_csv(index=frame.index.name is not None, lineterminator="\r\n")
        with replacing(folder / f"{name}.csv") as temporary:
            # Without the byte order mark, Excel misreads anything beyond ASCII.
            temporary.write_text(text, encoding="ascii" if text.isascii() else "utf-8-sig", newline="")
    others = [file for file in sorted(folder.glob("*.csv")) if file.stem not in frames]
    if stale := [file.name for file in others if _OUR_NAMES.fullmatch(file.stem)]:
        warnings.warn(f"{folder}: these files are not of this result: {', '.join(stale)}.", InputWarning, 2)
    return [folder / f"{name}.csv" for name in frames]


def solved_case(result: Any, period: int) -> Case:
    """One period of a result or result file, counted from 1, as a solved MATPOWER case."""
    result = as_result(result)
    whole_schedule(result)
    return solved.solved_case(result, period)


def _cell(value: Any) -> Any:
    return spreadsheet_text(value) if isinstance(value, str) else value

"""The files in a plan's folder."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...engine.settings import Settings
from ...io.tables.spreadsheet import write_rows
from ...outputs import (
    Name,
    csv_with,
    holds,
    is_among,
    json_beginning,
    png_from,
    require_replaceable,
    sealed_by,
    write_case,
)
from ...stored import StoredResults, files_like, is_stored, set_aside, stored_results
from .ledger import ESTIMATES, SOLVE_NAMES
from .outcome import Plan

TABLE, CASE, PLOT = "plan.csv", "converted.m", "plan.png"
_is_table = csv_with(
    r"count,lines,rating_mw,status,[\w,]+,saving_percent(,not_survived)?(,converter_cost,net_saving)?"
)
_is_plot = png_from("pyucopf")


@contextmanager
def plan_folder(out: Name, settings: Settings, inputs: list[str]) -> Iterator[StoredResults]:
    """Open the folder, and clear it of the last plan's table, case and plot, which its solves can give again."""
    folder = Path(out)
    for file in files_like(folder, SOLVE_NAMES):
        require_replaceable(file, is_stored, inputs)
    require_replaceable(folder / ESTIMATES, json_beginning('{"fingerprints"'), inputs)
    require_replaceable(folder / TABLE, _is_table, inputs)
    for file in _left_by_release_0_1(folder):
        if not is_among(file, inputs):  # it may have been edited, so it is kept
            set_aside(file, hashlib.sha256(file.read_bytes()).hexdigest())
    require_replaceable(folder / CASE, sealed_by("plan"), inputs)
    (folder / TABLE).unlink(missing_ok=True)
    (folder / CASE).unlink(missing_ok=True)
    if holds(folder / PLOT, _is_plot):
        (folder / PLOT).unlink()
    with stored_results(folder, SOLVE_NAMES, settings) as stored:
        yield stored


def require_room_for_plot(folder: Path) -> None:
    """Only the command draws the plot, so only it minds a picture of that name."""
    if folder / PLOT not in _left_by_release_0_1(folder):
        require_replaceable(folder / PLOT, _is_plot)


def write_plan(folder: Path, plan: Plan) -> None:
    require_replaceable(folder / TABLE, _is_table)
    write_rows(folder / TABLE, plan.rows)
    require_replaceable(folder / CASE, sealed_by("plan"))
    write_case(folder / CASE, plan.case, "plan")


def _left_by_release_0_1(folder: Path) -> list[Path]:
    """That release marked neither the case nor the plot. Its result files do not name their version."""
    bases = files_like(folder, "lines_none.*")
    if not any(holds(file, lambda content: is_stored(content) and b'"pyucopf":' not in content) for file in bases):
        return []
    kinds = {CASE: lambda content: b"written by pyucopf." in content[:200], PLOT: png_from("Matplotlib")}
    return [folder / name for name, kind in kinds.items() if holds(folder / name, kind)]

"""Writing the paper's tables and figures to a folder."""

import os
from pathlib import Path

from ..io.files.atomic import make_folder, replacing
from ..io.tables.spreadsheet import write_rows
from ..outputs import csv_with, holds, png_from, require_replaceable
from .study import PaperStudy
from .tables import cost_rows, growth_rows, like_for_like_row

_COSTS = csv_with(r"growth_percent,acg_status,[\w,]+,saving_percent_paper")
_GROWTH = csv_with(r"grid,expanded_bus,[\w,]+,one_percent_more")
_TABLES = {
    "case_study_1.csv": _COSTS,
    "table_1.csv": _COSTS,
    "loadability.csv": _GROWTH,
    "table_2.csv": _GROWTH,
    "like_for_like.csv": csv_with(r"meshed_status,[\w,]+,saving_percent_against_bound"),
}
_FIGURES = ("figure_1_grids.png", "figure_2_dispatch.png", "figure_3_losses.png", "figure_4_relaxation_errors.png")


def paper_folder(path: str | os.PathLike[str]) -> Path:
    """The folder, made if need be, unless a file of the user's has the name of a table or a figure."""
    folder = make_folder(path)
    for name, kind in _TABLES.items():
        require_replaceable(folder / name, kind)
    has_tables = any(holds(folder / name, kind) for name, kind in _TABLES.items())
    for name in _FIGURES:  # which are written after the tables
        require_replaceable(folder / name, lambda content: has_tables and png_from("Matplotlib")(content))
    return folder


def write_paper(study: PaperStudy, folder: str | os.PathLike[str]) -> list[Path]:
    """Write the tables as CSV and Figures 1 to 4 as PNG, making the folder if need be."""
    from . import figures  # matplotlib is slow to import

    folder = paper_folder(folder)
    costs, growth = cost_rows(study), growth_rows(study)
    as_it_stands = [row for row in growth if row["expanded_bus"] is None]
    expanded = [row for row in growth if row["expanded_bus"] is not None]
    tables = costs[:1], costs[1:], as_it_stands, expanded, [like_for_like_row(study)]
    drawings = figures.grids, figures.dispatch, figures.losses, figures.relaxation_errors
    for name in _FIGURES:
        (folder / name).unlink(missing_ok=True)
    for name, rows in zip(_TABLES, tables, strict=True):
        write_rows(folder / name, rows)
    for name, draw in zip(_FIGURES, drawings, strict=True):
        with replacing(folder / name) as temporary:
            draw(study).savefig(temporary, dpi=130)
    return [folder / name for name in (*_TABLES, *_FIGURES)]

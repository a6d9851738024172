"""Writing the paper's tables and figures to a folder."""

import os
from pathlib import Path

from ..io.files.atomic import make_folder, replacing
from ..io.tables.spreadsheet import write_rows
from .study import PaperStudy
from .tables import cost_rows, growth_rows, like_for_like_row


def write_paper(study: PaperStudy, folder: str | os.PathLike[str]) -> list[Path]:
    """Write the tables as CSV and Figures 1 to 4 as PNG, making the folder if need be."""
    from . import figures  # matplotlib is slow to import

    folder = make_folder(folder)
    costs, growth = cost_rows(study), growth_rows(study)
    tables = {
        "case_study_1.csv": costs[:1],
        "table_1.csv": costs[1:],
        "loadability.csv": [row for row in growth if row["expanded_bus"] is None],
        "table_2.csv": [row for row in growth if row["expanded_bus"] is not None],
        "like_for_like.csv": [like_for_like_row(study)],
    }
    drawings = {
        "figure_1_grids.png": figures.grids,
        "figure_2_dispatch.png": figures.dispatch,
        "figure_3_losses.png": figures.losses,
        "figure_4_relaxation_errors.png": figures.relaxation_errors,
    }
    for name, rows in tables.items():
        write_rows(folder / name, rows)
    for name, draw in drawings.items():
        with replacing(folder / name) as temporary:
            draw(study).savefig(temporary, dpi=130)
    return [folder / name for name in (*tables, *drawings)]

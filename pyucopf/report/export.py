"""A result as CSV files or a workbook."""

import io
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np

from ..calls import as_result
from ..errors import InputError
from ..io.files.atomic import make_folder, replacing
from ..io.tables.spreadsheet import spreadsheet_text
from ..outputs import (
    blank_seal,
    csv_with,
    holds,
    is_among,
    require_replaceable,
    sealed_by,
    source_files,
    with_seal,
)
from .frames import labelled_frames

MOST_ROWS, MOST_COLUMNS, LONGEST_SHEET_NAME = 2**20, 2**14, 31  # in Excel

_FLOWS = "pf_mw qf_mvar pt_mw qt_mvar loading_percent"
_SERIES = {
    "gen": "on pg_mw qg_mvar energy_mwh spill_mw reserve_mw cost curtailed_mw co2_t",
    "bus": "vm_pu va_deg lmp_p lmp_q shed_mw shed_mvar bs_mvar voltage_excess_pu undervoltage_pu "
    "lmp_energy lmp_loss lmp_congestion load_payment",
    "branch": f"{_FLOWS} tap shift_deg overload_mva price rent",
    "dcline": f"{_FLOWS} rent",
    "reserve": "required_mw provided_mw price",
    "constraint": "value price",
    "busdc": "vm_pu lmp_p",
    "convdc": "pac_mw qac_mvar pdc_mw loss_mw loading_percent",
    "branchdc": "pf_mw pt_mw loading_percent",
    "security": "cut_off_load_mw",
}
_BY_HOUR, _BY_OUTAGE = csv_with("hour,(?s:.*?)"), csv_with(r"outage,([\w,]+,)?name")
# Every frame that a result can have, and how its file is known. No file of another name is ever deleted.
FRAMES = {
    "outcome": csv_with(r"status,method,solver,[\w,]+,message"),
    "reasons": csv_with(r"period,[\w,]*elements[\w,]*"),
    "totals": csv_with(r"hour,demand_mw,[\w,]+,units_on(,restoration|,relaxation_error_\w+|,exact_prices)*"),
    "scenarios": csv_with(r"scenario,probability,status,cost,[\w,]+,limits_broken"),
    "settlement": csv_with("unit,revenue,cost,make_whole"),
    "costs": csv_with(r"hour,running[\w,]*"),
    "payments": csv_with("hour,load,units,congestion_rent"),
    **{f"security_{name}": _BY_OUTAGE for name in ("unavoidable", "unsecured", "binding", "cut_off_names")},
    **{f"{table}_{name}": _BY_HOUR for table, names in _SERIES.items() for name in names.split()},
}


def write_csv(path: str | os.PathLike[str], result: Any) -> list[Path]:
    """Write each frame of :func:`to_frames` into the folder ``path``, and return the files.

    The frames of an earlier result go, and a file of the user's that has a frame's name is refused. A name that a
    spreadsheet would take for a formula gets an apostrophe in front.
    """
    result = as_result(result)
    frames = labelled_frames(result)
    if unknown := frames.keys() - FRAMES.keys():
        raise InputError(f'The result holds an unknown quantity, "{min(unknown)}".')
    if _is_named_like_a_file(path):
        raise InputError(
            f"{path}: a folder of CSV files is not named like a file. The command export also writes .xlsx, and "
            "one period as .m or .mat. If you mean a folder, make it first or end its name with /."
        )
    folder = make_folder(path)
    _clear(folder, set(frames), source_files(result.problem.inputs))
    for name, frame in frames.items():
        safe = frame.rename(index=_cell, columns=_cell)
        for column in safe.select_dtypes(exclude=["number", "bool"]):
            safe[column] = safe[column].map(_cell)
        text = safe.to_csv(index=frame.index.name is not None, lineterminator="\r\n")
        with replacing(folder / f"{name}.csv") as temporary:
            # Without the byte order mark, Excel misreads anything beyond ASCII.
            temporary.write_text(text, encoding="ascii" if text.isascii() else "utf-8-sig", newline="")
    return [folder / f"{name}.csv" for name in frames]


def _is_named_like_a_file(path: str | os.PathLike[str]) -> bool:
    """The decimals of a name such as load_1.05 are no ending."""
    ending = os.path.splitext(path)[1].removeprefix(".")
    return ending.isalnum() and not ending.isdecimal() and not os.path.isdir(path)


def _clear(folder: Path, needed: set[str], inputs: list[str]) -> None:
    """Delete the frames of an earlier export. It wrote ``outcome.csv`` first, which vouches for the rest."""
    exported = holds(folder / "outcome.csv", FRAMES["outcome"])
    earlier = []
    for name, kind in FRAMES.items():
        file = folder / f"{name}.csv"
        if name in needed:
            require_replaceable(file, kind if exported else lambda _: False, inputs)
        if exported and name != "outcome" and holds(file, kind) and not is_among(file, inputs):
            earlier.append(file)
    for file in earlier:
        file.unlink()


def is_workbook(content: bytes) -> bool:
    """A workbook as it was exported.

    One of release 0.1 has no seal. It has only our sheets, and nothing but openpyxl has saved it.
    """
    if sealed_by("export")(content):
        return True
    with suppress(BadZipFile, KeyError), ZipFile(io.BytesIO(content)) as book:
        about, index = (book.open(name).read(2**16) for name in ("docProps/core.xml", "xl/workbook.xml"))
        sheets = {name.decode(errors="replace") for name in re.findall(rb'<sheet [^>]*name="([^"]*)"', index)}
        untouched = b">openpyxl<" in about and b"lastModifiedBy" not in about and b"revision" not in about
        return untouched and "outcome" in sheets and sheets <= FRAMES.keys()
    return False


def write_workbook(path: str | os.PathLike[str], result: Any) -> list[str]:
    """A sheet for each frame, in which names stay text. Returns the sheets' names."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book, frames = Workbook(), labelled_frames(as_result(result))
    book.remove(book.active)
    book.properties.creator = "pyucopf"
    for name, frame in frames.items():
        if len(frame) >= MOST_ROWS or frame.shape[1] >= MOST_COLUMNS:
            raise InputError(f"{path}: {name} is too large for a sheet. Give a folder, for CSV files.")
        sheet, labelled = book.create_sheet(name[:LONGEST_SHEET_NAME]), frame.index.name is not None
        header = [frame.index.name, *frame.columns] if labelled else list(frame.columns)
        for row, values in enumerate([header, *frame.itertuples(index=labelled, name=None)], start=1):
            for column, value in enumerate(values, start=1):
                if isinstance(value, str):
                    sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)).data_type = "s"
                elif value is not None and np.isfinite(value):
                    sheet.cell(row, column, value)
    with replacing(path) as temporary:
        book.save(temporary)
        with ZipFile(temporary, "a") as archive:
            archive.comment = blank_seal("export")
        temporary.write_bytes(with_seal(temporary.read_bytes(), "export"))
    return list(book.sheetnames)


def _cell(value: Any) -> Any:
    return spreadsheet_text(value) if isinstance(value, str) else value

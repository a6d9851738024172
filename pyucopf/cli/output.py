"""What each command may write to, and handing over an answer both on the screen and in a file."""

import logging
import os
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from ..data.result import Result
from ..errors import InputError
from ..io.files.atomic import require_writable
from ..io.results.result_file import save_result
from ..outputs import Kind, csv_with, holds, is_among, is_result, named_files, require_replaceable, sealed_by
from ..report.page.writing import is_report
from ..solvers.clock import Clock

_GROWTH = r"growth_percent,utilisation_percent,[\w,]+,growths_tried"
# The commands that write one file: its endings, and how an earlier one is known.
_FILES: dict[str, tuple[tuple[str, ...], Kind]] = {
    "solve": ((".json",), is_result),
    "security": ((".json",), is_result),
    "report": ((".html",), is_report),
    "convert": ((".m", ".mat"), sealed_by("convert")),
    "compare": ((".csv",), csv_with(r"grid,status,cost,lower_bound,[\w,]+,saving_percent_most")),
    "uncertainty": ((".csv",), csv_with("figure,dollars,least,most")),
    "loadability": ((".csv",), csv_with(_GROWTH)),
    "expansion": ((".csv",), csv_with(f"bus,gen,added_mw,{_GROWTH}(,bus_name,gen_name)?")),
}
_FOLDERS = ("sweep", "plan", "paper")  # which look after the files in them, as export does after its own
_ENDINGS = (".json", ".csv", ".xlsx", ".html", ".m", ".mat", ".png", ".pdf", ".lp", ".mps")


def check_out(command: str, given: Namespace) -> None:
    """Refuse an ``--out`` that would lose work or mislead by its ending, before anything is solved."""
    out = getattr(given, "out", None)
    if not out:
        return
    ending = Path(out).suffix.lower()
    if command in _FOLDERS and ending in _ENDINGS and not os.path.isdir(out):
        raise InputError(f"{out}: {command} writes a folder. Give it a name that does not end in {ending}.")
    if command in _FILES:
        (endings, kind), inputs = _FILES[command], named_files(vars(given))
        require_replaceable(out, kind, inputs)
        if ending in _ENDINGS and ending not in endings:
            expected = " or ".join(endings)
            raise InputError(f"{out}: {command} writes no {ending} file. The name must end in {expected}.")
        require_writable(out)
        if command == "solve" and given.window is not None:
            require_replaceable(_finished_file(out), is_result, inputs)


def deliver(text: str, out: str | None, write: Callable[[str], object]) -> None:
    """A failure to write the file does not cost the text, nor the other way round."""
    with Clock().catching_interrupt():  # it is all but done
        try:
            if out:
                write(out)
        finally:
            print(text, flush=True)


def write_result(out: str, result: Result, inputs: list[str]) -> None:
    """The finished part of a rolling horizon also gets a file of its own, which a later result takes away."""
    save_result(out, result)
    file = _finished_file(out)
    if result.finished:
        save_result(file, result.finished)
        logging.getLogger("pyucopf").warning("The finished windows are also in %s.", file)
    elif holds(file, is_result) and not is_among(file, inputs):
        file.unlink()


def _finished_file(out: str) -> Path:
    return Path(out).with_suffix(".finished.json")

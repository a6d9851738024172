"""Many scenarios of one case, solved side by side and kept in a folder."""

import logging
import os
import warnings
from concurrent.futures import Future, as_completed
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..data.inputs import Inputs
from ..data.problem import build_problem
from ..data.result import Result
from ..engine.settings import Settings
from ..errors import InputError, InputWarning, SolverError
from ..io.files.atomic import make_folder
from ..io.results.checkpoints import keep, kept
from ..io.results.fingerprint import fingerprint
from ..io.tables.spreadsheet import write_rows
from ..keywords import split_keywords
from ..runs import run_in_study
from ..workers.base import WorkerLost
from ..workers.choice import open_workers
from .hybrid import take_conversion
from .measures import Row, result_columns, result_row
from .parallel import side_by_side
from .scenarios import Scenario, scenarios

SUMMARY = "summary.csv"
Answer = Result | str  # or why there is none

log = logging.getLogger("pyucopf")


@dataclass(frozen=True)
class Sweep:
    """The rows of ``summary.csv``. Each names its result's ``file`` in the folder, for :func:`load_result`."""

    folder: Path
    rows: list[Row]
    reused: int  # how many results an earlier run had left


def sweep(
    case: Any,
    units: Any = None,
    profile: Any = None,
    *,
    out: str | os.PathLike[str],
    load_scale: Any = None,
    date: Any = None,
    profiles: Any = None,
    hvdc: Any = None,
    loss: Any = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **keywords: Any,
) -> Sweep:
    """Solve every combination of the values given, except those whose results the folder already has.

    :param out: the folder for a result file per scenario, and ``summary.csv``.
    :param load_scale: factors on all demand.
    :param date: first days, where ``case`` is the RTS-GMLC folder.
    :param profiles: a list of profiles, or a mapping from names to them. Each is joined with ``profile``.
    :param hvdc: choices of lines to convert: None, ``"auto"`` or pairs of buses.
    :param loss: loss shares of the converted lines.
    :param workers: how many processes to use on this machine. One for each core by default.
    :param scheduler: the address of a Dask scheduler, whose workers are then used instead.
    :param keywords: those of :func:`runuc` and :func:`upgrade_to_hvdc`. ``time_limit`` and ``threads``, which
        is 1 by default, are for each scenario.
    """
    conversion, keywords = take_conversion(keywords)
    reading, settings = split_keywords(keywords)
    settings, cores = side_by_side("sweep", settings, workers, scheduler)
    axes = {"date": date, "profiles": profiles, "hvdc": hvdc, "loss": loss, "load_scale": load_scale}
    planned = scenarios(axes, {"units": units, "profile": profile, **reading, **conversion})
    ledger = _Ledger(Path(out), planned)
    jobs = ledger.missing_jobs(case, settings)
    reused = sum(row["file"] is not None for row in ledger.rows)
    log.info("Scenarios: %d, of which %d are done already.", len(planned), reused)
    make_folder(out)
    ledger.write_summary()
    if jobs:
        with open_workers(settings, cores, processes=True, scheduler=scheduler) as team:
            numbers = {team.submit(_solve, inputs): number for number, inputs in jobs.items()}
            for future in as_completed(numbers):
                ledger.store(number := numbers.pop(future), _answer(future))
                log.info("%s: %s.", planned[number].name, ledger.rows[number]["status"])
    return Sweep(ledger.folder, ledger.rows, reused)


def _solve(settings: Settings, inputs: Inputs) -> Result:
    warnings.filterwarnings("ignore", category=InputWarning)  # the sweep has given them
    return run_in_study(inputs, settings)


def _answer(future: "Future[Result]") -> Answer:
    try:
        return future.result()
    except (InputError, SolverError, WorkerLost) as error:
        return str(error)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


class _Ledger:
    """The folder: which scenarios it answers, and their rows in the summary."""

    def __init__(self, folder: Path, planned: list[Scenario]) -> None:
        self.folder, self._planned = folder, planned
        self._fingerprints: dict[int, str] = {}
        secure = planned[0].keywords.get("contingencies") is not None
        blank = dict.fromkeys(result_columns(secure)) | {"status": "pending", "file": None, "message": ""}
        self.rows: list[Row] = [scenario.labels | blank for scenario in planned]

    def _file(self, number: int) -> Path:
        return self.folder / f"{self._planned[number].name}.json"

    def missing_jobs(self, case: Any, settings: Settings) -> dict[int, Inputs]:
        """Enter what is stored, and what cannot be read. Input that no scenario can use is an error."""
        jobs, errors, deciding = {}, [], asdict(settings) | {"threads": None}
        del deciding["scheduler"]
        for number, scenario in enumerate(self._planned):
            try:
                inputs = scenario.inputs(case)
                build_problem(inputs)
                self._fingerprints[number] = fingerprint(inputs, deciding)
            except InputError as error:
                errors.append(error)
                self._enter(number, str(error))
                continue
            if stored := kept(self._file(number), self._fingerprints[number]):
                self._enter(number, stored)
            else:
                jobs[number] = inputs
        if len(errors) == len(self._planned):
            raise errors[0]
        return jobs

    def store(self, number: int, answer: Answer) -> None:
        self._enter(number, answer)
        if isinstance(answer, Result):
            try:
                keep(self._file(number), answer, self._fingerprints[number])
            except InputError as error:  # the row keeps the figures
                self.rows[number] |= {"status": "error", "file": None, "message": str(error)}
        self.write_summary()

    def _enter(self, number: int, answer: Answer) -> None:
        if isinstance(answer, Result):
            self.rows[number] |= result_row(answer) | {"file": self._file(number).name, "message": answer.message}
        else:
            self.rows[number] |= {"status": "error", "message": answer}

    def write_summary(self) -> None:
        write_rows(self.folder / SUMMARY, self.rows)

"""Many runs of one case, solved side by side and kept in a folder."""

import logging
import os
import warnings
from concurrent.futures import Future, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..data.inputs import Inputs
from ..data.problem import build_problem
from ..data.result import Result
from ..engine.settings import Settings
from ..errors import InputError, InputWarning, SolverError
from ..io.tables.spreadsheet import write_rows
from ..keywords import split_keywords
from ..outputs import csv_with, named_files, require_replaceable
from ..runs import run_in_study
from ..stored import StoredResults, is_stored, stored_results
from ..workers.base import WorkerLost
from ..workers.choice import open_workers
from .combinations import RUN_NAMES, Combination, combinations
from .hybrid import take_conversion
from .measures import Row, result_columns, result_row
from .parallel import side_by_side

SUMMARY = "summary.csv"
_is_summary = csv_with(r"((date|profile|hvdc|loss|load_scale),)*status,cost,lower_bound,[\w,]+,file,message")
Answer = Result | str  # or why there is none

log = logging.getLogger("pyucopf")


@dataclass(frozen=True)
class Sweep:
    """The rows of ``summary.csv``. Each names its result's ``file`` in the folder, for :func:`load_result`."""

    folder: Path
    rows: list[Row]
    reused: int  # how many results an earlier run had left

    def __str__(self) -> str:
        from ..report.study_text import sweep_text  # a layer above

        return sweep_text(self)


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

    :param out: the folder for a result file per run, and ``summary.csv``. Results that other sweeps left
        there move to its subfolder ``earlier``.
    :param load_scale: factors on all demand.
    :param date: first days, where ``case`` is the RTS-GMLC folder.
    :param profiles: a list of profiles, or a mapping from names to them. Each is joined with ``profile``.
    :param hvdc: choices of lines to convert: None, ``"auto"`` or pairs of buses.
    :param loss: loss shares of the converted lines.
    :param workers: how many processes to use on this machine. One for each core by default.
    :param scheduler: the address of a Dask scheduler, whose workers are then used instead.
    :param keywords: those of :func:`runuc` and :func:`upgrade_to_hvdc`. ``time_limit`` and ``threads``, which
        is 1 by default, are for each run.
    """
    conversion, keywords = take_conversion(keywords)
    reading, settings = split_keywords(keywords)
    settings, cores = side_by_side("sweep", settings, workers, scheduler)
    axes = {"date": date, "profiles": profiles, "hvdc": hvdc, "loss": loss, "load_scale": load_scale}
    planned = combinations(axes, {"units": units, "profile": profile, **reading, **conversion})
    files = named_files({"case": case, "units": units, "profile": profile, "profiles": profiles, **reading})
    require_replaceable(Path(out, SUMMARY), _is_summary, files)
    for run in planned:
        require_replaceable(Path(out, f"{run.name}.json"), is_stored, files)
    questions = _questions(case, planned)
    secure = any(isinstance(each, Inputs) and each.contingencies is not None for each in questions)
    with stored_results(out, RUN_NAMES, settings, files) as stored:
        ledger = _Ledger(stored, planned, secure)
        jobs = ledger.missing_jobs(questions)
        reused = sum(row["file"] is not None for row in ledger.rows)
        log.info("Runs: %d, of which %d are done already.", len(planned), reused)
        ledger.write_summary()
        if jobs:
            with open_workers(settings, cores, processes=True, scheduler=scheduler) as team:
                numbers = {team.submit(_solve, inputs): number for number, inputs in jobs.items()}
                for future in as_completed(numbers):
                    number = numbers.pop(future)
                    ledger.store(number, jobs[number], _answer(future))
                    log.info("%s: %s.", planned[number].name, ledger.rows[number]["status"])
    return Sweep(stored.folder, ledger.rows, reused)


def _questions(case: Any, planned: list[Combination]) -> list[Inputs | InputError]:
    """Each run's inputs, or why they cannot be read. Input that no run can use is an error."""
    questions: list[Inputs | InputError] = []
    for run in planned:
        try:
            inputs = run.inputs(case)
            build_problem(inputs)
            questions.append(inputs)
        except InputError as error:
            questions.append(error)
    errors = [each for each in questions if isinstance(each, InputError)]
    if len(errors) == len(planned):
        raise errors[0]
    return questions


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
    """The folder: which runs it answers, and their rows in the summary."""

    def __init__(self, stored: StoredResults, planned: list[Combination], secure: bool) -> None:
        self._stored, self._names = stored, [run.name for run in planned]
        blank = dict.fromkeys(result_columns(secure)) | {"status": "pending", "file": None, "message": ""}
        self.rows: list[Row] = [run.labels | blank for run in planned]

    def missing_jobs(self, questions: list[Inputs | InputError]) -> dict[int, Inputs]:
        """Enter what is stored, and what cannot be read. The rest is to be solved, by its number."""
        jobs = {}
        for number, question in enumerate(questions):
            if isinstance(question, InputError):
                self._enter(number, str(question))
            elif result := self._stored.take(self._names[number], question):
                self._enter(number, result)
            else:
                jobs[number] = question
        return jobs

    def store(self, number: int, inputs: Inputs, answer: Answer) -> None:
        self._enter(number, answer)
        if isinstance(answer, Result):
            try:
                self._stored.keep(self._names[number], inputs, answer)
            except InputError as error:  # the row keeps the figures
                self.rows[number] |= {"status": "error", "file": None, "message": str(error)}
        self.write_summary()

    def _enter(self, number: int, answer: Answer) -> None:
        if isinstance(answer, Result):
            file = self._stored.file(self._names[number])
            self.rows[number] |= result_row(answer) | {"file": file.name, "message": answer.message}
        else:
            self.rows[number] |= {"status": "error", "message": answer}

    def write_summary(self) -> None:
        write_rows(self._stored.folder / SUMMARY, self.rows)

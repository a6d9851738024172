"""Hands a plan's jobs to the workers, and keeps their answers in its folder, from which a later run resumes."""

import hashlib
import json
import logging
from collections.abc import Sequence
from concurrent.futures import as_completed
from contextlib import suppress

import numpy as np

from ...data.inputs import Inputs
from ...data.result import Result
from ...errors import InputError, SolverError
from ...io.files.atomic import replacing
from ...io.results.fingerprint import fingerprint
from ...io.results.values import decode, encode
from ...stored import StoredResults
from ...workers.base import WorkerLost, Workers
from .candidates import Choice
from .jobs import Fixed, Question, estimate, solve_day
from .search import Estimate

ESTIMATES = "estimates.json"
LONGEST_NAME = 100
SOLVE_NAMES = r"lines_(none|\d[\d_-]*)(_[0-9a-f]{12})?(_(date|profile)-[\w.-]*)?"  # a pattern for them all

log = logging.getLogger("pyucopf")


class Ledger:
    def __init__(self, question: Question, workers: Workers, results: StoredResults | None) -> None:
        self._question, self._workers, self._results = question, workers, results
        self._file = None if results is None else results.folder / ESTIMATES
        about = {"method": question.settings.method, "lines": question.candidates.pairs} | question.conversion
        self._about = [fingerprint(day.inputs, about) for day in question.days]
        self._stored = self._read()
        self.solved: dict[Choice, list[Result]] = {}
        self._asked: set[str] = set()
        self.reused = 0

    @property
    def estimates(self) -> int:
        return len(self._asked)

    def _read(self) -> dict[str, Estimate]:
        """Estimates for other inputs, options or code are deleted."""
        if self._file is None:
            return {}
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):  # none, or a damaged file
            document = json.loads(self._file.read_bytes(), object_hook=decode)
            if document["fingerprints"] == self._about:
                return {key: Estimate(**each) for key, each in document["estimates"].items()}
        self._file.unlink(missing_ok=True)
        return {}

    def _write(self) -> None:
        if self._file is not None:
            estimates = {key: each._asdict() for key, each in self._stored.items()}
            with replacing(self._file) as temporary:
                temporary.write_text(json.dumps(encode({"fingerprints": self._about, "estimates": estimates})))

    def name(self, choice: Choice) -> str:
        return ",".join(f"{start}-{end}" for start, end in self._question.candidates.lines(choice)) or "none"

    def estimate(self, choices: Sequence[Choice], fixed: list[Fixed] | None = None) -> list[Estimate]:
        parts = [np.round(part, 3).ravel() * 1.0 for day in fixed or () for part in day]
        under = f" under {hashlib.sha256(np.concatenate(parts).tobytes()).hexdigest()[:12]}" if parts else ""
        keys = [self.name(each) + under for each in choices]
        due = {key: each for key, each in zip(keys, choices, strict=True) if key not in self._stored}
        for key, future in [(key, self._workers.submit(estimate, each, fixed)) for key, each in due.items()]:
            try:
                self._stored[key] = future.result()
            except WorkerLost as error:
                raise SolverError(f"The estimate for {key} was lost: {error}") from error
        if due:
            self._write()
        self._asked.update(keys)
        return [self._stored[key] for key in keys]

    def _file_name(self, day: int, choice: Choice) -> str:
        days, name = self._question.days, "lines_" + self.name(choice).replace(",", "_")
        if len(name) > LONGEST_NAME:
            name = f"{name[:LONGEST_NAME]}_{hashlib.sha256(name.encode()).hexdigest()[:12]}"
        return f"{name}_{days[day].name}" if len(days) > 1 else name

    def _inputs(self, day: int, choice: Choice) -> Inputs:
        return self._question.converted(self._question.days[day].inputs, choice)

    def solve(self, choices: Sequence[Choice]) -> None:
        """Every day in full, for each set that has not been yet."""
        new = [each for each in dict.fromkeys(choices) if each not in self.solved]
        days = range(len(self._question.days))
        results, futures = dict[tuple[int, Choice], Result](), {}
        for job in ((day, choice) for choice in new for day in days):
            if self._results and (stored := self._results.take(self._file_name(*job), self._inputs(*job))):
                results[job], self.reused = stored, self.reused + 1
            else:
                futures[self._workers.submit(solve_day, *job)] = job
        for future in as_completed(futures):
            job = futures[future]
            try:
                results[job] = result = future.result()
            except WorkerLost as error:
                raise SolverError(f"The solve with lines {self.name(job[1])} was lost: {error}") from error
            log.info("Lines %s, %s: %s.", self.name(job[1]), self._question.days[job[0]].name, result.status)
            if self._results:
                try:
                    self._results.keep(self._file_name(*job), self._inputs(*job), result)
                except InputError as error:
                    log.warning("%s The plan goes on without that file.", error)
        self.solved |= {choice: [results[day, choice] for day in days] for choice in new}

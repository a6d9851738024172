"""Hands a plan's jobs to the workers, and keeps their answers in its folder, from which a later run resumes."""

import hashlib
import json
import logging
from collections.abc import Sequence
from concurrent.futures import as_completed
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ...data.result import Result
from ...errors import InputError, SolverError
from ...io.files.atomic import replacing
from ...io.results.checkpoints import keep, kept
from ...io.results.fingerprint import fingerprint
from ...io.results.values import decode, encode
from ...workers.base import WorkerLost, Workers
from .candidates import Choice
from .jobs import Fixed, Question, estimate, solve_day
from .search import Estimate

ESTIMATES = "estimates.json"
LONGEST_NAME = 100

log = logging.getLogger("pyucopf")


class Ledger:
    def __init__(self, question: Question, workers: Workers, folder: Path | None) -> None:
        self._question, self._workers, self._folder = question, workers, folder
        self._deciding = {k: v for k, v in asdict(question.settings).items() if k not in ("threads", "scheduler")}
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
        if self._folder is None or not (file := self._folder / ESTIMATES).exists():
            return {}
        try:
            document = json.loads(file.read_bytes(), object_hook=decode)
            if document["fingerprints"] == self._about:
                return {key: Estimate(**each) for key, each in document["estimates"].items()}
            log.warning("%s is for other inputs or options, and will be replaced.", file)
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            log.warning("%s is damaged, and will be replaced.", file)
        return {}

    def _write(self) -> None:
        if self._folder is not None:
            estimates = {key: each._asdict() for key, each in self._stored.items()}
            with replacing(self._folder / ESTIMATES) as temporary:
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

    def _file(self, day: int, choice: Choice) -> Path | None:
        days, name = self._question.days, "lines_" + self.name(choice).replace(",", "_")
        if len(name) > LONGEST_NAME:
            name = f"{name[:LONGEST_NAME]}_{hashlib.sha256(name.encode()).hexdigest()[:12]}"
        return self._folder and self._folder / f"{name}{f'_{days[day].name}' * (len(days) > 1)}.json"

    def _key(self, day: int, choice: Choice) -> str:
        inputs = self._question.converted(self._question.days[day].inputs, choice)
        return fingerprint(inputs, self._deciding)

    def solve(self, choices: Sequence[Choice]) -> None:
        """Every day in full, for each set that has not been yet."""
        new = [each for each in dict.fromkeys(choices) if each not in self.solved]
        days = range(len(self._question.days))
        results, futures = dict[tuple[int, Choice], Result](), {}
        for job in ((day, choice) for choice in new for day in days):
            if (file := self._file(*job)) and (stored := kept(file, self._key(*job))):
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
            if file := self._file(*job):
                try:
                    keep(file, result, self._key(*job))
                except InputError as error:
                    log.warning("%s The plan goes on without that file.", error)
        self.solved |= {choice: [results[day, choice] for day in days] for choice in new}

"""The result file: strict JSON that holds a result together with its inputs."""

import json
import os
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._version import __version__
from ...data.arrays import Array
from ...data.case import TABLES
from ...data.inputs import Inputs, Scenario
from ...data.names import NOUNS, folded, given_texts
from ...data.outages import fails_any
from ...data.problem import Problem, build_problem
from ...data.reason import listed
from ...data.result import Result
from ...data.schedule import Schedule, Verdict, Violation
from ...errors import InputError
from ..files.atomic import replacing
from .migration import migrated_inputs, migrated_result
from .values import decode, encode

FORMAT, VERSION = "pyucopf-result", 1
_WITH_SCHEDULE = ("optimal", "feasible", "insecure")
_STATUSES = (*_WITH_SCHEDULE, "infeasible", "no_schedule")
# The fields of Result that are stored as they are, with their types.
_PLAIN: dict[str, Any] = {"status": str, "method": str, "solver": str, "message": str, "details": dict}
_PLAIN |= {"cost": int | float | None, "lower_bound": int | float | None, "seconds": int | float}


def save_result(path: str | os.PathLike[str], result: Result) -> None:
    """Write a result of any status. An existing file is replaced whole or not at all."""
    text = json.dumps(_document(result), allow_nan=False, separators=(",", ":"))
    with replacing(path) as temporary:
        temporary.write_text(text + "\n", encoding="utf-8")


def _document(result: Result) -> dict[str, Any]:
    inputs = result.problem.inputs
    names = {table: given_texts(inputs.case, table) for table in NOUNS}
    names["constraint"] = list(result.problem.constraints.names)
    document = {"format": FORMAT, "version": VERSION, "pyucopf": __version__, **_outcome(result)}
    document["labels"] = list(result.problem.labels)
    document["names"] = {table: own for table, own in names.items() if any(own)}
    document = encode(document | {"inputs": inputs.that_count()}) | _tables(result)
    if result.scenarios:
        document["scenarios"] = [
            encode({"name": name, **_outcome(each)}) | _tables(each) for name, each in result.scenarios.items()
        ]
    return document | ({"finished": _document(result.finished)} if result.finished else {})


def _outcome(result: Result) -> dict[str, Any]:
    entries = {name: getattr(result, name) for name in (*_PLAIN, "gap", "ignored", "security", "probability")}
    for name in ("cost", "lower_bound", "gap"):  # other programs expect a number or null here
        if not np.isfinite(getattr(result, name) or 0):
            entries[name] = None
    check = result.check
    entries["check"] = check and {"passed": check.passed, "ac": check.ac, "worst": list(map(vars, check.worst))}
    return entries


def _tables(result: Result) -> dict[str, Any]:
    tables = {table.name: getattr(result, table.name) for table in fields(Schedule)}
    return {
        table: result.schedule and {name: _rows(name, each) for name, each in arrays.items()}
        for table, arrays in tables.items()
    }


def _rows(name: str, values: Array) -> list[Any]:
    """Nested lists, with null for a value that is not known."""
    return np.where(np.isfinite(values), _typed(name, values), np.array(None)).tolist()


def _typed(name: str, values: Array) -> Array:
    return values.astype(int) if name == "on" and np.isin(values, (0, 1)).all() else values


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result file or, from a name such as ``day.json@calm``, one of its scenarios.

    The verdict is the stored one: the schedule is not checked again.
    """
    file, name = split_scenario(path)
    result = _whole_file(file)
    if name is None:
        return result
    if result.problem.scenarios and not result.scenarios:
        raise InputError(
            f"{file}: no scenario has a schedule, as the status is {result.status}. Leave out @{name}."
        )
    for own, scenario in result.scenarios.items():
        if folded(own) == folded(name):
            return scenario
    known = f"Its scenarios are {listed(result.scenarios)}" if result.scenarios else "It has none"
    raise InputError(f'{file}: the result has no scenario "{name}". {known}.')


def split_scenario(path: str | os.PathLike[str]) -> tuple[str, str | None]:
    """The file that a name stands for, and the scenario after an @, unless a file has that whole name."""
    text = os.fspath(path)
    splits = ((text[:place], text[place + 1 :]) for place, letter in enumerate(text) if letter == "@")
    return next((each for each in splits if os.path.isfile(each[0]) and not os.path.exists(text)), (text, None))


def _whole_file(path: str) -> Result:
    try:
        document = json.loads(Path(path).read_bytes(), object_hook=decode)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            cause = f'not a pyucopf result file, as it lacks "format": "{FORMAT}"'
        elif (version := document.get("version")) != VERSION:
            cause = f"the result file's version is {version}; expected {VERSION}. Upgrade pyucopf"
        else:
            return _result(document, _problem(document))
    except OSError as error:
        cause = f"cannot be read: {error.strerror}"
    except json.JSONDecodeError as error:
        path = f"{path}, line {error.lineno}"
        cause = f"not a whole JSON file, such as solve --out writes: {error.msg}"
    except UnicodeDecodeError:
        cause = "not a JSON file"
    except KeyError as error:
        cause = f'the result file is damaged: "{error.args[0]}" is missing'
    except (ValueError, TypeError, AttributeError, IndexError, OverflowError, RecursionError) as error:
        cause = f"the result file is damaged: {str(error).rstrip('.')}"
    raise InputError(f"{path}: {cause}.")


def _result(document: Mapping[str, Any], problem: Problem) -> Result:
    plain = {name: document[name] for name in _PLAIN}
    for name, value in plain.items():
        if not isinstance(value, _PLAIN[name]) or (name == "status" and value not in _STATUSES):
            raise ValueError(f'"{name}" is {json.dumps(value):.40}')
    check = document["check"]
    verdict = check and Verdict(tuple(Violation(**each) for each in check["worst"]), check["ac"])
    if verdict and verdict.passed != check["passed"]:
        raise ValueError("the check's outcome does not follow from its violations")
    schedule = None if document["gen"] is None else _schedule(document, problem)
    finished = _result(document["finished"], _problem(document["finished"])) if "finished" in document else None
    result = Result(
        problem,
        schedule=schedule,
        check=verdict,
        finished=finished,
        security=document.get("security"),
        scenarios=_scenarios(document, problem) if schedule else {},
        probability=float(document.get("probability", 1.0)),
        **plain,
    )
    if "pyucopf" not in document and result.status != "insecure":
        result = migrated_result(result)
    _check_status(result)
    return result


def _scenarios(document: Mapping[str, Any], problem: Problem) -> dict[str, Result]:
    stored, stated = document.get("scenarios", []), [each[:2] for each in problem.inputs.scenarios]
    if [(each["name"], each["probability"]) for each in stored] != stated or not all(
        each["gen"] for each in stored
    ):
        raise ValueError("its scenarios are not those of its inputs")
    return {
        each["name"]: _result({"pyucopf": document["pyucopf"], **each}, own)
        for each, own in zip(stored, problem.scenarios, strict=True)
    }


def _check_status(result: Result) -> None:
    status, security = result.status, result.security
    if status in _WITH_SCHEDULE and result.schedule is None:
        raise ValueError(f"the status is {status}, but there is no schedule")
    for name in ("unavoidable", "unsecured", "binding", "cut_off"):
        if security is not None and not all(isinstance(each["outage"], str) for each in security[name]):
            raise ValueError(f"security.{name} does not name its outages")
    if (status == "insecure") != (security is not None and fails_any(security)):
        raise ValueError(f"the status is {status}, which does not follow from the outages that are not survived")


def _problem(document: Mapping[str, Any]) -> Problem:
    if unknown := document["inputs"].keys() - {field.name for field in fields(Inputs)}:
        raise ValueError(f'the input "{min(unknown)}" is unknown, or needs a newer pyucopf')
    inputs = Inputs(**document["inputs"])
    inputs = replace(inputs, scenarios=tuple(Scenario(*each) for each in inputs.scenarios))
    problem = build_problem(inputs if "pyucopf" in document else migrated_inputs(inputs))
    labels = tuple(map(str, document["labels"]))
    if len(labels) != problem.periods:
        raise ValueError(f"there are {len(labels)} labels for {problem.periods} periods")
    return replace(problem, labels=labels)


def _schedule(document: Mapping[str, Any], problem: Problem) -> Schedule:
    tables: dict[str, dict[str, Array]] = {each.name: {} for each in fields(Schedule) if each.name in document}
    for table, arrays in tables.items():
        for name, rows in document[table].items():
            count = len(problem.inputs.case.table(table)) if table in TABLES else len(rows)
            if len(rows) != count or any(len(row) != problem.periods for row in rows):
                raise ValueError(f"{table}.{name} should have {count} rows of {problem.periods} periods")
            arrays[name] = _typed(name, np.array(rows, dtype=float).reshape(count, problem.periods))
    return Schedule(**tables)

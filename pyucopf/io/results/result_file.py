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
from ...data.inputs import Inputs
from ...data.names import NOUNS, given_texts
from ...data.outages import fails_any
from ...data.problem import Problem, build_problem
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
    inputs, check = result.problem.inputs, result.check
    document = {"format": FORMAT, "version": VERSION, "pyucopf": __version__}
    document |= {name: getattr(result, name) for name in (*_PLAIN, "gap", "ignored", "security")}
    for name in ("cost", "lower_bound", "gap"):  # other programs expect a number or null here
        if not np.isfinite(getattr(result, name) or 0):
            document[name] = None
    document["labels"] = list(result.problem.labels)
    names = {table: given_texts(inputs.case, table) for table in NOUNS}
    names["constraint"] = list(result.problem.constraints.names)
    document["names"] = {table: own for table, own in names.items() if any(own)}
    document["check"] = check and {"passed": check.passed, "ac": check.ac, "worst": list(map(vars, check.worst))}
    document = encode(document | {"inputs": inputs.that_count()})
    for table in fields(Schedule):
        arrays = getattr(result, table.name)
        document[table.name] = result.schedule and {name: _rows(name, each) for name, each in arrays.items()}
    return document | ({"finished": _document(result.finished)} if result.finished else {})


def _rows(name: str, values: Array) -> list[Any]:
    """Nested lists, with null for a value that is not known."""
    return np.where(np.isfinite(values), _typed(name, values), np.array(None)).tolist()


def _typed(name: str, values: Array) -> Array:
    return values.astype(int) if name == "on" and np.isin(values, (0, 1)).all() else values


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result file. The verdict is the stored one: the schedule is not checked again."""
    try:
        document = json.loads(Path(path).read_bytes(), object_hook=decode)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            cause = f'not a pyucopf result file, as it lacks "format": "{FORMAT}"'
        elif (version := document.get("version")) != VERSION:
            cause = f"the result file's version is {version}; expected {VERSION}. Upgrade pyucopf"
        else:
            return _result(document)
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


def _result(document: Mapping[str, Any]) -> Result:
    plain = {name: document[name] for name in _PLAIN}
    for name, value in plain.items():
        if not isinstance(value, _PLAIN[name]) or (name == "status" and value not in _STATUSES):
            raise ValueError(f'"{name}" is {json.dumps(value):.40}')
    problem, check = _problem(document), document["check"]
    verdict = check and Verdict(tuple(Violation(**each) for each in check["worst"]), check["ac"])
    if verdict and verdict.passed != check["passed"]:
        raise ValueError("the check's outcome does not follow from its violations")
    schedule = None if document["gen"] is None else _schedule(document, problem)
    finished = _result(document["finished"]) if "finished" in document else None
    security = document.get("security")
    result = Result(problem, schedule=schedule, check=verdict, finished=finished, security=security, **plain)
    if "pyucopf" not in document and result.status != "insecure":
        result = migrated_result(result)
    _check_status(result)
    return result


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

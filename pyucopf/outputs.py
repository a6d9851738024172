"""The rule for output: a file is replaced only if it is an earlier output of the same kind, and not an input.

A file shows by its own content what it is, so the rule holds for a folder that was moved or copied. Cases,
workbooks and pages carry a seal, a digest of their content, which any edit breaks. CSV and JSON have no room for
one, and are known by their header.
"""

import hashlib
import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from .data.case import Case
from .data.inputs import Inputs
from .data.table import Table
from .errors import InputError
from .io.cases import savecase
from .io.files.atomic import replacing
from .io.results.result_file import FORMAT

Kind = Callable[[bytes], bool]  # whether this content is an earlier output of one kind
Name = str | os.PathLike[str]

# The arguments that may name a file to read.
INPUT_ARGUMENTS = (
    "case", "result", "units", "profile", "profiles", "dcline", "storage", "reserves", "commitment",
    "contingencies", "controls", "constraints", "after", "start",
)  # fmt: skip
_DIGITS = 32  # of a seal's digest
_MAT_TEXT_BYTES = 116  # the free text with which a MAT-file begins


def require_replaceable(path: Name, kind: Kind, inputs: Iterable[Name] = ()) -> None:
    """Raise if writing to ``path`` would lose an input or anybody's work."""
    if is_among(path, inputs):
        raise InputError(f"{path}: the output would overwrite this input. Give the output another name.")
    if os.path.isfile(path) and os.path.getsize(path) and not holds(path, kind):
        raise InputError(
            f"{path}: this file is in the way. It is not what an earlier run of this command left there, or it "
            "has been changed since. Move or delete it, or give the output another name."
        )


def holds(path: Name, kind: Kind) -> bool:
    return os.path.isfile(path) and os.access(path, os.R_OK) and kind(Path(path).read_bytes())


def is_among(path: Name, files: Iterable[Name]) -> bool:
    return os.path.isfile(path) and any(os.path.isfile(file) and os.path.samefile(file, path) for file in files)


def named_files(arguments: Mapping[str, Any]) -> list[str]:
    """The files that a call's arguments may stand for.

    The suffix of a MATLAB or RAW file may be left out, and a MOST profile may have rows after an @.
    """
    files = []
    for value in (arguments.get(name) for name in INPUT_ARGUMENTS):
        for each in value if isinstance(value, list | tuple) else [value]:
            if isinstance(each, str | os.PathLike):
                name = os.fspath(each)
                files += [name, name.rpartition("@")[0]]
                files += [name + suffix for suffix in (".m", ".mat", ".raw", ".rawx")]
    return files


def source_files(inputs: Inputs) -> list[str]:
    """The files from which a case and its tables were read, as they were named then."""
    tables = [each.source for each in vars(inputs).values() if isinstance(each, Case | Table)]
    return tables + [file for file, _ in inputs.case.origins.values()]


def json_beginning(text: str) -> Kind:
    """JSON that begins with this text, whatever its spacing, or that was cut off within it."""

    def begins(content: bytes) -> bool:
        start = b"".join(content[:1000].split())
        return text.encode().startswith(start[: len(text)])

    return begins


is_result = json_beginning(f'{{"format":"{FORMAT}"')


def csv_with(header: str) -> Kind:
    """A CSV file as we write them, with CRLF at the end of each line, whose header matches this pattern."""
    pattern = re.compile(f"\ufeff{header}\r\n|{header}\r\n".encode())
    return lambda content: bool(pattern.match(content)) and content.endswith(b"\r\n")


def png_from(software: str) -> Kind:
    """A picture whose metadata name this program as its maker."""
    return lambda content: content.startswith(b"\x89PNG") and f"Software\0{software}".encode() in content[:1000]


def blank_seal(command: str) -> bytes:
    """To be put where a format has room for a comment, and then filled in by ``with_seal``."""
    return f"written by pyucopf {command}, digest {'0' * _DIGITS}".encode()


def with_seal(content: bytes, command: str) -> bytes:
    blank, digest = blank_seal(command), hashlib.sha256(content).hexdigest()[:_DIGITS]
    return content.replace(blank, blank[:-_DIGITS] + digest.encode())


def sealed_by(command: str) -> Kind:
    """What this command wrote, if not a byte of it has changed."""
    blank = blank_seal(command)
    seal = re.compile(blank[:-_DIGITS] + b"[0-9a-f]{%d}" % _DIGITS)
    return lambda content: bool(seal.search(content)) and with_seal(seal.sub(blank, content), command) == content


def write_case(path: Name, case: Case, command: str) -> None:
    """Save a case with the seal by which this command, and no other, may replace it."""
    savecase(path, case)
    content, blank = Path(path).read_bytes(), blank_seal(command)
    if Path(path).suffix.lower() == ".mat":
        content = (b"MATLAB 5.0 MAT-file, " + blank).ljust(_MAT_TEXT_BYTES) + content[_MAT_TEXT_BYTES:]
    else:
        content += b"\n% As " + blank + b"\n"
    with replacing(path) as temporary:
        temporary.write_bytes(with_seal(content, command))

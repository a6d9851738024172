"""Reading a file's bytes and text, the same way for every format."""

import re
from pathlib import Path

import chardet

from ...errors import InputError
from . import limits

ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


def read_bytes(path: Path) -> bytes:
    try:
        limits.require(path.stat().st_size, limits.FILE_BYTES, "bytes in a file")
        with path.open("rb") as file:
            data = file.read() if path.is_file() else file.read(limits.FILE_BYTES + 1)  # a pipe has no size
        limits.require(len(data), limits.FILE_BYTES, "bytes in a file")
        return data
    except limits.LimitError as error:
        raise InputError(f"{path}: {error}") from None
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def read_text(path: Path) -> str:
    """The file's text, with ``\\n`` for every line end, and without the Ctrl-Z that some programs put last."""
    data = read_bytes(path)
    found = chardet.detect(data, include_encodings=ENCODINGS, max_bytes=len(data) + 1)
    text = data.decode(found["encoding"] or "utf-8", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: this is not a plain text file. Save it as UTF-8 text.")
    return re.sub(r"\r\r?\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def format_number(value: float) -> str:
    """The shortest text that MATLAB and Python both read back as the same double."""
    text = repr(float(value)).removesuffix(".0")
    return {"inf": "Inf", "-inf": "-Inf", "nan": "NaN"}.get(text, text)

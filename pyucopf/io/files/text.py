"""Reading a file's bytes and text, the same way for every format."""

import codecs
import re
import warnings
from pathlib import Path

from ...errors import InputError, InputWarning
from . import limits

_MARKS = {  # UTF-32 first, as its little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_UNMARKED = {b"\1\0\1\0": "utf-16-le", b"\0\1\0\1": "utf-16-be"}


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


def read_text(path: Path, comment: str = "") -> str:
    """The file's text with ``\\n`` line ends. Text that is not Unicode is taken as Windows-1252.

    That guess gets a warning, unless all that it affects comes after ``comment`` in its line.
    """
    data = read_bytes(path)
    encoding = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)
    if not encoding and len(data) > 3:  # UTF-16 shows in the zeros between the first letters
        encoding = _UNMARKED.get(bytes(map(bool, data[:4])))
    is_guess = False
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path}: the file is damaged; its text is not valid {encoding}.") from None
        text, is_guess = data.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise InputError(f"{path}: this is not a plain text file. Save it as UTF-8 text.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    if is_guess:
        _warn_of_code_page(path, text, comment)
    return text


def _warn_of_code_page(path: Path, text: str, comment: str) -> None:
    for number, line in enumerate(text.split("\n"), 1):
        is_comment = comment and not re.search("['\"]", line.partition(comment)[0])
        content = line.partition(comment)[0] if is_comment else line
        if word := next((word for word in re.split(r"[\s,;'\"]", content) if not word.isascii()), None):
            cause = f'the file does not state its code page, and "{word}" is read as Windows-1252'
            advice = "If that is wrong, save the file as UTF-8"
            warnings.warn(f"{path}, line {number}: {cause}. {advice}.", InputWarning, stacklevel=4)
            return


def format_number(value: float) -> str:
    """The shortest text that MATLAB and Python both read back as the same double."""
    text = repr(float(value)).removesuffix(".0")
    return {"inf": "Inf", "-inf": "-Inf", "nan": "NaN"}.get(text, text)

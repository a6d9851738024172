"""MATLAB's ``.mat`` files: ``binary`` reads versions 5 to 7, ``hdf5`` version 7.3 and ``octave`` Octave's text."""

import io
from pathlib import Path
from typing import Any

import scipy.io

from ....errors import InputError
from ...files.limits import LimitError, Tally
from ...files.text import read_bytes
from ..values import UnreadableError, require_data, to_python
from .binary import read_binary
from .hdf5 import read_hdf5
from .octave import read_octave
from .writer import write_matfile

__all__ = ["read_matfile", "write_matfile"]


def read_matfile(path: Path) -> dict[str, Any]:
    """The file's variables in Python form."""
    data = read_bytes(path)
    try:
        variables, tally = _variables(data), Tally()
        for name, value in variables.items():
            require_data(value, name, tally)
        return to_python(variables)
    except (LimitError, UnreadableError) as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # NumPy, zlib and h5py report damage with many kinds of exception
        raise InputError(f"{path}: this is not a readable MAT-file ({error}).") from error


def _variables(data: bytes) -> dict[str, Any]:
    if data.startswith(b"MATLAB 7.3"):
        return read_hdf5(data)
    if data[126:128] in (b"IM", b"MI") and all(data[:4]):
        return read_binary(data)
    if data.startswith((b"#", b"%")):
        return read_octave(data)
    if len(data) < 20 or all(data[:4]):
        raise ValueError("save it with save('-v7', ...)")
    tally = Tally()  # version 4, which has only matrices and text
    for name, shape, kind in scipy.io.whosmat(io.BytesIO(data)):
        tally.add(shape, 0)
        if kind == "sparse":
            raise UnreadableError(f"{name} is sparse. Save the file again with save('-v7', ...).")
    variables = scipy.io.loadmat(io.BytesIO(data))
    return {name: "".join(value) if value.dtype.kind == "U" else value for name, value in variables.items()}

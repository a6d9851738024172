"""MATLAB's ``.mat`` files: ``binary`` has versions 4 to 7, ``hdf5`` version 7.3 and ``octave`` Octave's text."""

from pathlib import Path
from typing import Any

from ....errors import InputError
from ...files.limits import LimitError
from ...files.text import read_bytes
from ..values import UnreadableError, python_variables
from .binary import from_scipy, read_binary
from .hdf5 import read_hdf5
from .octave import read_octave


def read_matfile(path: Path) -> dict[str, Any]:
    """The file's variables in Python form."""
    data = read_bytes(path)
    read = read_hdf5 if data.startswith(b"MATLAB 7.3") else read_octave if data[:1] in b"#%" else read_binary
    try:
        return python_variables({name: from_scipy(value, name) for name, value in read(data).items()})
    except (LimitError, UnreadableError) as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # SciPy, zlib and h5py report damage with many kinds of exception
        raise InputError(f"{path}: this is not a readable MAT-file ({error}).") from error

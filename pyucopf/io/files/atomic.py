"""Writing a file completely or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...errors import InputError


def require_writable(path: str | os.PathLike[str]) -> None:
    """Raise now if ``replacing(path)`` would fail later. Nothing is left behind."""
    _create_beside(path)[1].unlink()


def make_folder(path: str | os.PathLike[str]) -> Path:
    """A folder for output, made if need be."""
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made into a folder ({error.strerror}).") from error
    return folder


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, and move it over ``path`` if the block succeeds.

    An existing file keeps its permissions, and a symbolic link keeps pointing at the new content.
    """
    target, temporary = _create_beside(path)
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from error
    finally:
        temporary.unlink(missing_ok=True)


def _create_beside(path: str | os.PathLike[str]) -> tuple[Path, Path]:
    """The real file behind ``path``, and a new empty file in its folder."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir():
            raise _unwritable(path, "it is a folder")
        if not target.parent.is_dir():
            raise _unwritable(path, f"the folder {target.parent} does not exist")
        if target.exists() and not target.is_file():
            raise _unwritable(path, "it is not a regular file")
        if target.exists() and not os.access(target, os.W_OK):
            raise _unwritable(path, "the file is read-only")
        temporary = target.with_name(f".{uuid.uuid4().hex}{Path(path).suffix}")
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from error
    return target, temporary


def _unwritable(path: str | os.PathLike[str], cause: str) -> InputError:
    return InputError(f"{os.fspath(path)}: cannot be written ({cause}).")

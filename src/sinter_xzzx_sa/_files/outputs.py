"""Writes to what a user named: a file, whole or not at all, or else a stream."""

import contextlib
import errno
import os
import re
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from .drafts import errors_naming, replacing, write_all

_OPENED_BY_THE_SHELL = re.compile(r"/dev/std(out|err)|/(dev|proc/\w+)/fd/\d+")


@contextlib.contextmanager
def whole_output(path: Path | None) -> Iterator[Callable[[bytes], None]]:
    """Yields a function that writes all of its bytes, or raises. None is standard output."""
    with _open(path) as file:

        def write(data: bytes) -> None:
            with errors_naming(path or "standard output"):
                write_all(file, data)
                file.flush()

        yield write


def write_whole(path: Path | None, content: str | bytes) -> None:
    with whole_output(path) as write:
        write(content.encode(errors="backslashreplace") if isinstance(content, str) else content)


def check_writable(path: Path) -> None:
    """Makes the folder of an output file, and fails now if the file could not be written later."""
    try:
        if path.parent.is_file():
            raise NotADirectoryError(errno.ENOTDIR, os.strerror(errno.ENOTDIR))
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and not path.is_fifo():  # Closing a pipe would end its reader.
            path.open("ab").close()
        if not _is_stream(path):
            tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}; choose another output") from None


def _is_stream(path: Path) -> bool:
    """Whether it cannot be replaced."""
    is_special = path.exists() and not path.is_file()
    return is_special or bool(_OPENED_BY_THE_SHELL.fullmatch(path.as_posix()))


@contextlib.contextmanager
def _open(path: Path | None) -> Iterator[BinaryIO]:
    if path is None:
        yield sys.stdout.buffer
    elif _is_stream(path):
        with path.open("ab", buffering=0) as file:
            yield file
    else:
        if path.exists():
            path.open("ab").close()  # A file that is read-only must not be replaced either.
        with replacing(Path(os.path.realpath(path)) if path.is_symlink() else path) as file:
            with contextlib.suppress(OSError):  # It is new, or its disk has no permissions.
                os.chmod(file.name, stat.S_IMODE(path.stat().st_mode))
            yield file

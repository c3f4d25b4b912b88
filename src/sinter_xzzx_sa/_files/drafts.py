"""A file is written as a draft, which takes its name only once it is whole."""

import contextlib
import os
import signal
import threading
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

# These end Python at once, with no `finally`.
_FATAL = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]

_drafts: dict[Path, int] = {}  # with the process that writes each, since a fork inherits them


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yields an unbuffered file that takes the place of `path`, unless there is an exception."""
    draft = path.with_name(f".draft-{uuid.uuid4().hex[:12]}")
    with _removed_at_any_end(draft):
        with errors_naming(path):
            file = draft.open("xb", buffering=0)
        with file:
            yield file
            with errors_naming(path):
                os.fsync(file.fileno())  # A network's disk may say only now that it is full.
        with errors_naming(path):
            draft.replace(path)


def write_all(file: BinaryIO, data: bytes) -> None:
    """An unbuffered file takes what fits, and raises only at the next write."""
    while data:
        data = data[file.write(data) :]


@contextlib.contextmanager
def errors_naming(name: object) -> Iterator[None]:
    """The system names no file for a full disk, and a draft's name would mean nothing to a user."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(name)) from None


@contextlib.contextmanager
def _removed_at_any_end(draft: Path) -> Iterator[None]:
    """It leaves alone a signal that the program handles or ignores."""
    may_handle = threading.current_thread() is threading.main_thread()
    taken = [each for each in _FATAL if may_handle and signal.getsignal(each) == signal.SIG_DFL]
    _drafts[draft] = os.getpid()
    try:
        for each in taken:
            signal.signal(each, _remove_drafts_and_die)
        yield
    finally:
        _remove(draft)
        del _drafts[draft]
        for each in taken:
            signal.signal(each, signal.SIG_DFL)


def _remove_drafts_and_die(number: int, _: object) -> None:
    for draft, writer in list(_drafts.items()):
        if writer == os.getpid():
            _remove(draft)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # The first process of a container outlives that.


def _remove(draft: Path) -> None:
    with contextlib.suppress(OSError):
        draft.unlink()

"""Lets one process do a job for all. The system drops these locks when a process ends.

Where there are no locks, as on Windows, each process does the job itself.
"""

import contextlib
import multiprocessing
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

if sys.platform != "win32":
    import fcntl

_POLL_SECONDS = 0.05
_PATIENCE_SECONDS = 300  # The holder may have been suspended.


@contextlib.contextmanager
def first_or_after(path: Path | None) -> Iterator[None]:
    """The first process enters at once. The others enter together, once it has left.

    Were they to take turns, a job that cannot be saved would be done by each in a row.
    """
    file = _open(path)
    if file is None:
        yield
        return
    try:
        if not _try_lock(file, fcntl.LOCK_EX):
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while not _try_lock(file, fcntl.LOCK_SH) and time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS)
            _try_lock(file, fcntl.LOCK_UN)
        yield
    finally:
        _try_lock(file, fcntl.LOCK_UN)  # Closing would leave it to a child forked meanwhile.
        os.close(file)


def is_first_of_its_pool(path: Path | None) -> bool:
    """Whether no other living worker of the same parent, nor that parent, has asked before."""
    file = _open(path)
    if file is None:
        return True
    parent = multiprocessing.parent_process() or multiprocessing.current_process()
    try:
        # A pool has the byte at its parent's id. The file stays open, to keep the lock.
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, parent.pid or 0)
    except OSError as error:
        os.close(file)
        return not isinstance(error, BlockingIOError | PermissionError)
    return True


def _open(path: Path | None) -> int | None:
    if path is not None and sys.platform != "win32":
        with contextlib.suppress(OSError):
            return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    return None


def _try_lock(file: int, kind: int) -> bool:
    """Returns False only if another process is in the way."""
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True

"""A file that one run at a time appends to, one whole line at a time."""

import contextlib
import io
import itertools
import logging
import sys
from collections.abc import Iterator
from pathlib import Path

from ..._files.drafts import write_all
from ..._files.outputs import write_whole

log = logging.getLogger(__name__)


class LockedFile:
    def __init__(self, path: Path, file: io.FileIO) -> None:
        self.path = path
        self._file = file

    def read(self) -> bytes:
        self._file.seek(0)
        return self._file.readall()

    def append(self, lines: list[str]) -> None:
        data = "".join(line + "\n" for line in lines).encode()
        try:
            write_all(self._file, data)  # Unbuffered, so that a kill loses nothing.
        except OSError as error:
            raise _unwritable(self.path, error) from None

    def rewrite(self, lines: list[str], form: str) -> None:
        """In place, so that its lock and links hold, and with a copy of the original."""
        if (original := self.read()).strip():
            backup = _back_up(self.path, original)
            log.warning("Rewrote %s as %s. The original is %s.", self.path, form, backup)
        self._file.truncate(0)
        self.append(lines)


@contextlib.contextmanager
def open_locked(path: Path, *, kind: str, merge: str) -> Iterator[LockedFile]:
    """Creates the file and its folders if need be, and keeps other runs out until the exit.

    For the messages: `kind` is what the path should name, and `merge` how to make one file of two.
    """
    if path.exists() and not path.is_file():
        raise ValueError(f"Cannot keep results in {path}, which is not a file. Name {kind}.")
    try:
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        file = io.FileIO(path, "a+")
    except OSError as error:
        raise _unwritable(path, error) from None
    with file:
        _lock(path, file, merge)
        yield LockedFile(path, file)


def _unwritable(path: Path, error: OSError) -> OSError:
    return type(error)(f"Cannot write results to {path}: {error.strerror}. Name another place.")


def _lock(path: Path, file: io.FileIO, merge: str) -> None:
    """The system drops this lock when the process ends, so a killed run leaves none behind."""
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise BlockingIOError(
            f"Another run is writing to {path}. Wait for it, or write to another file and {merge}."
        ) from None
    except OSError:
        log.warning("%s is on a file system without locks: start no second run on it.", path)


def _back_up(path: Path, content: bytes) -> Path:
    names = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
    backup = next(name for name in names if not name.exists())
    write_whole(backup, content)
    return backup

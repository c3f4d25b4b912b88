"""Appends to a results file, one run at a time and one whole row at a time."""

import contextlib
import csv
import io
import itertools
import logging
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import sinter

from .results import read_results

log = logging.getLogger(__name__)


class ResultsFile:
    """An open and locked results file. `saved` is what it held when it was opened."""

    def __init__(self, path: Path, file: io.FileIO) -> None:
        self._path = path
        self._file = file
        self.saved = read_results(path)
        file.seek(0)
        content = file.readall()
        if not _sinter_can_resume(content):
            self._rewrite(content)

    def append(self, stats: sinter.TaskStats) -> None:
        self._write([stats.to_csv_line()])

    def _write(self, lines: list[str]) -> None:
        data = "".join(line + "\n" for line in lines).encode()
        try:
            # Unbuffered, so that a kill loses nothing. A write is short only on a full disk.
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise _unwritable(self._path, error) from None

    def _rewrite(self, original: bytes) -> None:
        """Puts the file in sinter's own form, in place so that its lock and links hold."""
        if original.strip():
            backup = _back_up(self._path, original)
            log.warning("Rewrote %s as sinter's CSV. The original is %s.", self._path, backup)
        self._file.truncate(0)
        self._write([sinter.CSV_HEADER, *(stats.to_csv_line() for stats in self.saved)])


@contextlib.contextmanager
def open_results(path: Path) -> Iterator[ResultsFile]:
    """Creates the file and its folders if need be, and keeps other runs out until the exit."""
    if path.exists() and not path.is_file():
        raise ValueError(f"Cannot keep results in {path}, which is not a file. Name a CSV file.")
    try:
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        file = io.FileIO(path, "a+")
    except OSError as error:
        raise _unwritable(path, error) from None
    with file:
        _lock(path, file)
        yield ResultsFile(path, file)


def _unwritable(path: Path, error: OSError) -> OSError:
    return type(error)(f"Cannot write results to {path}: {error.strerror}. Name another place.")


def _lock(path: Path, file: io.FileIO) -> None:
    """The system drops this lock when the process ends, so a killed run leaves none behind."""
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise BlockingIOError(
            f"Another run is writing to {path}. Wait for it, or write to another file "
            "and merge the two with `sinter combine`."
        ) from None
    except OSError:
        log.warning("%s is on a file system without locks: start no second run on it.", path)


def _sinter_can_resume(content: bytes) -> bool:
    header = sinter.CSV_HEADER.encode()
    if not content.startswith((header + b"\n", header + b"\r\n")) or not content.endswith(b"\n"):
        return False
    try:
        sinter.read_stats_from_csv_files(io.StringIO(content.decode(), newline=None))
    except (ValueError, TypeError, AssertionError, csv.Error):
        return False
    return content.count(b'"') % 2 == 0


def _back_up(path: Path, content: bytes) -> Path:
    names = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
    backup = next(name for name in names if not name.exists())
    with backup.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    return backup

"""Appends to a results file, in a form that sinter itself can resume."""

import contextlib
import csv
import io
from collections.abc import Iterator
from pathlib import Path

import sinter

from ..workers.locked_file import LockedFile, open_locked
from .results import read_results


class ResultsFile:
    """An open and locked results file. `saved` holds the total of each strong id in it."""

    def __init__(self, file: LockedFile) -> None:
        self._file = file
        self.saved = {stats.strong_id: stats for stats in read_results(file.path)}
        if not _sinter_can_resume(file.read()):
            rows = [stats.to_csv_line() for stats in self.saved.values()]
            file.rewrite([sinter.CSV_HEADER, *rows], "sinter's CSV")

    def append(self, stats: sinter.TaskStats) -> None:
        self._file.append([stats.to_csv_line()])
        before = self.saved.get(stats.strong_id)
        self.saved[stats.strong_id] = stats if before is None else before + stats


@contextlib.contextmanager
def open_results(path: Path) -> Iterator[ResultsFile]:
    with open_locked(path, kind="a CSV file", merge="merge the two with `sinter combine`") as file:
        yield ResultsFile(file)


def _sinter_can_resume(content: bytes) -> bool:
    header = sinter.CSV_HEADER.encode()
    if not content.startswith((header + b"\n", header + b"\r\n")) or not content.endswith(b"\n"):
        return False
    try:
        sinter.read_stats_from_csv_files(io.StringIO(content.decode(), newline=None))
    except (ValueError, TypeError, AssertionError, csv.Error):
        return False
    return content.count(b'"') % 2 == 0

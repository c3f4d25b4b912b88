"""Keeps each task's total, and saves every batch before it is counted, as sinter can resume it."""

import contextlib
import csv
import io
import math
from collections.abc import Iterator
from pathlib import Path

import sinter

from ..workers.locked_file import LockedFile, open_locked
from .results import read_results

_FEWEST_SHOTS_WANTED = 256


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
    except ValueError, TypeError, AssertionError, csv.Error:
        return False
    return content.count(b'"') % 2 == 0


class Ledger:
    def __init__(self, tasks: list[sinter.Task], file: ResultsFile | None) -> None:
        self._tasks = tasks
        self._file = file
        saved = {key: stats.to_anon_stats() for key, stats in file.saved.items()} if file else {}
        self._totals = {
            task.strong_id(): saved.get(task.strong_id(), sinter.AnonTaskStats()) for task in tasks
        }

    def record(self, task: sinter.Task, batch: sinter.AnonTaskStats) -> None:
        if self._file:
            self._file.append(_named(task, batch))
        self._totals[task.strong_id()] += batch

    def total(self, task: sinter.Task) -> sinter.AnonTaskStats:
        return self._totals[task.strong_id()]

    def totals(self) -> list[sinter.TaskStats]:
        return [_named(task, self.total(task)) for task in self._tasks]

    def unfinished(self) -> list[sinter.Task]:
        return [task for task in self._tasks if self.share_done(task) < 1]

    def shots_wanted(self, task: sinter.Task) -> int:
        """The further shots that the budget is likely to need."""
        total, budget = self.total(task), task.collection_options
        wanted = budget.max_shots - total.shots
        if budget.max_errors is not None:
            if total.errors >= budget.max_errors:
                return 0
            likely = (budget.max_errors - total.errors) * total.shots / (total.errors + 1)
            wanted = min(wanted, max(math.ceil(likely), _FEWEST_SHOTS_WANTED))
        return wanted

    def share_done(self, task: sinter.Task) -> float:
        """How much of the shot or error budget is spent, whichever is further along."""
        total, budget = self.total(task), task.collection_options
        spent = [(total.shots, budget.max_shots), (total.errors, budget.max_errors)]
        return max(1 if n >= limit else n / limit for n, limit in spent if limit is not None)

    def status(self) -> str:
        shares = [self.share_done(task) for task in self._tasks]
        shots = sum(total.shots for total in self._totals.values())
        percent = int(100 * sum(shares) / len(shares))
        return f"{percent:3d}%  {shares.count(1)}/{len(shares)} tasks done  {shots:,} shots"


@contextlib.contextmanager
def open_ledger(tasks: list[sinter.Task], results: str | Path | None) -> Iterator[Ledger]:
    with contextlib.nullcontext() if results is None else open_results(Path(results)) as file:
        yield Ledger(tasks, file)


def _named(task: sinter.Task, stats: sinter.AnonTaskStats) -> sinter.TaskStats:
    return sinter.TaskStats(
        strong_id=task.strong_id(),
        decoder=task.decoder,
        json_metadata=task.json_metadata,
        shots=stats.shots,
        errors=stats.errors,
        discards=stats.discards,
        seconds=stats.seconds,
        custom_counts=stats.custom_counts,
    )

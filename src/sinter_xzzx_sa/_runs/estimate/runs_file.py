"""The file of runs: one line of JSON for each. docs/estimate.md describes it."""

import contextlib
import dataclasses
import json
import logging
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import sinter

from ..._files.reading import read_text
from ..workers.locked_file import LockedFile, open_locked
from .runs import RUN_METHODS, Run

FORMAT = 2
UNRECORDED = "an unrecorded version"
# What a row of format 1 lacks. It stays in the file as it is.
_SINCE_FORMAT_2 = {
    "decoder_version": UNRECORDED,
    "observable_light_rates": [],
    "observable_light_rates_met": [],
}

log = logging.getLogger(__name__)


class SavedRun(NamedTuple):
    run: Run
    decoder_version: str


class RunsFile:
    """`saved` holds its runs, by strong id."""

    def __init__(self, file: LockedFile) -> None:
        self.path = file.path
        self._file = file
        rows = _read_rows(file.path)
        self.saved: dict[str, list[SavedRun]] = {}
        for _, strong_id, saved in rows:
            self.saved.setdefault(strong_id, []).append(saved)
        lines = [line for line, _, _ in rows]
        if file.read() != "".join(line + "\n" for line in lines).encode():
            file.rewrite(lines, "plain JSON Lines")

    def append(self, task: sinter.Task, run: Run, decoder_version: str) -> None:
        row = {
            "format": FORMAT,
            "strong_id": task.strong_id(),
            "decoder": task.decoder,
            "decoder_version": decoder_version,
            "metadata": task.json_metadata,
            **dataclasses.asdict(run),
        }
        self._file.append([json.dumps(row)])
        self.saved.setdefault(task.strong_id(), []).append(SavedRun(run, decoder_version))


@contextlib.contextmanager
def open_runs(path: Path) -> Iterator[RunsFile]:
    with open_locked(path, kind="a .jsonl file", merge="join the two end to end") as file:
        yield RunsFile(file)


def _run_of(row: dict[str, Any]) -> Run:
    """Raises a ValueError that names a field which is missing or wrong."""
    fields: dict[str, Any] = {}
    for field in dataclasses.fields(Run):
        if field.name not in row:
            raise ValueError(f"{field.name} is missing")
        value = row[field.name]
        if not _CHECKS.get(field.name, _is_amount)(value):
            raise ValueError(f"{field.name} cannot be {value!r}")
        fields[field.name] = tuple(value) if isinstance(value, list) else value
    if row["failures"] > row["shots"] or (row["method"] == "sampling" and not row["shots"]):
        raise ValueError(f"{row['failures']} failures do not fit {row['shots']} shots")
    lengths = {len(row[name]) for name in _SINCE_FORMAT_2 if name != "decoder_version"}
    if lengths not in ({0}, {len(row["observable_rates"])}):
        raise ValueError("the lists of the observables' rates differ in length")
    return Run(**fields)


def _is_amount(value: object) -> bool:
    return isinstance(value, int | float) and 0 <= value < math.inf


def _are_amounts(value: object) -> bool:
    return isinstance(value, list) and all(map(_is_amount, value))


_CHECKS = {
    "method": lambda value: value in RUN_METHODS,
    "observable_rates": _are_amounts,
    "observable_light_rates": _are_amounts,
    "observable_light_rates_met": _are_amounts,
    "lightest": lambda value: value is None or isinstance(value, list),
}


def _read_rows(path: Path) -> list[tuple[str, str, SavedRun]]:
    """Each line with its strong id and its run. Copies of a run are no new evidence."""
    lines = [line.strip() for line in read_text(path).rstrip("\0\x1a").split("\n")]
    rows = {}
    for number, line in enumerate(lines, start=1):
        if not line:
            continue
        try:
            rows[_parse(line)] = line
        except ValueError as error:
            is_cut_off = isinstance(error, _NotJson) and '{"format":'.startswith(line[:10])
            if number < len(lines) or not is_cut_off:
                raise ValueError(
                    f"{path}, line {number}: {error}. Mend or delete that line, "
                    "or name another output."
                ) from None
            log.warning("%s, line %d: left out a run that was cut off.", path, number)
    return [(line, *parsed) for parsed, line in rows.items()]


class _NotJson(ValueError):
    pass


def _parse(line: str) -> tuple[str, SavedRun]:
    try:
        row = json.loads(line)
    except ValueError, RecursionError:
        raise _NotJson("this is not a run in JSON") from None
    if not isinstance(row, dict) or "format" not in row or "strong_id" not in row:
        raise ValueError("this is not a run of `xzzx-sa estimate`")
    if row["format"] not in (1, FORMAT):
        raise ValueError(f"its format is {row['format']!r}, and this version reads 1 and {FORMAT}")
    if row["format"] == 1:
        row |= _SINCE_FORMAT_2
    if not isinstance(row.get("decoder_version"), str):
        raise ValueError("decoder_version is missing")
    return str(row["strong_id"]), SavedRun(_run_of(row), row["decoder_version"])

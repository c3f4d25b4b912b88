"""A results file of timed measurements, where a new row replaces the old one."""

from collections.abc import Iterable
from pathlib import Path

import sinter

from .._files.outputs import write_whole
from .._runs.collect.results import read_results
from .cases import Case, case_of


def load(path: Path) -> list[sinter.TaskStats]:
    return read_results(path) if path.exists() else []


def rows_of(rows: list[sinter.TaskStats], case: Case) -> dict[str, sinter.TaskStats]:
    """The rows of one case, by decoder."""
    timed = (row for row in rows if is_measurement(row) and row.shots)
    return {row.decoder: row for row in timed if case_of(row.json_metadata) == case}


def cases_in(rows: list[sinter.TaskStats]) -> list[Case]:
    cases = [case_of(row.json_metadata) for row in rows if is_measurement(row) and row.shots]
    return [case for index, case in enumerate(cases) if case not in cases[:index]]


def save(path: Path, new: sinter.TaskStats) -> None:
    """Also drops the case's rows from another CPU or other shots, which would not compare."""

    def superseded(old: sinter.TaskStats) -> bool:
        before, now = old.json_metadata, new.json_metadata
        if not (is_measurement(old) and case_of(before) == case_of(now)):
            return False
        return old.decoder == new.decoder or any(before[x] != now[x] for x in ("cpu", "stream"))

    write(path, [row for row in load(path) if not superseded(row)] + [new])


def write(path: Path, rows: Iterable[sinter.TaskStats]) -> None:
    """Replaces the file with these rows."""
    lines = [sinter.CSV_HEADER, *(row.to_csv_line() for row in rows)]
    write_whole(path, "".join(line + "\n" for line in lines))


def is_measurement(row: sinter.TaskStats) -> bool:
    """Tells our rows from those of `sinter collect`, whose seconds are not CPU time."""
    return isinstance(row.json_metadata, dict) and {"cpu", "stream"} <= row.json_metadata.keys()


def hardware(rows: list[sinter.TaskStats]) -> str:
    names = sorted({str(row.json_metadata["cpu"]) for row in rows if is_measurement(row)})
    return " and ".join(names)

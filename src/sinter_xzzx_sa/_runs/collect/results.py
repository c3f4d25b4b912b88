"""Reads sinter's CSV, also after an editor, a spreadsheet or a crash has been at it."""

import collections
import contextlib
import csv
import json
import logging
import math
import re
from collections.abc import Iterable
from pathlib import Path

import sinter

from ..._files.reading import read_text

_REQUIRED = ("shots", "errors", "discards", "seconds", "decoder", "strong_id", "json_metadata")
_SEPARATORS = ",;\t|"
_LINES_ABOVE_HEADER = 10
_CUT_OFF = "%s, line %d: left out a row that was cut off."

log = logging.getLogger(__name__)


def read_results(path: str | Path) -> list[sinter.TaskStats]:
    """Returns each task's total. A last row that was cut off is left out, with a warning."""
    text = read_text(Path(path)).rstrip("\0")
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(_SEPARATORS + ' "\u00a0')
    ]
    if not lines or (len(lines) == 1 and sinter.CSV_HEADER.startswith(lines[0][1])):
        return []
    header, separator, columns = _find_header(path, [line for _, line in lines])

    rows = []
    unended = text.count("\n") + 1  # The number of the line that has no line end.
    for number, line in lines[header + 1 :]:
        if number == unended and _stops_before_counts(line, lines[header][1]):
            log.warning(_CUT_OFF, path, number)
            break
        try:
            cells = _split(line, separator)
            if _as_names(cells) != columns:  # Files joined with `cat` repeat the header.
                rows.append(_parse_row(dict(zip(columns, cells, strict=False)), separator))
        except ValueError as error:
            if number != lines[-1][0] or not _is_cut_off(line, separator, columns):
                raise ValueError(
                    f"{path}, line {number}: {error}. Mend or delete that row."
                ) from None
            log.warning(_CUT_OFF, path, number)
    return _totals(path, rows)


def _find_header(path: str | Path, lines: list[str]) -> tuple[int, str, list[str]]:
    for index, line in enumerate(lines[:_LINES_ABOVE_HEADER]):
        for separator in _SEPARATORS:
            columns = _as_names(cell.strip(' "') for cell in line.split(separator))
            if all(columns.count(name) == 1 for name in _REQUIRED):
                return index, separator, columns
    raise ValueError(
        f"{path} is not a sinter results file: it has no header with the columns "
        f"{', '.join(_REQUIRED)}, once each. Name another file."
    )


def _as_names(cells: Iterable[str]) -> list[str]:
    return [cell.strip().lower().replace(" ", "_") for cell in cells]


def _split(line: str, separator: str) -> list[str]:
    # One line at a time, so that a quote left open cannot swallow the rows below it.
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(str(error)) from None
    return [cell.strip() for cell in cells]


def _is_cut_off(line: str, separator: str, columns: list[str]) -> bool:
    """Tells the beginning of a row from a whole row with a wrong value in it."""
    if line.count('"') % 2:
        return True
    cells = _split(line, separator)
    return len(cells) < len(columns) or cells[-1].count("{") > cells[-1].count("}")


def _stops_before_counts(unended_line: str, header: str) -> bool:
    """Sinter ends each line, so in its own files only that shows that no counts were to follow."""
    if header != sinter.CSV_HEADER:
        return False
    with contextlib.suppress(ValueError):
        return not any(_split(unended_line, ",")[len(_REQUIRED) :])
    return False


def _parse_row(row: dict[str, str], separator: str) -> sinter.TaskStats:
    for name in _REQUIRED:
        if not row.get(name):
            raise ValueError(f"{name} is missing")
    shots, errors, discards = (_count(row, name, separator) for name in _REQUIRED[:3])
    if errors + discards > shots:
        raise ValueError(f"{errors} errors and {discards} discards are more than {shots} shots")
    custom_counts = _json(row, "custom_counts") if row.get("custom_counts") else {}
    if not isinstance(custom_counts, dict) or any(
        not isinstance(count, int) for count in custom_counts.values()
    ):
        raise ValueError(f"custom_counts is {row['custom_counts']!r}, not names with counts")
    return sinter.TaskStats(
        strong_id=row["strong_id"],
        decoder=row["decoder"],
        json_metadata=_json(row, "json_metadata"),
        shots=shots,
        errors=errors,
        discards=discards,
        seconds=_seconds(row["seconds"]),
        custom_counts=collections.Counter(custom_counts),
    )


def _count(row: dict[str, str], name: str, separator: str) -> int:
    text = row[name]
    if plain := re.fullmatch(r"\+?(\d+)([.,]00?)?", text):
        return int(plain[1])
    # 5.000 is five or five thousand, by the spreadsheet's language. 1E+06 may have been rounded.
    ambiguous = re.fullmatch(r"\d+\.000" if separator == "," else r"\d+[.,]000", text)
    if not ambiguous and re.fullmatch(r"[1-9]\d{0,2}([,.'\s]\d{3})+", text):
        return int(re.sub(r"\D", "", text))
    raise ValueError(f"{name} is {text!r}, but must be a whole number in plain digits")


def _seconds(text: str) -> float:
    try:
        seconds = float(text.replace(",", "."))
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < math.inf:
        raise ValueError(f"seconds is {text!r}, but must be a number such as 1234.5")
    return seconds


def _json(row: dict[str, str], name: str) -> object:
    try:
        return json.loads(row[name])
    except ValueError, RecursionError:
        raise ValueError(f"{name} is {row[name][:80]!r}, which is not JSON") from None


def _totals(path: str | Path, rows: list[sinter.TaskStats]) -> list[sinter.TaskStats]:
    totals: dict[str, sinter.TaskStats] = {}
    for row in rows:
        key = row.strong_id
        try:
            totals[key] = totals[key] + row if key in totals else row
        except ValueError:
            raise ValueError(
                f"{path}: the rows with strong_id {key} differ in decoder or json_metadata. "
                "Make them agree, or delete the wrong ones."
            ) from None
    return list(totals.values())

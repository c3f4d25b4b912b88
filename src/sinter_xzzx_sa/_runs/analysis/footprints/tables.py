"""The rates and the footprints as CSV files. They are written afresh each time, and never read."""

import csv
import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...._files.outputs import write_whole
from ...estimate.summary import SPENT
from .search import Footprints, open_sizes
from .series import Point, Series
from .sizes import flag_of

FORMAT = 1  # Columns may be added at the end.

_SIZE_KEYS = ("d", "width", "height")
_RATES = ("rate", "low", "high")
_FOOTPRINT = ("width", "height", "qubits", *_RATES, "measured", "fewest_qubits", "most_qubits")


def write_rates(path: Path, groups: Sequence[Series]) -> None:
    _write(path, [_rate_row(point) for series in groups for point in series.points])


def write_footprints(
    path: Path, groups: Sequence[Series], footprints: Sequence[Footprints], target: float
) -> None:
    rows = []
    for series, found in zip(groups, footprints, strict=True):
        first, best = series.points[0], found.best
        shared = {
            key: value
            for key, value in first.metadata.items()
            if key not in _SIZE_KEYS and all(p.metadata.get(key) == value for p in series.points)
        }
        values: Sequence[object] = [None] * len(_FOOTPRINT)
        if best:
            values = *best.size[:3], *best.rate, best.is_measured, best.fewest, best.most
        rows.append(
            {"format": FORMAT, "decoder": series.decoder, "per": first.per, "target": target}
            | dict(zip(_FOOTPRINT, values, strict=True))
            | {"remark": remark_on(found), "metadata": json.dumps(shared)}
            | {"confirmed": bool(best) and not open_sizes(series, found)}
        )
    _write(path, rows)


def remark_on(found: Footprints) -> str:
    if found.wanted:
        return f"{found.obstacle}; add {flag_of(found.wanted)}"
    if not found.obstacle and found.forecast and found.forecast.is_strained:
        return "the rates stray from a smooth trend, which has widened the range"
    return found.obstacle


def doubts_of(point: Point) -> list[str]:
    return [f"{x}, so raise --max-seconds" if x == SPENT else x for x in point.scaled.doubts]


def _rounded(rates: Sequence[float]) -> list[float]:
    return [float(f"{rate:.3e}") for rate in rates]


def _rate_row(point: Point) -> dict[str, Any]:
    estimate = point.scaled
    return {
        "format": FORMAT,
        "decoder": point.decoder,
        "d": point.metadata["d"],
        "p": point.metadata["p"],
        "width": point.size.width,
        "height": point.size.height,
        "qubits": point.size.qubits,
        "per": point.per,
        # A table is read without its doubts, so a guess stays out of it.
        "rate": estimate.rate if point.is_known else None,
        "low": estimate.low if point.is_known else None,
        "high": estimate.high if point.is_known else None,
        "doubts": "; ".join(doubts_of(point)),
        "method": estimate.method,
        "lightest": None if estimate.lightest is None else len(estimate.lightest),
        "runs": len(estimate.runs),
        "seconds": round(sum(run.seconds for run in estimate.runs), 1),
        "metadata": json.dumps(point.metadata),
        "observable_rates": json.dumps([part and _rounded(part) for part in point.parts]),
    }


def _write(path: Path, rows: list[dict[str, Any]]) -> None:
    writer = csv.DictWriter(text := io.StringIO(), list(rows[0]), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow(row | {name: f"{row[name]:.3e}" for name in _RATES if row[name]})
    write_whole(path, text.getvalue())

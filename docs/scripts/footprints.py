"""Fills the page of footprints from the two tables that `footprint_study.sh` wrote.

python docs/scripts/footprints.py docs/data docs/footprints.md
"""

import csv
import json
import math
import sys
import tempfile
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sinter_xzzx_sa._runs.analysis.style import legend_below, panels, plain_log_ticks, series_style
from sinter_xzzx_sa._studies.markdown import code, table, with_error
from sinter_xzzx_sa._studies.pages import refresh_page

DECODERS = OURS, CORRELATED, _ = "xzzx_sa", "pymatching-correlated", "pymatching"
NOISES = {
    None: "Y bias, code capacity",
    "circuit": "Y bias, circuit level",
    "cat": "Cat, η = {eta}",
    "hbd": "HBD, η = {eta}",
}
Row = dict[str, str]
ByNoise = dict[str, list[Row]]


def load(path: Path) -> ByNoise:
    with path.open(encoding="utf-8", newline="") as file:
        rows = [(json.loads(row["metadata"]), row) for row in csv.DictReader(file)]
    rows.sort(key=lambda x: ([*NOISES].index(x[0].get("noise")), x[0].get("eta", 0)))
    noises: ByNoise = {}
    for metadata, row in rows:
        noises.setdefault(NOISES[metadata.get("noise")].format(**metadata), []).append(row)
    return noises


def footprint_table(footprints: ByNoise) -> str:
    lines = []
    for noise, rows in footprints.items():
        found = {row["decoder"]: row for row in rows}
        cells = [_footprint(found[name]) for name in DECODERS]
        lines.append([noise, *cells, saving(found[OURS], found[CORRELATED])])
    return table(["Noise", *map(code, DECODERS), "Saved over correlated matching"], lines)


def saving(ours: Row, theirs: Row) -> str:
    if not (ours["qubits"] and theirs["qubits"]):
        return ""
    (qubits, _, most), (other, fewest, _) = _qubits(ours), _qubits(theirs)
    best_guess = f"{1 - qubits / other:.0%}"
    if most >= fewest:
        return f"{best_guess}, but the ranges overlap"
    return f"**{best_guess}**, and at least {math.floor(100 - 100 * most / fewest)}%"


def rate_table(rates: ByNoise) -> str:
    """The largest code of each noise that all decoders met."""
    lines = []
    for noise, rows in rates.items():
        sizes: dict[str, dict[str, Row]] = {}
        for row in sorted(rows, key=lambda row: -int(row["qubits"])):
            sizes.setdefault(_size(row), {})[row["decoder"]] = row
        size, found = next(item for item in sizes.items() if len(item[1]) == len(DECODERS))
        rate, error = _rate(ours := found[OURS])
        cells = [f"{with_error(1e6 * rate, 1e6 * rate * error)} in a million {ours['per']}s"]
        for other, other_error in (_rate(found[name]) for name in DECODERS[1:]):
            ratio = other / rate
            cells.append(f"{with_error(ratio, ratio * math.hypot(error, other_error))} times that")
        lines.append([noise, size, *cells])
    return table(["Noise", "Size", *map(code, DECODERS)], lines)


def draw_footprints(path: Path, footprints: ByNoise) -> None:
    with panels(path, scale=1.7) as ((axes,),):
        axes.set_xscale("log")
        pitch = len(DECODERS) + 1
        for group, rows in enumerate(footprints.values()):
            for row in (row for row in rows if row["qubits"]):
                index = DECODERS.index(row["decoder"])
                _draw_range(axes, pitch * group + index - 1, row, index)
        axes.set_yticks(range(0, pitch * len(footprints), pitch), list(footprints))
        axes.invert_yaxis()
        axes.grid(False, axis="y")
        axes.tick_params(axis="y", length=0)
        axes.margins(x=0.18, y=0.04)
        plain_log_ticks(axes.xaxis)
        axes.set_xlabel("Qubits, with ancillas")
        key = [Line2D([], [], label=name, **series_style(k)) for k, name in enumerate(DECODERS)]
        legend_below(axes.figure, key)


def _draw_range(axes: Axes, place: int, row: Row, index: int) -> None:
    qubits, fewest, most = _qubits(row)
    axes.errorbar(qubits, place, xerr=[[qubits - fewest], [most - qubits]], **series_style(index))
    label = _size(row).replace("x", "×")
    axes.annotate(label, (most, place), (4, 0), textcoords="offset points", va="center", size=8)


def _footprint(row: Row) -> str:
    if not row["qubits"]:
        return "no footprint"
    qubits, fewest, most = _qubits(row)
    return f"{qubits:,} ({fewest:,} to {most:,})"


def _qubits(row: Row) -> tuple[int, int, int]:
    return int(row["qubits"]), int(row["fewest_qubits"]), int(row["most_qubits"])


def _rate(row: Row) -> tuple[float, float]:
    """With one standard deviation, as a share of it."""
    return float(row["rate"]), math.log(float(row["high"]) / float(row["low"])) / 4


def _size(row: Row) -> str:
    return f"{row['width']}x{row['height']}"


def redraw(data: Path, page: Path) -> None:
    footprints, rates = load(data / "footprints.csv"), load(data / "footprint_rates.csv")
    tables = {"footprints": footprint_table(footprints), "footprint-rates": rate_table(rates)}
    with tempfile.TemporaryDirectory() as folder:
        figure = Path(folder) / "footprints.png"
        draw_footprints(figure, footprints)
        refresh_page(page, tables, [figure])


if __name__ == "__main__":
    redraw(*map(Path, sys.argv[1:]))

"""Fills the page of footprints from the tables that `xzzx-sa estimate` wrote.

`python -m sinter_xzzx_sa._studies.footprints DATA PAGE`
"""

import csv
import json
import sys
import tempfile
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from .._runs.analysis.style import COLORS, panels
from .markdown import table
from .pages import refresh_page

_MODELS = {"cat": "Cat", "hbd": "HBD"}
_DECODERS = ("pymatching", "pymatching-correlated", "xzzx_sa")
_HATCH = "////"
Row = dict[str, str]
ByNoise = dict[str, list[Row]]


def load(data: Path, kind: str) -> ByNoise:
    """`kind` is "rates" or "footprints"."""
    noises: ByNoise = {}
    for model, name in _MODELS.items():
        with (data / f"{model}-{kind}.csv").open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                eta = json.loads(row["metadata"])["eta"]
                noises.setdefault(f"{name}, η = {eta:g}", []).append(row)
    return noises


def footprint_table(footprints: ByNoise) -> str:
    header = "Noise", "Decoder", "Size", "Qubits", "The intervals allow", "Saved", "How"
    lines = []
    for noise, rows in footprints.items():
        (plain,) = (int(row["qubits"]) for row in rows if row["decoder"] == _DECODERS[0])
        for row in rows:
            qubits, fewest, most = _qubits(row)
            saved = "" if row["decoder"] == _DECODERS[0] else f"{1 - qubits / plain:.0%}"
            how = "measured" if _is_measured(row) else "extrapolated"
            counts = f"{qubits:,}", f"{fewest:,} to {most:,}"
            lines.append([noise, f"`{row['decoder']}`", _size(row), *counts, saved, how])
    return table(header, lines)


def rate_table(rates: ByNoise) -> str:
    """Each noise's largest code, in failures for a million rounds."""
    lines = []
    for noise, rows in rates.items():
        size = _size(max(rows, key=lambda row: int(row["qubits"])))
        cells = {row["decoder"]: _per_million(row) for row in rows if _size(row) == size}
        lines.append([noise, size, *(cells[decoder] for decoder in _DECODERS)])
    return table(["Noise", "Size", *(f"`{decoder}`" for decoder in _DECODERS)], lines)


def draw_footprints(path: Path, footprints: ByNoise) -> None:
    with panels(path, scale=1.7) as grid:
        axes = grid[0, 0]
        pitch = len(_DECODERS) + 1
        for group, rows in enumerate(footprints.values()):
            for row in rows:
                index = _DECODERS.index(row["decoder"])
                _draw_bar(axes, pitch * group + index - 1, row, COLORS[index])
        axes.set_yticks(range(0, pitch * len(footprints), pitch), list(footprints))
        axes.invert_yaxis()
        axes.grid(False, axis="y")
        axes.tick_params(axis="y", length=0)
        axes.margins(x=0.12, y=0.03)
        target = float(rows[0]["target"])
        axes.set_xlabel(f"Qubits, with ancillas, for {target:g} failures a {rows[0]['per']}")
        key = [Patch(color=COLORS[index], label=name) for index, name in enumerate(_DECODERS)]
        key.append(Patch(facecolor="0.6", edgecolor="white", hatch=_HATCH, label="Extrapolated"))
        axes.figure.legend(handles=key, loc="outside upper center", ncols=len(key))


def _draw_bar(axes: Axes, place: int, row: Row, color: str) -> None:
    qubits, fewest, most = _qubits(row)
    hatch = None if _is_measured(row) else _HATCH
    axes.barh(place, qubits, 0.9, color=color, edgecolor="white", hatch=hatch)
    axes.errorbar(
        qubits, place, xerr=[[qubits - fewest], [most - qubits]], color="black", capsize=3
    )
    axes.annotate(_size(row), (most, place), (5, 0), textcoords="offset points", va="center")


def _qubits(row: Row) -> tuple[int, int, int]:
    return int(row["qubits"]), int(row["fewest_qubits"]), int(row["most_qubits"])


def _size(row: Row) -> str:
    return f"{row['width']}x{row['height']}"


def _is_measured(row: Row) -> bool:
    return row["measured"] == "True"


def _per_million(row: Row) -> str:
    rate, low, high = (1e6 * float(row[name]) for name in ("rate", "low", "high"))
    places = int(rate < 30)
    return f"{rate:.{places}f} ({low:.{places}f} to {high:.{places}f})"


def redraw(data: Path, page: Path) -> None:
    footprints, rates = load(data, "footprints"), load(data, "rates")
    tables = {"footprints": footprint_table(footprints), "footprint-rates": rate_table(rates)}
    with tempfile.TemporaryDirectory() as folder:
        figure = Path(folder) / "footprints.png"
        draw_footprints(figure, footprints)
        refresh_page(page, tables, [figure])


if __name__ == "__main__":
    redraw(*map(Path, sys.argv[1:]))

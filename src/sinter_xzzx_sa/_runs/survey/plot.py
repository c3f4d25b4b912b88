"""The rate against the distance, or among rectangles against the qubits."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..analysis.style import HOLLOW, literal, panels, series_style
from .footprint import Footprint, Footprints
from .series import Series
from .sizes import Size

_MAX_COLUMNS = 3
_TITLE_WIDTH = 48
_NOTE: dict[str, Any] = {
    "fontsize": 7,
    "xytext": (0, -11),
    "ha": "center",
    "textcoords": "offset points",
}


def plot_estimates(
    path: Path, groups: Sequence[Series], footprints: Sequence[Footprints], target: float | None
) -> None:
    """A panel for each noise. `footprints` is empty without a target."""
    noises = list(dict.fromkeys(series.noise for series in groups))
    decoders = list(dict.fromkeys(series.decoder for series in groups))
    by_qubits = any(series.has_rectangles for series in groups)
    rows = math.ceil(len(noises) / _MAX_COLUMNS)
    with panels(path, rows=rows, columns=math.ceil(len(noises) / rows), scale=1.15) as grid:
        for axes, noise in zip(grid.flat, noises, strict=False):
            axes.set_yscale("log")
            axes.margins(0.08)
            for index, series in enumerate(groups):
                if series.noise == noise:
                    style = series_style(decoders.index(series.decoder))
                    last = _draw_series(axes, series, by_qubits, style)
                    if footprints and (best := footprints[index].best):
                        _draw_footprint(axes, best, last, by_qubits, style["color"])
            _draw_key(axes, [series for series in groups if series.noise == noise], target)
            axes.set_xlabel("Qubits, with ancillas" if by_qubits else "Distance $d$")
            axes.set_ylabel(f"Logical error rate per {groups[0].points[0].per}")
            axes.set_title(literal(textwrap.fill(noise, _TITLE_WIDTH)))
            distances = {point.size.width for series in groups for point in series.points}
            if by_qubits or target:
                axes.xaxis.set_major_locator(MaxNLocator(7, integer=True))
            else:
                axes.set_xticks(sorted(distances))
        for axes in grid.flat[len(noises) :]:
            axes.remove()


def _place(size: Size, by_qubits: bool) -> int:
    return size.qubits if by_qubits else size.width


def _draw_series(
    axes: Axes, series: Series, by_qubits: bool, style: dict[str, Any]
) -> tuple[float, float] | None:
    """Returns the end of its line, which among rectangles joins those that no smaller one beats."""
    rows = [(_place(p.size, by_qubits), p.is_known, *p.total) for p in series.points]
    x, known, rate, low, high = np.array(rows, float).T
    seen = (known > 0) & (rate > 0)
    bars = np.abs([rate - low, high - rate])[:, seen]
    label = literal(series.decoder)
    axes.errorbar(x[seen], rate[seen], bars, ls="none", elinewidth=0.8, label=label, **style)
    line = np.flatnonzero(seen)
    if by_qubits:
        line = line[rate[line] <= np.minimum.accumulate(rate[line])]
    axes.plot(x[line], rate[line], color=style["color"])
    if (unseen := (known > 0) & ~seen).any():
        bound = high[unseen]
        axes.errorbar(x[unseen], bound, bound / 3, uplims=True, fmt="_", color=style["color"])
    guessed = (known == 0) & (rate > 0)
    axes.plot(x[guessed], rate[guessed], **style, **HOLLOW)
    return (x[line[-1]], rate[line[-1]]) if len(line) else None


def _draw_footprint(
    axes: Axes, best: Footprint, last: tuple[float, float] | None, by_qubits: bool, color: str
) -> None:
    spot = _place(best.size, by_qubits), best.rate.rate
    fill = color if best.is_measured else "white"
    axes.plot(*spot, marker="*", markersize=9, color=color, markerfacecolor=fill, zorder=3)
    if not best.is_measured and last and last[0] < spot[0]:
        axes.plot(*zip(last, spot, strict=True), color=color, linestyle=":")
    if by_qubits:
        axes.annotate(f"{best.size.width}×{best.size.height}", spot, color=color, **_NOTE)


def _draw_key(axes: Axes, groups: list[Series], target: float | None) -> None:
    if any(not p.is_known and p.total.rate > 0 for series in groups for p in series.points):
        axes.plot([], [], color="0.35", marker="o", label="In doubt", **HOLLOW)
    if target:
        axes.axhline(target, color="0.35", linestyle="--", linewidth=0.7, zorder=1)
        star: dict[str, Any] = HOLLOW | {"marker": "*", "markersize": 9}
        axes.plot([], [], color="0.35", label="Footprint (hollow: extrapolated)", **star)
    axes.legend(loc="best", fontsize=8)

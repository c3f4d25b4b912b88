"""The rate against the distance, or among rectangles against the qubits."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import NullLocator

from ..style import HOLLOW, legend_below, literal, panels, plain_log_ticks, series_style
from ..wording import as_title, in_words
from .search import Footprint, Footprints
from .series import Series
from .sizes import Size

_MAX_COLUMNS = 3
_TITLE_WIDTH = 68
_MAX_TICKS = 18
_GREY = "0.35"
_STAR: dict[str, Any] = {"marker": "*", "markersize": 10, "linestyle": "none"}
_LABEL_BOX = np.array([0.085, 0.045])  # the room that a size's label takes, in shares of the axes
_LABEL_PLACES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1), (0, 2), (0, -2)])

Spot = tuple[float, float]


def plot_estimates(
    path: Path, groups: Sequence[Series], footprints: Sequence[Footprints], target: float | None
) -> None:
    """A panel for each noise. `footprints` is empty without a target."""
    settings = {series.noise: series.settings for series in groups}
    decoders = list(dict.fromkeys(series.decoder for series in groups))
    by_qubits = any(series.has_rectangles for series in groups)
    rows = math.ceil(len(settings) / _MAX_COLUMNS)
    titles = dict(zip(settings, in_words(list(settings.values())), strict=True))
    with panels(path, rows=rows, columns=math.ceil(len(titles) / rows), scale=1.35) as grid:
        for axes, (noise, title) in zip(grid.flat, titles.items(), strict=False):
            panel = _Panel(axes, by_qubits, target)
            for index, series in enumerate(groups):
                if series.noise == noise:
                    style = series_style(decoders.index(series.decoder))
                    panel.draw_series(series, style)
                    if footprints and (best := footprints[index].best):
                        panel.draw_band(footprints[index], best, style["color"])
                        panel.draw_footprint(best, style["color"])
            panel.finish()
            axes.set_ylabel(f"Logical error rate per {groups[0].points[0].per}")
            axes.set_title(as_title(title, _TITLE_WIDTH))
        for axes in grid.flat[len(titles) :]:
            axes.remove()
        legend_below(grid[0, 0].figure, _key(decoders, groups, footprints))


class _Panel:
    def __init__(self, axes: Axes, by_qubits: bool, target: float | None) -> None:
        self._axes, self._by_qubits, self._target = axes, by_qubits, target
        self._points: dict[Size, list[Spot]] = {}
        self._stars: list[tuple[Size, Spot, str]] = []
        axes.set(xscale="log" if by_qubits else "linear", yscale="log")
        axes.margins(0.08)
        if target:
            axes.axhline(target, color=_GREY, linestyle="--", linewidth=0.7, zorder=1)

    def draw_series(self, series: Series, style: dict[str, Any]) -> None:
        axes, color = self._axes, style["color"]
        rows = [(self._place(p.size), p.is_known, *p.total) for p in series.points]
        x, known, rate, low, high = np.array(rows, float).T
        seen = (known > 0) & (rate > 0)
        bars = np.abs([rate - low, high - rate])[:, seen]
        axes.errorbar(x[seen], rate[seen], bars, linestyle="none", elinewidth=0.8, **style)
        if not (series.has_rectangles and len(series.values(0)) > 1 < len(series.values(1))):
            axes.plot(x[seen], rate[seen], color=color)
        if (unseen := (known > 0) & ~seen).any():
            axes.errorbar(x[unseen], high[unseen], high[unseen] / 3, uplims=True, fmt="_", c=color)
        guessed = (known == 0) & (rate > 0)
        axes.plot(x[guessed], rate[guessed], **style, **HOLLOW)
        for point, y in zip(series.points, map(float, np.where(unseen, high, rate)), strict=True):
            self._points.setdefault(point.size, []).extend([(self._place(point.size), y)] * (y > 0))

    def draw_band(self, found: Footprints, best: Footprint, color: str) -> None:
        """The trend of the best code of each size, as far as the range of the footprint goes."""
        if found.forecast is None:
            return
        x = np.array([self._place(size) for size in found.forecast.sizes])
        first = min(self._place(size) for size in (*self._points, best.size))
        shown = np.flatnonzero((first <= x) & (x <= self._place(best.safe)))
        rate, low, high = found.forecast.rates[:, shown]
        line = _unbeaten(x[shown], rate)
        self._axes.plot(x[shown][line], rate[line], color=color, linestyle=":")
        band = x[shown][line], low[line], high[line]
        self._axes.fill_between(*band, color=color, alpha=0.15, linewidth=0)

    def draw_footprint(self, best: Footprint, color: str) -> None:
        spot = self._place(best.size), best.rate.rate
        fill = color if best.is_measured else "white"
        self._axes.plot(*spot, color=color, markerfacecolor=fill, zorder=3, **_STAR)
        self._stars.append((best.size, spot, color))

    def finish(self) -> None:
        axes = self._axes
        if self._stars:  # The far end of a band must not set the scale.
            spots = [*itertools.chain(*self._points.values()), *(x[1] for x in self._stars)]
            rates = [rate for _, rate in spots]
            margin = max(max(rates) / min(rates), 1e4) ** 0.1
            axes.set_ylim(min(rates) / margin**2, max(rates) * margin)
        if self._by_qubits:
            axes.set_xlabel("Qubits, with ancillas")
            plain_log_ticks(axes.xaxis)
            axes.xaxis.set_minor_locator(NullLocator())
            self._label_sizes()
        else:
            axes.set_xlabel("Distance $d$")
            axes.set_xticks(self._distance_ticks())

    def _place(self, size: Size) -> int:
        return size.qubits if self._by_qubits else size.width

    def _distance_ticks(self) -> list[int]:
        """The footprints and the distances that were run, and others like them that fit."""
        run = sorted(size.width for size in self._points)
        left, right = self._axes.get_xlim()
        step = 1 if len({d % 2 for d in run}) > 1 else 2
        others = range(run[0], math.floor(right) + 1, step) if self._stars else ()
        ticks: list[int] = []
        for d in (*(size.width for size, _, _ in self._stars), *run, *others):
            if all(abs(d - tick) >= (right - left) / _MAX_TICKS for tick in ticks):
                ticks.append(d)
        return sorted(ticks)

    def _label_sizes(self) -> None:
        """Each label takes the first free place around its point, or else the least crowded."""
        axes = self._axes
        axes.autoscale_view()
        to_axes = (axes.transScale + axes.transLimits).transform
        labels = []
        starred = {size.sides for size, _, _ in self._stars}
        for size, spots in self._points.items():
            if spots and size.sides not in starred:
                labels.append((size, max(spots, key=lambda spot: spot[1]), _GREY))
        spots = [spot for each in self._points.values() for spot in each]
        taken = [to_axes(spot) for spot in (*spots, *(spot for _, spot, _ in self._stars))]
        reaches = [0.6] * len(taken)  # in boxes. A marker is smaller than a label.
        for size, spot, color in *self._stars, *sorted(labels, key=lambda label: -label[1][1]):
            places = to_axes(spot) + _LABEL_PLACES * _LABEL_BOX * (0.7, 0.95)
            gaps = (np.abs(places[:, None] - np.array(taken)) / _LABEL_BOX).max(axis=2)
            place = places[np.maximum(np.array(reaches) - gaps, 0).sum(axis=1).argmin()]
            taken.append(place)
            reaches.append(1)
            text = f"{size.width}×{size.height}"
            look: dict[str, Any] = {"color": color, "fontsize": 7, "ha": "center", "va": "center"}
            look["path_effects"] = [withStroke(linewidth=2, foreground="white")]
            axes.text(place[0], place[1], text, transform=axes.transAxes, **look)


def _unbeaten(places: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """The indices, from left to right, of the rates that are lower than all before them."""
    order = np.lexsort((rates, places))
    return order[rates[order] <= np.minimum.accumulate(rates[order])]


def _key(
    decoders: list[str], groups: Sequence[Series], footprints: Sequence[Footprints]
) -> list[Artist]:
    key: list[Artist] = [
        Line2D([], [], label=literal(name), **series_style(index))
        for index, name in enumerate(decoders)
    ]
    if any(not p.is_known and p.total.rate > 0 for series in groups for p in series.points):
        key.append(Line2D([], [], color=_GREY, marker="o", label="In doubt", **HOLLOW))
    if footprints:
        key.append(Line2D([], [], color=_GREY, linestyle="--", linewidth=0.7, label="Target"))
    if any(found.best and found.forecast for found in footprints):
        key.append(Patch(color=_GREY, alpha=0.2, linewidth=0, label="Trend's 95% band"))
    for measured in sorted({found.best.is_measured for found in footprints if found.best}):
        label = f"{'Measured' if measured else 'Extrapolated'} footprint"
        fill = _GREY if measured else "white"
        key.append(Line2D([], [], color=_GREY, markerfacecolor=fill, label=label, **_STAR))
    return key

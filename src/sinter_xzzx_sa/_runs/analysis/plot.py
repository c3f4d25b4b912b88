"""The threshold plot."""

import functools
import math
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import sinter
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .curves import Curves, group_curves
from .eta_plot import plot_against_eta
from .points import is_saturated
from .rate import Observables, Rate
from .style import (
    COLORS,
    GREY,
    HOLLOW,
    LINE_STYLES,
    MARKERS,
    arrow_key,
    draw_arrow,
    draw_rates,
    legend_below,
    literal,
    panels,
    plain_log_ticks,
    series_style,
)
from .wording import as_title, in_words

MAX_PANELS = 200
_MAX_COLUMNS = 4
_TITLE_WIDTH = 48  # in letters, for each panel
_LEGEND_ROW_INCHES = 0.15
_WARNING_INCHES = 0.3
_ARROW_SPACING = 0.06  # of a panel's height
_WIDE_RANGE = 20  # Error rates that span more than this factor get a logarithmic axis.


def plot_thresholds(
    stats: Iterable[sinter.TaskStats],
    *,
    path: str | os.PathLike[str] | None = None,
    per: str = "shot",
    observables: Observables = None,
    against: str = "p",
    overlay: bool = False,
) -> Figure:
    """Draws logical against physical error rate, with a panel for each decoder and noise.

    Returns Matplotlib's figure, which a notebook shows. Restyle it through its `axes`, and save
    it with its `savefig`. Pyplot does not hold it, so it needs no closing.

    Args:
        stats: Sinter's results. Their `json_metadata` must hold the distance `d` and the error
            rate `p`. Any other key, such as `bias`, tells the kinds of noise apart.
        path: A picture to write, if any. Its suffix, such as .png, .pdf or .svg, sets the format.
        per: "shot" or "round", as for `fit_threshold`.
        observables: As for `fit_threshold`.
        against: "p", or "eta" to draw each threshold against the metadata's `eta` instead.
        overlay: Against p, draws all decoders of a kind of noise in one panel.
    """
    if against not in ("p", "eta"):
        raise ValueError(f"against must be 'p' or 'eta', but is {against!r}")
    rate = Rate(per, observables)
    draw = plot_against_eta if against == "eta" else plot_overlay if overlay else plot_against_p
    return draw(group_curves(stats, rate), rate, None if path is None else Path(path))


def plot_against_p(groups: Sequence[Curves], rate: Rate, path: Path | None) -> Figure:
    check_panel_count(len(groups))
    decoders = len({curves.decoder for curves in groups})
    across = decoders if decoders > 1 else len(groups)
    columns = math.ceil(across / math.ceil(across / _MAX_COLUMNS))
    rows = math.ceil(len(groups) / columns)
    noises = in_words([curves.settings for curves in groups])
    shares_noise = len(set(noises)) == 1
    sizes = _sizes(groups)
    with panels(path, rows=rows, columns=columns, sharey="row") as grid:
        for axes, curves, noise in zip(grid.flat, groups, noises, strict=False):
            _draw_curves(axes, curves, lambda size: series_style(sizes.index(size)))
            _draw_threshold(axes, curves, GREY)
            _draw_drift(axes, curves, GREY)
            heading = f"{literal(curves.decoder)}: {_threshold_text(curves)}"
            if len(curves.decoder) > _TITLE_WIDTH / 2:
                heading = heading.replace(": ", "\n", 1)
            warning = as_title(_drift_text(curves), _TITLE_WIDTH)
            lines = "" if shares_noise else as_title(noise, _TITLE_WIDTH), heading, warning
            axes.set_title("\n".join(filter(None, lines)))
        _finish(grid, len(groups), rate)
        figure = grid[0, 0].figure
        if any(curves.drift for curves in groups):
            figure.set_figheight(figure.get_figheight() + rows * _WARNING_INCHES)
        if shares_noise and noises[0]:
            figure.suptitle(as_title(noises[0], columns * _TITLE_WIDTH), fontsize=10)
        key = [Line2D([], [], label=size, **series_style(k)) for k, size in enumerate(sizes)]
        legend_below(figure, [*key, *_remarks(groups)])
    return figure


def plot_overlay(groups: Sequence[Curves], rate: Rate, path: Path | None) -> Figure:
    """A panel for each noise, where a decoder has a colour, and a size a marker and a line."""
    by_noise = sinter.group_by(groups, key=lambda curves: curves.noise)
    check_panel_count(len(by_noise))
    rows = math.ceil(len(by_noise) / (_MAX_COLUMNS - 1))
    decoders = list(dict.fromkeys(curves.decoder for curves in groups))
    titles = in_words([members[0].settings for members in by_noise.values()])
    sizes = _sizes(groups)

    def look(size: str, color: str) -> dict[str, Any]:
        index = sizes.index(size)
        line = LINE_STYLES[index % len(LINE_STYLES)]
        return {"color": color, "marker": MARKERS[index % len(MARKERS)], "linestyle": line}

    with panels(path, rows=rows, columns=math.ceil(len(by_noise) / rows), scale=1.5) as grid:
        for axes, members, title in zip(grid.flat, by_noise.values(), titles, strict=False):
            key = []
            for curves in members:
                color = COLORS[decoders.index(curves.decoder) % len(COLORS)]
                _draw_curves(axes, curves, functools.partial(look, color=color))
                label = f"{literal(curves.decoder)}: {_threshold_text(curves)}"
                label = "\n".join(filter(None, (label, _drift_text(curves))))
                key.append(Line2D([], [], color=color, label=label))
            for row, (curves, line) in enumerate(zip(members, key, strict=True)):
                _draw_threshold(axes, curves, line.get_color())
                _draw_drift(axes, curves, line.get_color(), row)
            axes.set_title(as_title(title, 3 * _TITLE_WIDTH // 2))
            axes.legend(handles=key, loc="upper center", bbox_to_anchor=(0.5, -0.14))
        _finish(grid, len(by_noise), rate)
        figure = grid[0, 0].figure
        lines = max(sum(1 + bool(curves.drift) for curves in each) for each in by_noise.values())
        figure.set_figheight(figure.get_figheight() + rows * lines * _LEGEND_ROW_INCHES)
        shapes = [Line2D([], [], label=size, **look(size, GREY)) for size in sizes]
        legend_below(figure, [*shapes, *_remarks(groups)])
    return figure


def check_panel_count(count: int) -> None:
    if not 1 <= count <= MAX_PANELS:
        raise ValueError(
            f"a plot holds 1 to {MAX_PANELS} panels, one for each decoder and kind of noise, "
            f"but this one would have {count}"
        )


def _finish(grid: np.ndarray, used: int, rate: Rate) -> None:
    for axes in grid.flat[used:]:
        axes.remove()
    for axes in grid[:, 0]:
        axes.set_ylabel(f"Logical error {rate}")
        plain_log_ticks(axes.yaxis)


def _sizes(groups: Sequence[Curves]) -> list[str]:
    stats = (stat for curves in groups for stat in curves.stats)
    return list(dict.fromkeys(map(_size_label, sorted(stats, key=lambda s: s.json_metadata["d"]))))


def _size_label(stat: sinter.TaskStats) -> str:
    metadata = stat.json_metadata
    if "width" in metadata and "height" in metadata:
        return literal(f"{metadata['width']} × {metadata['height']}")
    return f"$d = {metadata['d']}$"


def _draw_curves(axes: Axes, curves: Curves, style_of: Callable[[str], dict[str, Any]]) -> None:
    axes.set_yscale("log")
    for d in curves.values("d"):
        stats = [stat for stat in curves.stats if stat.json_metadata["d"] == d]
        points = [(stat.json_metadata["p"], stat) for stat in stats]
        draw_rates(axes, points, rate=curves.rate, **style_of(_size_label(stats[0])))
    rates = curves.values("p")
    if 0 < _WIDE_RANGE * rates[0] < rates[-1]:
        axes.set_xscale("log")
    elif axes.get_xscale() == "linear":
        axes.locator_params(axis="x", nbins=6)
    axes.set_xlabel("Physical error rate $p$")


def _draw_threshold(axes: Axes, curves: Curves, color: Any) -> None:
    if threshold := curves.threshold:
        p, uncertainty = threshold
        axes.set_xlim(axes.get_xlim())  # A wide band must not stretch the axis.
        axes.axvspan(p - uncertainty, p + uncertainty, color=color, alpha=0.2, lw=0, zorder=0)
        axes.axvline(p, color=color, linestyle="--", linewidth=0.7, zorder=1)


def _draw_drift(axes: Axes, curves: Curves, color: Any, row: int = 0) -> None:
    if drift := curves.drift:
        height = _ARROW_SPACING * (row + 1)
        start, end = (drift.smallest.p, height), (drift.largest.p, height)
        draw_arrow(axes, start, end, color, axes.get_xaxis_transform())


def _drift_text(curves: Curves) -> str:
    return f"{drift.summary}: {drift.brief_advice}" if (drift := curves.drift) else ""


def _threshold_text(curves: Curves) -> str:
    if curves.threshold:
        return rf"$p_\mathrm{{th}}$ = {curves.threshold}"
    return "No common crossing" if curves.drift else "No crossing"


def _remarks(groups: Sequence[Curves]) -> list[Artist]:
    key: list[Artist] = []
    if any(curves.threshold for curves in groups):
        key.append(Patch(color=GREY, alpha=0.2, linewidth=0, label=r"$p_\mathrm{th}$ ± 1 s.d."))
    if any(curves.drift for curves in groups):
        key.append(arrow_key("Drift of the crossing", r"\leftrightarrow"))
    if any(s.errors and is_saturated(s, curves.rate) for curves in groups for s in curves.stats):
        key.append(Line2D([], [], color=GREY, marker="o", label="Near a blind guess", **HOLLOW))
    return key

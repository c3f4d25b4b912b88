"""The threshold plot."""

import math
import os
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

import sinter
from matplotlib.axes import Axes

from .curves import Curves, group_curves
from .eta_plot import plot_against_eta
from .points import is_saturated
from .rate import Observables, Rate
from .style import HOLLOW, draw_rates, literal, panels, plain_log_ticks, series_style

MAX_PANELS = 200
_MAX_COLUMNS = 4
_TITLE_WIDTH = 48
_WIDE_RANGE = 20  # Error rates that span more than this factor get a logarithmic axis.


def plot_thresholds(
    stats: Iterable[sinter.TaskStats],
    *,
    path: str | os.PathLike[str],
    per: str = "shot",
    observables: Observables = None,
    against: str = "p",
) -> None:
    """Draws logical against physical error rate, with a panel for each decoder and noise.

    Args:
        stats: Sinter's results. Their `json_metadata` must hold the distance `d` and the error
            rate `p`. Any other key, such as `bias`, tells the kinds of noise apart.
        path: The picture to write. Its suffix, such as .png, .pdf or .svg, sets the format.
        per: "shot" or "round", as for `fit_threshold`.
        observables: As for `fit_threshold`.
        against: "p", or "eta" to draw each threshold against the metadata's `eta` instead.
    """
    if against not in ("p", "eta"):
        raise ValueError(f"against must be 'p' or 'eta', but is {against!r}")
    rate = Rate(per, observables)
    draw = plot_against_p if against == "p" else plot_against_eta
    draw(group_curves(stats, rate), rate, Path(path))


def plot_against_p(groups: Sequence[Curves], rate: Rate, path: Path) -> None:
    check_panel_count(len(groups))
    decoders = len({curves.decoder for curves in groups})
    across = decoders if decoders > 1 else len(groups)
    columns = math.ceil(across / math.ceil(across / _MAX_COLUMNS))
    rows = math.ceil(len(groups) / columns)
    distances = sorted({d for curves in groups for d in curves.values("d")})
    with panels(path, rows=rows, columns=columns, sharey="row") as grid:
        for axes, curves in zip(grid.flat, groups, strict=False):
            _draw_curves(axes, curves, distances)
            _draw_threshold(axes, curves)
        for axes in grid.flat[len(groups) :]:
            axes.remove()
        for axes in grid[:, 0]:
            axes.set_ylabel(f"Logical error {rate}")
            plain_log_ticks(axes.yaxis)


def check_panel_count(count: int) -> None:
    if not 1 <= count <= MAX_PANELS:
        raise ValueError(
            f"a plot holds 1 to {MAX_PANELS} panels, one for each decoder and kind of noise, "
            f"but this one would have {count}"
        )


def _draw_curves(axes: Axes, curves: Curves, distances: list[float]) -> None:
    axes.set_yscale("log")
    for d in curves.values("d"):
        stats = [stat for stat in curves.stats if stat.json_metadata["d"] == d]
        points = [(stat.json_metadata["p"], stat) for stat in stats]
        style = series_style(distances.index(d))
        draw_rates(axes, points, rate=curves.rate, label=_size_label(stats[0]), **style)
    if any(stat.errors and is_saturated(stat, curves.rate) for stat in curves.stats):
        axes.plot([], [], color="0.35", marker="o", label="Near a blind guess", **HOLLOW)
    rates = curves.values("p")
    if 0 < _WIDE_RANGE * rates[0] < rates[-1]:
        axes.set_xscale("log")
    else:
        axes.locator_params(axis="x", nbins=6)
    axes.set_xlabel("Physical error rate $p$")
    axes.set_title(literal(textwrap.fill(curves.title, _TITLE_WIDTH)))


def _size_label(stat: sinter.TaskStats) -> str:
    metadata = stat.json_metadata
    if "width" in metadata and "height" in metadata:
        return literal(f"{metadata['width']} × {metadata['height']}")
    return f"$d = {metadata['d']}$"


def _draw_threshold(axes: Axes, curves: Curves) -> None:
    note = "No crossing"
    if threshold := curves.threshold:
        p, uncertainty = threshold
        axes.set_xlim(axes.get_xlim())  # A wide band must not stretch the axis.
        axes.axvspan(p - uncertainty, p + uncertainty, color="0.85", linewidth=0, zorder=0)
        axes.axvline(p, color="0.35", linestyle="--", linewidth=0.7, zorder=1)
        note = rf"$p_\mathrm{{th}}$ = {threshold}"
    columns = math.ceil(len(curves.values("d")) / 6)
    # The note rides in the legend, which finds a place where it hides no curve.
    axes.legend(
        title=note, title_fontsize=9, loc="best", ncols=columns, frameon=True, edgecolor="none"
    )

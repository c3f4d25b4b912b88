"""The error rate of the kept shots against the share discarded."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import sinter
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from ..style import (
    COLORS,
    LINE_STYLES,
    error_bar,
    legend_below,
    literal,
    panels,
    series_style,
    upper_bound,
)
from ..wording import as_title, in_words
from .curve import Curve, curves_of

MAX_CURVES = len(COLORS) * len(LINE_STYLES)
_TITLE_WIDTH = 64
_MARKED_GAPS = (1, 2, 4, 6, 8, 12, 16, 24)
_MARKS = 4  # on a curve, at most


def plot_post_selection(stats: Iterable[sinter.TaskStats], *, path: str | os.PathLike[str]) -> None:
    """Draws the error rate of the kept shots against the share discarded, as the least gap rises.

    Args:
        stats: Sinter's results. Each task of `xzzx_sa_gaps` is a curve, and any other a point.
        path: The picture to write. Its suffix, such as .png, .pdf or .svg, sets the format.
    """
    curves = curves_of(stats)
    if len(curves) > MAX_CURVES:
        raise ValueError(f"A plot holds up to {MAX_CURVES} tasks, but these are {len(curves)}.")
    title, labels = _words(curves)
    with panels(Path(path), scale=1.4) as ((axes,),):
        axes.set_yscale("log")
        for index, (curve, label) in enumerate(zip(curves, labels, strict=True)):
            line_style = LINE_STYLES[index // len(COLORS)] if len(curve.min_gaps) else "none"
            _draw(axes, curve, series_style(index) | {"linestyle": line_style, "label": label})
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.set(xlabel="Shots discarded", ylabel="Logical error rate of the kept shots")
        axes.set_title(as_title(title, _TITLE_WIDTH))
        note = Line2D([], [], linestyle="none", label="Numbers: the least gap kept, in nats")
        legend_below(axes.figure, [*axes.get_legend_handles_labels()[0], note])


def _words(curves: list[Curve]) -> tuple[str, list[str]]:
    """What the tasks share, and what tells each from the others."""
    shared = {
        key: value
        for key, value in curves[0].settings.items()
        if all(key in curve.settings and curve.settings[key] == value for curve in curves)
    }
    if not {"width", "height"} <= shared.keys():  # The two sides are read together.
        shared = {key: shared[key] for key in shared if key not in ("width", "height")}
    own = [{key: c.settings[key] for key in c.settings if key not in shared} for c in curves]
    pairs = zip(curves, in_words(own), strict=True)
    labels = [", ".join(filter(None, (literal(curve.decoder), text))) for curve, text in pairs]
    return in_words([shared])[0], labels


def _draw(axes: Axes, curve: Curve, style: dict[str, Any]) -> None:
    """The band is one standard deviation."""
    seen, color = curve.failed > 0, style["color"]
    x, kept, failed = curve.discarded[seen], curve.kept[seen], curve.failed[seen]
    low, high = np.array([*map(error_bar, failed, kept, strict=True)]).reshape(-1, 2).T
    marks = _marks(curve.min_gaps[: len(x)])
    axes.plot(x, failed / kept, markevery=[0, *marks][: len(x)], **style)
    axes.fill_between(x, low, high, color=color, alpha=0.2, linewidth=0)
    axes.vlines(x[:1], low[:1], high[:1], color=color, linewidth=0.8)
    for row, gap in marks.items():
        spot = x[row], failed[row] / kept[row]
        axes.annotate(str(gap), spot, (3, 3), textcoords="offset points", color=color, fontsize=8)
    if not seen.all():
        bound, place = upper_bound(curve.kept[len(x)]), curve.discarded[len(x)]
        axes.errorbar(place, bound, bound / 3, uplims=True, fmt="_", color=color)


def _marks(min_gaps: np.ndarray) -> dict[int, int]:
    """A few round gaps, by the row of the curve that keeps the shots from that gap up."""
    rows = min_gaps.searchsorted(_MARKED_GAPS).tolist()
    marks = {
        row: gap for row, gap in zip(rows, _MARKED_GAPS, strict=True) if 0 < row < len(min_gaps)
    }
    return dict([*marks.items()][:: -(-len(marks) // _MARKS) or 1])

"""The error rate of the kept shots against the share discarded."""

import os
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import sinter
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ..analysis.style import COLORS, LINE_STYLES, literal, panels, series_style
from .curve import Curve, curves_of

MAX_CURVES = len(COLORS) * len(LINE_STYLES)
_LABEL_WIDTH = 44


def plot_post_selection(stats: Iterable[sinter.TaskStats], *, path: str | os.PathLike[str]) -> None:
    """Draws the error rate of the kept shots against the share discarded, as the least gap rises.

    Args:
        stats: Sinter's results. Each task of `xzzx_sa_gaps` is a curve, and any other a point.
        path: The picture to write. Its suffix, such as .png, .pdf or .svg, sets the format.
    """
    curves = curves_of(stats)
    if len(curves) > MAX_CURVES:
        raise ValueError(f"A plot holds up to {MAX_CURVES} tasks, but these are {len(curves)}.")
    with panels(Path(path), scale=1.3 + len(curves) / 20) as grid:
        axes = grid[0, 0]
        axes.set_yscale("log")
        for index, curve in enumerate(curves):
            line_style = LINE_STYLES[index // len(COLORS)] if len(curve.min_gaps) else "none"
            _draw(axes, curve, series_style(index) | {"linestyle": line_style})
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.set(xlabel="Shots discarded", ylabel="Logical error rate of the kept shots")
        axes.legend(loc="best", fontsize=8)


def _draw(axes: Axes, curve: Curve, style: dict[str, Any]) -> None:
    """The band is Wilson's interval of one standard deviation."""
    seen = curve.failed > 0
    x, kept, failed = curve.discarded[seen], curve.kept[seen], curve.failed[seen]
    centre = (failed + 0.5) / (kept + 1)
    half = np.sqrt(failed * (1 - failed / kept) + 0.25) / (kept + 1)
    label, color = literal(textwrap.fill(curve.label, _LABEL_WIDTH)), style["color"]
    axes.plot(x, failed / kept, label=label, markevery=slice(1), **style)
    axes.fill_between(x, centre - half, centre + half, color=color, alpha=0.2, linewidth=0)
    axes.vlines(x[:1], (centre - half)[:1], (centre + half)[:1], color=color, linewidth=0.8)
    if not seen.all():
        first = seen.argmin()
        bound = 1 - 0.05 ** (1 / curve.kept[first])
        axes.errorbar(curve.discarded[first], bound, bound / 3, uplims=True, fmt="_", color=color)

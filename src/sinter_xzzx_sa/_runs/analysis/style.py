"""One look for every figure."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import sinter
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from .rate import PER_SHOT, Rate

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*", "<")
LINE_STYLES = ("-", "--", ":", "-.")
PANEL_INCHES = (3.4, 2.9)  # One column of a journal.

_SETTINGS: dict[Any, Any] = {
    "font.family": "STIXGeneral",  # Ships with matplotlib.
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.92",
    "grid.linewidth": 0.6,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "errorbar.capsize": 1.5,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
}


@contextmanager
def panels(
    path: Path, *, rows: int = 1, columns: int = 1, scale: float = 1, **sharing: Any
) -> Iterator[np.ndarray]:
    """Yields a (rows, columns) array of axes to draw on, then saves the figure to `path`.

    It needs no display, and leaves pyplot and the caller's settings alone.
    """
    with mpl.rc_context(_SETTINGS):
        width, height = (scale * inches for inches in PANEL_INCHES)
        figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
        yield figure.subplots(rows, columns, squeeze=False, **sharing)
        figure.savefig(path)


def series_style(index: int) -> dict[str, Any]:
    """The colour and the marker of a panel's curve number `index`."""
    return {"color": COLORS[index % len(COLORS)], "marker": MARKERS[index % len(MARKERS)]}


def literal(text: object) -> str:
    """Users' text, made safe from being read as a formula."""
    return str(text).replace("$", r"\$")


def plain_log_ticks(axis: Axis) -> None:
    """Writes 0.02 for 2 × 10⁻². Call it once the curves are drawn."""
    low, high = axis.get_view_interval()
    if high > 300 * low:
        return
    axis.set_major_locator(
        LogLocator(subs=(1, 2, 5)) if high > 8 * low else MaxNLocator(5, steps=[1, 2, 5, 10])
    )
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def draw_rates(
    axes: Axes,
    points: Iterable[tuple[float, sinter.TaskStats]],
    *,
    rate: Rate = PER_SHOT,
    **style: Any,
) -> None:
    """Draws error rate against x, with bars of one standard deviation (Wilson's interval).

    A point with no errors has no place on a logarithmic axis, so it shows as an arrow down
    from its 95% upper bound.
    """
    rows = sorted(
        (x, stat.errors, *rate.pieces(stat).rate(_estimates(stat)))
        for x, stat in points
        if stat.shots > stat.discards
    )
    x, errors, middle, low, high, bound = np.array(rows, dtype=float).reshape(-1, 6).T
    bars = np.abs([middle - low, high - middle])
    seen = errors > 0
    curve = axes.errorbar(x[seen], middle[seen], yerr=bars[:, seen], elinewidth=0.8, **style)
    if not seen.all():
        bound, color = bound[~seen], curve.lines[0].get_color()
        axes.errorbar(x[~seen], bound, yerr=bound / 3, uplims=True, fmt="_", color=color)


def _estimates(stat: sinter.TaskStats) -> np.ndarray:
    """The rate of a shot, the two ends of its bar, and its bound if no shot failed."""
    shots = stat.shots - stat.discards
    rate = stat.errors / shots
    centre = (stat.errors + 0.5) / (shots + 1)
    half = np.sqrt(stat.errors * (1 - rate) + 0.25) / (shots + 1)
    return np.clip([rate, centre - half, centre + half, 1 - 0.05 ** (1 / shots)], 0, 1)

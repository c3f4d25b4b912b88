"""One look for every figure."""

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import sinter
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from scipy.stats import binomtest

from ..._files.outputs import write_whole
from .points import is_saturated
from .rate import PER_SHOT, Rate

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
GREY = "0.35"
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*", "<")
LINE_STYLES = ("-", "--", ":", "-.")
HOLLOW: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "none", "markeredgewidth": 0.7}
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


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain `Figure` only once pyplot has drawn something."""
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


@contextmanager
def panels(
    path: Path | None, *, rows: int = 1, columns: int = 1, scale: float = 1, **sharing: Any
) -> Iterator[np.ndarray]:
    """Yields a (rows, columns) array of axes to draw on, then saves the figure to any `path`.

    It needs no display, and leaves pyplot and the caller's settings alone.
    """
    with mpl.rc_context(_SETTINGS):
        width, height = (scale * inches for inches in PANEL_INCHES)
        figure = _NotebookFigure(figsize=(width * columns, height * rows), layout="constrained")
        yield figure.subplots(rows, columns, squeeze=False, **sharing)
        for axes in figure.axes:
            _widen_if_flat(axes.xaxis)
            _widen_if_flat(axes.yaxis)
        if path is None:
            figure.draw_without_rendering()  # Ticks are made now, and so take our settings.
        else:
            _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    if not path.suffix:  # As in Matplotlib.
        path = path.with_name(f"{path.name.rstrip('.')}.{mpl.rcParams['savefig.format']}")
    figure.savefig(picture := io.BytesIO(), format=path.suffix[1:])
    write_whole(path, picture.getvalue())


def _widen_if_flat(axis: Axis) -> None:
    """When all values agree but for rounding, Matplotlib gives a logarithmic axis no width."""
    if axis.get_scale() != "log":
        return
    low, high = axis.get_view_interval()
    if math.isclose(low, high, rel_tol=1e-6):
        axis.axes.set(**{f"{axis.axis_name}lim": (low / 4, high * 4)})  # type: ignore[attr-defined]


def legend_below(figure: Any, handles: Sequence[Artist]) -> None:
    """Puts the legend where it can hide nothing, and makes the figure taller by as much."""
    width, height = figure.get_size_inches()
    for columns in range(max(len(handles), 1), 0, -1):
        legend = figure.legend(handles=handles, loc="outside lower center", ncols=columns)
        box = legend.get_window_extent()
        if box.width <= width * figure.dpi or columns == 1:
            break
        legend.remove()
    figure.set_size_inches(max(width, box.width / figure.dpi), height + box.height / figure.dpi)


def draw_arrow(
    axes: Axes, start: tuple[float, float], end: tuple[float, float], color: Any, frame: Any
) -> None:
    """The points are in the coordinates of the transform `frame`."""
    look = {"arrowstyle": "-|>", "color": color, "lw": 1, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, xycoords=frame, arrowprops=look | {"mutation_scale": 8})


def arrow_key(label: str, sign: str) -> Artist:
    return Line2D([], [], color=GREY, ls="none", marker=f"${sign}$", ms=9, mew=0, label=label)


def series_style(index: int) -> dict[str, Any]:
    """The colour and the marker of a panel's curve number `index`."""
    return {"color": COLORS[index % len(COLORS)], "marker": MARKERS[index % len(MARKERS)]}


def literal(text: object) -> str:
    """Users' text, made safe from being read as a formula, or as a label to leave out."""
    # A file's name may hold bytes that are no characters.
    safe = str(text).encode(errors="backslashreplace").decode().replace("$", r"\$")
    return f" {safe}" if safe.startswith("_") else safe


def plain_log_ticks(axis: Axis) -> None:
    """Writes 0.02 for 2 × 10⁻². Call it once the curves are drawn."""
    _widen_if_flat(axis)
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
    from its 95% upper bound. One that the fits leave out as a blind guess is hollow, and off the
    curve.
    """
    rows = sorted(
        (x, stat.errors, is_saturated(stat, rate), *rate.pieces(stat).rate(_estimates(stat)))
        for x, stat in points
        if stat.shots > stat.discards
    )
    x, errors, saturated, middle, low, high, bound = np.array(rows, dtype=float).reshape(-1, 7).T
    bars = np.abs([middle - low, high - middle])
    unseen = errors == 0
    blind = ~unseen & (saturated > 0)
    seen = ~unseen & ~blind
    curve = axes.errorbar(x[seen], middle[seen], yerr=bars[:, seen], elinewidth=0.8, **style)
    color, marker = curve.lines[0].get_color(), curve.lines[0].get_marker()
    if unseen.any():
        bound = bound[unseen]
        axes.errorbar(x[unseen], bound, yerr=bound / 3, uplims=True, fmt="_", color=color)
    if blind.any():
        axes.plot(x[blind], middle[blind], color=color, marker=marker, **HOLLOW)


def _estimates(stat: sinter.TaskStats) -> np.ndarray:
    """The rate of a shot, the two ends of its bar, and its bound if no shot failed."""
    shots = stat.shots - stat.discards
    bar = error_bar(stat.errors, shots)
    return np.array([stat.errors / shots, *bar, upper_bound(shots)])


def error_bar(failures: int, shots: int) -> tuple[float, float]:
    """Wilson's interval of one standard deviation."""
    interval = binomtest(int(failures), int(shots), failures / shots).proportion_ci(
        math.erf(math.sqrt(0.5)), "wilson"
    )
    return interval.low, interval.high


def upper_bound(shots: int) -> float:
    """The 95% limit of a rate, where none of these shots failed."""
    return 1 - 0.05 ** (1 / shots)

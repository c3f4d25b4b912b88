"""Error rate against time a shot. Down and to the left is better."""

import math
import textwrap
from pathlib import Path
from typing import Any

import sinter
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..._runs.analysis.style import COLORS, draw_rates, panels
from .. import measurements
from ..cases import Case, describe
from ..measure import seconds_per_shot
from ..ticks import plain_log_ticks
from .suites import HEADLINE, Suite

_BLUE, _RED, _GREEN, _PINK, _ORANGE, _SKY, _BLACK, _GREY = COLORS
_LOOKS = {
    "xzzx_sa_fast": (_RED, "<"),
    "xzzx_sa": (_RED, "o"),
    "xzzx_sa_thorough": (_RED, ">"),
    "xzzx_sa_paper": (_ORANGE, "D"),
    "xzzx_mps": (_PINK, "s"),
    "pymatching": (_SKY, "v"),
    "pymatching-correlated": (_BLUE, "^"),
    "belief-matching": (_GREEN, "P"),
    "bp-osd": (_GREY, "X"),
    "tesseract-short-beam": (_BLACK, "*"),
}


def draw_suite(path: Path, suite: Suite, rows: list[sinter.TaskStats]) -> None:
    """One panel for each case."""
    cases = [case for case, _ in suite.contests if measurements.rows_of(rows, case)]
    columns = 2 if len(cases) == 4 else min(3, len(cases))
    with panels(path, rows=math.ceil(len(cases) / columns), columns=columns, sharex=True) as grid:
        for axes, case in zip(grid.flat, cases, strict=False):
            _draw_case(axes, case, rows)
            axes.set_title(_wrapped(describe(case)))
        for unused in grid.flat[len(cases) :]:
            unused.set_axis_off()
        shown = {name for case in cases for name in measurements.rows_of(rows, case)}
        grid[0, 0].figure.legend(
            handles=_legend(shown), loc="outside lower center", ncols=2 * columns - 1
        )


def draw_headline(path: Path, rows: list[sinter.TaskStats]) -> None:
    """The case that the decoder was made for, large enough for a README."""
    with panels(path) as grid:
        axes = grid[0, 0]
        axes.figure.set_size_inches(6.4, 3.3)
        _draw_case(axes, HEADLINE, rows)
        axes.set_title(f"XZZX code under Y-biased noise: {describe(HEADLINE)}")
        shown = set(measurements.rows_of(rows, HEADLINE))
        axes.figure.legend(handles=_legend(shown), loc="outside right center")


def _draw_case(axes: Axes, case: Case, rows: list[sinter.TaskStats]) -> None:
    for name, stats in measurements.rows_of(rows, case).items():
        if name in _LOOKS:
            draw_rates(axes, [(seconds_per_shot(stats), stats)], **_style(name))
    axes.set(xscale="log", yscale="log", xlabel="CPU seconds a shot", ylabel="Logical error rate")
    axes.margins(0.08)
    axes.tick_params(labelbottom=True)
    plain_log_ticks(axes.yaxis)


def _wrapped(title: str) -> str:
    """Breaks a long title between its terms."""
    return textwrap.fill(", ".join(term.replace(" ", "\u00a0") for term in title.split(", ")), 42)


def _legend(shown: set[str]) -> list[Line2D]:
    return [Line2D([], [], label=name, **_style(name)) for name in _LOOKS if name in shown]


def _style(name: str) -> dict[str, Any]:
    color, marker = _LOOKS[name]
    return {"color": color, "marker": marker, "markersize": 6, "linestyle": "none"}

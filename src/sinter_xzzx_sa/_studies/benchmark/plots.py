"""Error rate against time a shot. Down and to the left is better."""

import math
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import sinter
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..._register.names import TESSERACTS, WINDOW_MATCHING
from ..._runs.analysis.style import (
    COLORS,
    draw_rates,
    legend_below,
    literal,
    panels,
    plain_log_ticks,
    series_style,
)
from .. import measurements
from ..cases import Case, describe
from ..measure import is_timed, seconds_per_shot
from ..names import BEST, TRUNCATED
from ..posteriors import cautious_ratio, is_scored
from .suites import Suite

_BLUE, _RED, _GREEN, _PINK, _ORANGE, _SKY, _BLACK, _GREY = COLORS
_LOOKS = {
    "xzzx_sa_fast": (_RED, "<"),
    "xzzx_sa": (_RED, "o"),
    "xzzx_sa_thorough": (_RED, ">"),
    "xzzx_sa_anneal": (_RED, "s"),
    "xzzx_sa_paper": (_ORANGE, "D"),
    "xzzx_sa_paper/n_sa=100": (_ORANGE, "d"),
    "xzzx_mps": (_PINK, "s"),
    "pymatching": (_SKY, "v"),
    "pymatching-correlated": (_BLUE, "^"),
    "belief-matching": (_GREEN, "P"),
    "bp-osd": (_GREY, "X"),
    "relay-bp": (_GREEN, "h"),
    WINDOW_MATCHING: (_SKY, "p"),
    **{name: (_BLACK, marker) for name, marker in zip(TESSERACTS, "*12", strict=True)},
    **{name: (_PINK, marker) for name, marker in zip(TRUNCATED, "1+x", strict=True)},
}
_LABELS = {
    "xzzx_sa_paper": r"xzzx_sa_paper, $N_\mathrm{SA}$ = 10",
    "xzzx_sa_paper/n_sa=100": r"xzzx_sa_paper, $N_\mathrm{SA}$ = 100",
}

Looks = dict[str, dict[str, Any]]


def draw_suite(path: Path, suite: Suite, rows: list[sinter.TaskStats]) -> None:
    """One panel for each case."""
    cases = suite.ordered(measurements.cases_in(rows))
    looks = looks_of(name for case in cases for name in timed_rows(rows, case))
    columns = 2 if len(cases) == 4 else min(3, len(cases))
    with panels(path, rows=math.ceil(len(cases) / columns), columns=columns, sharex=True) as grid:
        for axes, case in zip(grid.flat, cases, strict=False):
            # Equal times leave the shared axis with no width, until `panels` widens it.
            with np.errstate(divide="ignore", invalid="ignore"):
                draw_case(axes, timed_rows(rows, case), looks)
            axes.set_title(literal(_wrapped(describe(case))))
        for unused in grid.flat[len(cases) :]:
            unused.set_axis_off()
        legend_below(grid[0, 0].figure, legend_of(looks))


def draw_case(axes: Axes, shown: dict[str, sinter.TaskStats], looks: Looks) -> None:
    scored = all(map(is_scored, shown.values()))
    for name, stats in shown.items():
        if scored:
            ratio, error = (1, 0) if name == BEST else cautious_ratio(stats)
            bar = [[min(error, max(ratio - 1, 0))], [error]]  # No decoder beats ML.
            axes.errorbar(seconds_per_shot(stats), ratio, bar, elinewidth=0.8, **looks[name])
        else:
            draw_rates(axes, [(seconds_per_shot(stats), stats)], **looks[name])
    if scored:
        axes.axhline(1, color="0.4", linewidth=0.8, linestyle=":")
    label = "Failures ÷ ML's, on the same shots" if scored else "Logical error rate"
    axes.set(xscale="log", yscale="log", xlabel="CPU seconds a shot", ylabel=label)
    axes.margins(0.08)
    axes.tick_params(labelbottom=True)
    plain_log_ticks(axes.yaxis)


def _wrapped(title: str) -> str:
    """Breaks a long title between its terms."""
    return textwrap.fill(", ".join(term.replace(" ", "\u00a0") for term in title.split(", ")), 42)


def timed_rows(rows: list[sinter.TaskStats], case: Case) -> dict[str, sinter.TaskStats]:
    return {name: row for name, row in measurements.rows_of(rows, case).items() if is_timed(row)}


def looks_of(names: Iterable[str]) -> Looks:
    """In the order of the legend. Decoders that have no look of their own come last, hollow."""
    shown = set(names)
    looks: Looks = {
        name: {"color": c, "marker": m} for name, (c, m) in _LOOKS.items() if name in shown
    }
    for index, name in enumerate(sorted(shown - _LOOKS.keys())):
        looks[name] = series_style(index) | {"markerfacecolor": "none"}
    return {name: look | {"markersize": 6, "linestyle": "none"} for name, look in looks.items()}


def legend_of(looks: Looks) -> list[Line2D]:
    return [Line2D([], [], label=_LABELS.get(x, literal(x)), **look) for x, look in looks.items()]

"""Error rate against time a shot. Down and to the left is better."""

import math
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
import sinter
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..._register.names import TESSERACTS
from ..._runs.analysis.style import COLORS, draw_rates, literal, panels, plain_log_ticks
from .. import measurements
from ..cases import describe
from ..measure import seconds_per_shot
from ..names import TRUNCATED
from ..posteriors import is_scored, ratio_to_best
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
    "relay-bp": (_GREEN, "h"),
    **{name: (_BLACK, marker) for name, marker in zip(TESSERACTS, "*12", strict=True)},
    **{name: (_PINK, marker) for name, marker in zip(TRUNCATED, "1+x", strict=True)},
}


def draw_suite(path: Path, suite: Suite, rows: list[sinter.TaskStats]) -> None:
    """One panel for each case."""
    cases = suite.ordered(measurements.cases_in(rows))
    columns = 2 if len(cases) == 4 else min(3, len(cases))
    with panels(path, rows=math.ceil(len(cases) / columns), columns=columns, sharex=True) as grid:
        for axes, case in zip(grid.flat, cases, strict=False):
            # Equal times leave the shared axis with no width, until `panels` widens it.
            with np.errstate(divide="ignore", invalid="ignore"):
                _draw_case(axes, measurements.rows_of(rows, case))
            axes.set_title(literal(_wrapped(describe(case))))
        for unused in grid.flat[len(cases) :]:
            unused.set_axis_off()
        shown = {name for case in cases for name in measurements.rows_of(rows, case)}
        grid[0, 0].figure.legend(handles=_legend(shown), loc="outside lower center", ncols=columns)


def draw_headline(path: Path, rows: list[sinter.TaskStats]) -> None:
    """The case that the decoder was made for, large enough for a README."""
    with panels(path) as grid:
        axes = grid[0, 0]
        axes.figure.set_size_inches(6.4, 3.3)
        _draw_case(axes, _on_shared_shots(measurements.rows_of(rows, HEADLINE)))
        axes.set_title(f"XZZX code under Y-biased noise: {describe(HEADLINE)}")
        shown = set(measurements.rows_of(rows, HEADLINE))
        axes.figure.legend(handles=_legend(shown), loc="outside right center")


def _on_shared_shots(found: dict[str, sinter.TaskStats]) -> dict[str, sinter.TaskStats]:
    """Scores are paired already. Counts are cut to the shots that every decoder reached."""
    if all(map(is_scored, found.values())):
        return found
    shots = min(stats.shots for stats in found.values())
    return {
        name: stats.with_edits(
            shots=shots,
            errors=stats.custom_counts[f"first_{shots}"],
            seconds=seconds_per_shot(stats) * shots,
        )
        for name, stats in found.items()
    }


def _draw_case(axes: Axes, found: dict[str, sinter.TaskStats]) -> None:
    shown = {name: stats for name, stats in found.items() if name in _LOOKS}
    scored = all(map(is_scored, shown.values()))
    for name, stats in shown.items():
        if scored:
            ratio, error = ratio_to_best(stats)
            axes.errorbar(seconds_per_shot(stats), ratio, error, elinewidth=0.8, **_style(name))
        else:
            draw_rates(axes, [(seconds_per_shot(stats), stats)], **_style(name))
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


def _legend(shown: set[str]) -> list[Line2D]:
    return [Line2D([], [], label=name, **_style(name)) for name in _LOOKS if name in shown]


def _style(name: str) -> dict[str, Any]:
    color, marker = _LOOKS[name]
    return {"color": color, "marker": marker, "markersize": 6, "linestyle": "none"}

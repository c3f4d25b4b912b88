"""The pictures of a device's rates: against the rounds, and along the run."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from .._runs.analysis.style import legend_below, literal, panels, plain_log_ticks, series_style
from .diagnosis import Diagnosis, Examined
from .findings import percent
from .halves import LEARNED
from .report import decoders_of
from .rounds import decays_by_distance, families_of, rates_by_distance
from .timeline import Timeline

_MOST_RUNS = 8  # in one picture, which is as many as there are colours
_FAILURES_A_POINT, _FEWEST_POINTS = 50, 5


def draw_rates(diagnosis: Diagnosis, path: Path) -> None:
    """Each family of codes has a row."""
    families = families_of(diagnosis.experiments)
    with panels(path, rows=len(families), columns=2, scale=1.1) as rows:
        for (name, family), (left, right) in zip(families.items(), rows, strict=True):
            distances = sorted({each.outcome.experiment.properties.distance for each in family})
            _draw_decays(left, family, distances)
            _draw_comparison(right, family, distances)
            if len(families) > 1:
                right.set_title(textwrap.fill(literal(f"The {name}"), 36))
                left.legend(fontsize=8)
        if len(families) == 1:
            left.figure.legend(loc="outside upper center", ncols=3)


def _draw_decays(axes: Axes, family: Sequence[Examined], distances: list[int]) -> None:
    rates = rates_by_distance(family, LEARNED)
    for distance, decays in decays_by_distance(family, LEARNED).items():
        style = series_style(distances.index(distance))
        rate = f": {percent(rates[distance])} a round" if distance in rates else ""
        axes.plot([], [], label=f"$d$ = {distance}{rate}", **style)
        for decay in decays:
            for shown, face in (decay.fitted, style["color"]), (~decay.fitted, "none"):
                shown = shown & (decay.fidelities > decay.deviations)
                fidelities, below = decay.fidelities[shown], decay.deviations[shown]
                points = decay.rounds[shown], fidelities, (below, np.minimum(below, 1 - fidelities))
                axes.errorbar(*points, linestyle="none", markerfacecolor=face, **style)
            if decay.slope:
                ends = np.array([0, decay.rounds[decay.fitted].max()])
                line = np.exp(decay.intercept + decay.slope.value * ends)
                axes.plot(ends, line, color=style["color"], linewidth=0.8)
    axes.set(yscale="log", xlabel="Rounds", ylabel="Logical fidelity, $1 - 2P$")
    axes.set_title("xzzx_sa with the learned model")
    axes.set_xlim(left=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    plain_log_ticks(axes.yaxis)


def _draw_comparison(axes: Axes, family: Sequence[Examined], distances: list[int]) -> None:
    decoders = decoders_of([each.outcome for each in family])
    values = []
    for row, decoder in enumerate(decoders):
        for distance, rate in rates_by_distance(family, decoder).items():
            index = distances.index(distance)
            offset = 0.5 * (index + 0.5) / len(distances) - 0.25
            values.append(100 * rate.value)
            error = 100 * rate.uncertainty
            axes.errorbar(values[-1], row + offset, xerr=error, **series_style(index))
    if not values:
        axes.set_xticks([])
        reason = "No rate: shots fail never,\nor half of the time"
        axes.text(0.5, 0.5, reason, ha="center", va="center", transform=axes.transAxes)
    elif 0 < 5 * min(values) < max(values):
        axes.set_xscale("log")
        plain_log_ticks(axes.xaxis)
    labels = [
        textwrap.fill(literal(name.replace("_", " ") if ":" in name else name), 22)
        for name in decoders
    ]
    axes.set_yticks(range(len(decoders)), labels, fontsize=8)
    axes.set(ylim=(len(decoders) - 0.5, -0.5), xlabel="Logical errors a round (%)")


def draw_run(diagnosis: Diagnosis, path: Path) -> None:
    """Points are stretches of shots, and lines are periods of steady noise."""
    unsteady_first = sorted(
        diagnosis.experiments, key=lambda e: (not e.flaws.changes, -e.outcome.failures[LEARNED])
    )
    shown = sorted(unsteady_first[:_MOST_RUNS], key=lambda e: e.outcome.experiment.properties)
    with panels(path, columns=2, scale=1.1) as ((left, right),):
        for index, (outcome, _, periods, points) in enumerate(shown):
            style = series_style(index) | {"linestyle": "none", "markersize": 2.5}
            middles = points.edges[:-1] + points.shots / 2
            left.plot(middles, 100 * points.firing, label=literal(outcome.experiment.name), **style)
            right.errorbar(*_failure_rates(points), elinewidth=0.4, capsize=0, **style)
            for axes, levels in (left, periods.firing), (right, periods.failures / periods.shots):
                axes.stairs(100 * levels, periods.edges, baseline=None, color=style["color"])
        left.set(ylabel="Detectors that fire (%)")
        right.set(ylabel="Shots that fail (%)")
        for axes in left, right:
            axes.set(xlabel="Shot", xlim=(0, None), ylim=(0, 1.1 * axes.get_ylim()[1]))
            axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
            axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        if len(shown) < len(unsteady_first):
            left.set_title(f"{len(shown)} of {len(unsteady_first)} experiments, the unsteady first")
        # Long names measure too short at a lower resolution than the one that is saved.
        left.figure.set_dpi(rcParams["savefig.dpi"])
        legend_below(left.figure, left.get_legend_handles_labels()[0])


def _failure_rates(points: Timeline) -> tuple[np.ndarray, ...]:
    """The middles, rates and bars of stretches that are joined until they hold enough failures."""
    count = int(np.clip(points.failures.sum() // _FAILURES_A_POINT, _FEWEST_POINTS, None))
    cuts = np.unique(np.linspace(0, len(points.shots), count + 1).astype(int))
    shots = np.diff(points.edges[cuts])
    rates = np.add.reduceat(points.failures, cuts[:-1]) / shots
    return (
        points.edges[cuts[:-1]] + shots / 2,
        100 * rates,
        100 * np.sqrt(rates * (1 - rates) / shots),
    )

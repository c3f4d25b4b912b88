"""The threshold against the bias η, beside the hashing bound."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import sinter
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._circuits.spec import ratios_of
from .curves import Curves
from .hashing import hashing_bound_of
from .metadata import eta_of, has_hashing_bound, label_of, without_bias
from .rate import Rate
from .style import COLORS, arrow_key, draw_arrow, legend_below, literal, panels, series_style
from .wording import as_title, in_words

_MAX_TICKS = 15
_TITLE_WIDTH = 60


def hashing_bound(eta: float) -> float:
    return hashing_bound_of(ratios_of(eta))


def eta_series(groups: Sequence[Curves]) -> list[dict[float, Curves]]:
    """Each decoder and noise that was run at several values of η."""
    with_eta = [(curves, eta) for curves in groups if (eta := eta_of(curves.metadata)) is not None]
    series: dict[tuple[str, str], dict[float, Curves]] = defaultdict(dict)
    for curves, eta in with_eta:
        series[curves.decoder, label_of(without_bias(curves.settings))].setdefault(eta, curves)
    return [run for run in series.values() if len(run) > 1]


def plot_against_eta(groups: Sequence[Curves], rate: Rate, path: Path | None) -> Figure:
    series = eta_series(groups)
    if not series:
        raise ValueError(
            "a plot against eta needs one decoder at two or more values of it; give each task's "
            "json_metadata an eta, like {'d': 5, 'p': 0.1, 'eta': 10}"
        )
    places = _places({eta for run in series for eta in run})
    firsts = [next(iter(run.values())) for run in series]
    noises = in_words([without_bias(curves.settings) for curves in firsts])
    with panels(path, scale=1.4) as ((axes,),):
        if any(has_hashing_bound(c.metadata) for run in series for c in run.values()):
            _draw_hashing_bound(axes, places)
        if len(set(noises)) == 1:
            axes.set_title(as_title(noises[0], _TITLE_WIDTH))
            noises = [""] * len(noises)
        for index, (run, first, noise) in enumerate(zip(series, firsts, noises, strict=True)):
            label = ", ".join(filter(None, (literal(first.decoder), noise)))
            _draw_series(axes, label, run, places, index)
        _label_etas(axes, places)
        axes.set_ylabel(f"Threshold, from the {rate}")
        key = axes.get_legend_handles_labels()[0]
        if any(curves.drift for run in series for curves in run.values()):
            key.append(arrow_key("To the crossing of the largest codes", r"\updownarrow"))
        legend_below(axes.figure, key)
    return axes.figure


def _places(etas: set[float]) -> dict[float, float]:
    """Where each η stands: at its logarithm, with 0 and infinity one step beyond the others."""
    places = {eta: math.log10(eta) for eta in etas if 0 < eta < math.inf}
    low, high = min(places.values(), default=0), max(places.values(), default=0)
    step = max(1, (high - low) / 4)
    places |= {0: low - step, math.inf: high + step}
    return {eta: places[eta] for eta in sorted(etas)}


def _draw_hashing_bound(axes: Axes, places: dict[float, float]) -> None:
    finite = [eta for eta in places if 0 < eta < math.inf]
    between = np.geomspace(finite[0], finite[-1], 100).tolist() if finite else []
    curve = sorted(({eta: math.log10(eta) for eta in between} | places).items())
    bounds = [hashing_bound(eta) for eta, _ in curve]
    label = "Hashing bound (code capacity)"
    axes.plot([x for _, x in curve], bounds, color=COLORS[-1], linestyle="--", label=label)


def _draw_series(
    axes: Axes, title: str, run: dict[float, Curves], places: dict[float, float], index: int
) -> None:
    etas = sorted(run)
    fits = [run[eta].threshold or (math.nan, math.nan) for eta in etas]
    if missing := [_eta_text(eta) for eta in etas if not run[eta].threshold]:
        title += f"\n(no crossing at η = {', '.join(missing)})"
    drifts = {eta: drift for eta in etas if (drift := run[eta].drift)}
    for way, alike in sinter.group_by(drifts, key=lambda eta: drifts[eta].direction).items():
        where, advice = ", ".join(map(_eta_text, alike)), drifts[alike[0]].brief_advice
        title += f"\n(drifts {way} with size at η = {where}: {advice})"
    for eta, drift in drifts.items():
        start = places[eta], (run[eta].threshold or drift.smallest).p
        end = places[eta], drift.largest.p
        axes.update_datalim([start, end])
        draw_arrow(axes, start, end, series_style(index)["color"], axes.transData)
    p, uncertainty = np.array(fits).T
    x = [places[eta] for eta in etas]
    axes.errorbar(x, p, uncertainty, elinewidth=0.8, label=title, **series_style(index))


def _label_etas(axes: Axes, places: dict[float, float]) -> None:
    first, *_, last = places.values()
    room = (last - first) / _MAX_TICKS
    ticks: dict[float, str] = {}
    for eta, x in reversed(places.items()):
        if x in (first, last) or min(min(ticks) - x, x - first) >= room:
            ticks[x] = _eta_text(eta)
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlim(first - room / 2, last + room / 2)
    axes.set_xlabel(r"Bias $\eta = p_z\,/\,(p_x + p_y)$")


def _eta_text(eta: float) -> str:
    return "∞" if eta == math.inf else f"{eta:g}"

"""The figures, with a panel or a row of panels for each bias."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._runs.analysis.style import COLORS, draw_rates, panels, plain_log_ticks, series_style
from ..cases import PAPER_BIASES, ratio
from ..measure import seconds_per_shot
from . import points as paper
from .points import EXACT, FIGURES, GREEDY, ILP, MPS, MWPM, Annealer, Decoder, Point
from .results import Results
from .statistics import relative_error
from .thresholds import hashing_bound, threshold_of

_LEAST_FAILURES = 5  # Of the exact decoder, to divide by.
_LEGEND_LINE_INCHES = 0.25
_BASELINES: dict[Decoder, dict[str, Any]] = {
    GREEDY: {"label": "Greedy matching", "color": "0.5", "linestyle": ":"},
    MWPM: {"label": "MWPM", "color": "saddlebrown", "linestyle": "-."},
    EXACT: {"label": "Exact minimum energy", "color": "black", "linestyle": "--"},
    ILP: {"label": "Integer program", "color": "black", "linestyle": "none", "marker": "x"},
    MPS: {"label": "MPS", "color": COLORS[3], "marker": "s"},
}
_START_LABELS = {
    "random_greedy": "Greedy matching (different)",
    "greedy": "Greedy matching (same)",
    "boundary": "Boundary",
}


def draw_figure(name: str, path: Path, results: Results) -> None:
    found = [point for point, _ in results.found(FIGURES[name].points)]
    biases = [bias for bias in PAPER_BIASES if _select(found, bias=bias)]
    _DRAWINGS[name](path, results, found, biases)


def _select(points: list[Point], **values: Any) -> list[Point]:
    return [x for x in points if all(getattr(x, key) == value for key, value in values.items())]


@contextmanager
def _with_legend(path: Path, rows: int, columns: int, **sharing: Any) -> Iterator[np.ndarray]:
    """Panels, and one legend below them for all their curves."""
    with panels(path, rows=rows, columns=columns, **sharing) as grid:
        yield grid
        entries: dict[str, Any] = {}
        for axes in grid.flat:
            handles, labels = axes.get_legend_handles_labels()
            entries |= dict(zip(labels, handles, strict=True))
        lines = math.ceil(len(entries) / (columns + 1))
        figure = grid[0, 0].figure
        figure.set_figheight(figure.get_figheight() + _LEGEND_LINE_INCHES * lines)
        figure.legend(
            entries.values(),
            entries,
            loc="outside lower center",
            ncols=math.ceil(len(entries) / max(1, lines)),
        )


def _rates(axes: Axes, results: Results, points: list[Point], **style: Any) -> None:
    if points:
        draw_rates(axes, [(point.p, results[point]) for point in points], **style)


def _label_rates(axes: Axes, title: str) -> None:
    axes.set(yscale="log", xlabel="Physical error rate $p$", ylabel=r"$P_\mathrm{L}$", title=title)
    plain_log_ticks(axes.yaxis)


def _distances(path: Path, results: Results, points: list[Point], biases: list[str]) -> None:
    with _with_legend(path, 1, len(biases)) as grid:
        for axes, bias in zip(grid.flat, biases, strict=True):
            for index, d in enumerate(paper.DISTANCES):
                here, style = _select(points, bias=bias, d=d), series_style(index)
                annealed = _select(here, decoder=paper.LONG_ANNEALER)
                _rates(axes, results, annealed, label=f"SA, $d$ = {d}", **style)
                for decoder in (EXACT, ILP):
                    look = _BASELINES[decoder] | {"color": style["color"]}
                    look["label"] += f", $d$ = {d}"
                    _rates(axes, results, _select(here, decoder=decoder), **look)
            _label_rates(axes, rf"{ratio(bias)}, $N_\mathrm{{SA}}$ = 100")


def _runs(path: Path, results: Results, points: list[Point], biases: list[str]) -> None:
    with _with_legend(path, 1, len(biases)) as grid:
        for axes, bias in zip(grid.flat, biases, strict=True):
            for decoder, style in _BASELINES.items():
                _rates(axes, results, _select(points, bias=bias, decoder=decoder), **style)
            for index, n_sa in enumerate(paper.RUN_COUNTS[bias]):
                curve = _select(points, bias=bias, decoder=Annealer(n_sa=n_sa))
                label = rf"$N_\mathrm{{SA}}$ = {n_sa}"
                _rates(axes, results, curve, label=label, **series_style(index))
            _label_rates(axes, f"{ratio(bias)}, $d$ = 9")


def _starts(path: Path, results: Results, points: list[Point], biases: list[str]) -> None:
    with _with_legend(path, len(biases), len(paper.START_RATES)) as grid:
        for row, bias in zip(grid, biases, strict=True):
            for axes, p in zip(row, paper.START_RATES, strict=True):
                exact = Point(EXACT, 9, p, bias)
                _convergence(axes, results, _select(points, bias=bias, p=p), exact)
                axes.set(xlabel=r"$N_\beta$", title=f"{ratio(bias)}, $p$ = {p}")


def _convergence(axes: Axes, results: Results, points: list[Point], exact: Point) -> None:
    """R_L, or else P_L itself, where the exact decoder has failed too seldom to divide by."""
    has_ratio = exact in results and results[exact].errors >= _LEAST_FAILURES
    power = 2 / (exact.d + 1) if has_ratio else 1
    unit = results[exact].errors / results[exact].shots if has_ratio else 1

    def height(point: Point) -> float:
        return (results[point].errors / results[point].shots / unit) ** power

    failed = [point for point in points if results[point].errors]
    for point in failed:
        if point.decoder in (GREEDY, MWPM):
            axes.axhline(height(point), **_BASELINES[point.decoder])
    for index, start in enumerate(paper.STARTS):
        steps = {n: exact._replace(decoder=Annealer(n_beta=n, start=start)) for n in paper.SWEEPS}
        steps = {n_beta: point for n_beta, point in steps.items() if point in failed}
        heights = [height(point) for point in steps.values()]
        factors = np.exp([power * relative_error(results[x]) for x in steps.values()])
        bars = np.array([1 - 1 / factors, factors - 1]) * heights
        axes.errorbar(list(steps), heights, bars, label=_START_LABELS[start], **series_style(index))
    if has_ratio:
        # The denominator's error moves every curve alike, so it is drawn once.
        spread = power * relative_error(results[exact])
        axes.axhspan(1 - spread, 1 + spread, color="0.8", linewidth=0, label="Exact minimum energy")
        axes.set_ylabel(r"$R_\mathrm{L}$")
    else:
        axes.set(ylabel=r"$P_\mathrm{L}$", yscale="log")
        plain_log_ticks(axes.yaxis)


def _times(axes: Axes, results: Results, points: list[Point]) -> None:
    annealer = {"label": "SA, measured in vector lanes", **series_style(0)}
    for decoder, style in ({Annealer(): annealer} | _BASELINES).items():
        if curve := _select(points, decoder=decoder):
            times = [1e6 * seconds_per_shot(results[point]) for point in curve]
            look: dict[str, Any] = style | ({"linestyle": "--"} if decoder == ILP else {})
            axes.plot([point.d for point in curve], times, **look)
    axes.set(yscale="log", xlabel="Distance $d$", ylabel="CPU time a shot (µs)")
    axes.set_xticks(paper.TIME_DISTANCES)


def _time(path: Path, results: Results, points: list[Point], biases: list[str]) -> None:
    with _with_legend(path, len(biases), len(paper.TIME_RATES), sharey=True) as grid:
        for row, bias in zip(grid, biases, strict=True):
            for axes, p in zip(row, paper.TIME_RATES, strict=True):
                _times(axes, results, _select(points, bias=bias, p=p))
                axes.set_title(f"{ratio(bias)}, $p$ = {p}")


def _time_all(path: Path, results: Results, points: list[Point], biases: list[str]) -> None:
    with _with_legend(path, 1, 1) as grid:
        grid[0, 0].figure.set_figwidth(4.4)
        _times(grid[0, 0], results, points)
        grid[0, 0].set_title(f"{ratio(biases[0])}, $p$ = {points[0].p}")


def _thresholds(path: Path, results: Results, points: list[Point], biases: list[str]) -> None:
    decoders = [name for name in paper.THRESHOLD_DECODERS if _select(points, family=name)]
    with _with_legend(path, len(decoders), len(biases)) as grid:
        for row, decoder in zip(grid, decoders, strict=True):
            for axes, bias in zip(row, biases, strict=True):
                here = _select(points, family=decoder, bias=bias)
                for index, d in enumerate(paper.THRESHOLD_DISTANCES):
                    if curve := _select(here, d=d):
                        _rates(axes, results, curve, label=f"$d$ = {d}", **series_style(index))
                if fit := threshold_of(results, here):
                    low, high = fit.p - fit.uncertainty, fit.p + fit.uncertainty
                    axes.axvspan(low, high, color="0.85", linewidth=0, label="Threshold")
                if decoder != MWPM:
                    axes.axvline(hashing_bound(bias), color="k", ls=":", label="Hashing bound")
                _label_rates(axes, f"{decoder}, {ratio(bias)}")


_DRAWINGS: dict[str, Callable[[Path, Results, list[Point], list[str]], None]] = {
    "distances": _distances,
    "runs": _runs,
    "starts": _starts,
    "thresholds": _thresholds,
    "time": _time,
    "time-all": _time_all,
}

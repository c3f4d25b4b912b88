"""Thresholds beyond the paper, beside the hashing bound."""

import math

from scipy.optimize import brentq

from ..._runs.analysis.fit import Threshold, fit_threshold
from ..cases import PAPER_BIASES, ratio
from ..markdown import span, table, with_error
from .points import FIGURES, MPS, THRESHOLD_DECODERS, Point
from .results import Results


def hashing_bound(bias: str) -> float:
    """The error rate at which the noise on a qubit has one bit of entropy."""
    ratios = [float(part) for part in bias.split("-")]

    def entropy(p: float) -> float:
        chances = [1 - p, *(p * part / sum(ratios) for part in ratios)]
        return -sum(chance * math.log2(chance) for chance in chances)

    return brentq(lambda p: entropy(p) - 1, 1e-9, 0.5)


def threshold_of(results: Results, points: list[Point]) -> Threshold | None:
    # The MPS goes by another name at each bond dimension, but its curves belong together.
    return fit_threshold(stats.with_edits(decoder=x.family) for x, stats in results.found(points))


def thresholds_table(results: Results) -> str:
    rows = [["Hashing bound", *(f"{hashing_bound(bias):.1%}" for bias in PAPER_BIASES), ""]]
    for decoder in THRESHOLD_DECODERS:
        curves = [_points(results, decoder, bias) for bias in PAPER_BIASES]
        if shots := span(results[x].shots for points in curves for x in points):
            rows.append([f"`{decoder}`", *(_cell(results, points) for points in curves), shots])
    gaps = [_shortfall(results, bias) for bias in PAPER_BIASES]
    if any(gaps):
        rows.append([f"`{MPS}` − `xzzx_sa`, in points", *gaps, ""])
    return table(["Threshold", *map(ratio, PAPER_BIASES), "Shots a point"], rows)


def _points(results: Results, family: str, bias: str) -> list[Point]:
    points = FIGURES["thresholds"].points
    return [x for x in points if x.family == family and x.bias == bias and x in results]


def _shortfall(results: Results, bias: str) -> str:
    best, ours = (threshold_of(results, _points(results, name, bias)) for name in (MPS, "xzzx_sa"))
    if not (best and ours):
        return ""
    return with_error(100 * (best.p - ours.p), 100 * math.hypot(best.uncertainty, ours.uncertainty))


def _cell(results: Results, points: list[Point]) -> str:
    if not points:
        return "not run"
    fit = threshold_of(results, points)
    return with_error(100 * fit.p, 100 * fit.uncertainty) + "%" if fit else "no clear crossing"

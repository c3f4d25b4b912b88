"""Thresholds beyond the paper, beside the hashing bound."""

import math

from scipy.optimize import brentq

from ..._analysis.fit import Threshold, fit_threshold
from ..cases import PAPER_BIASES, ratio
from ..markdown import span, table, with_error
from .points import FIGURES, THRESHOLD_DECODERS, Point
from .results import Results


def hashing_bound(bias: str) -> float:
    """The error rate at which the noise on a qubit has one bit of entropy."""
    ratios = [float(part) for part in bias.split("-")]

    def entropy(p: float) -> float:
        chances = [1 - p, *(p * part / sum(ratios) for part in ratios)]
        return -sum(chance * math.log2(chance) for chance in chances)

    return brentq(lambda p: entropy(p) - 1, 1e-9, 0.5)


def threshold_of(results: Results, points: list[Point]) -> Threshold | None:
    return fit_threshold(stats for _, stats in results.found(points))


def thresholds_table(results: Results) -> str:
    rows = [["Hashing bound", *(f"{hashing_bound(bias):.1%}" for bias in PAPER_BIASES), ""]]
    for decoder in THRESHOLD_DECODERS:
        points = [x for x in FIGURES["thresholds"].points if x.family == decoder and x in results]
        if points:
            fits = (_cell(results, [x for x in points if x.bias == b]) for b in PAPER_BIASES)
            rows.append([f"`{decoder}`", *fits, span(results[x].shots for x in points)])
    return table(["Threshold", *map(ratio, PAPER_BIASES), "Shots a point"], rows)


def _cell(results: Results, points: list[Point]) -> str:
    if not points:
        return "not run"
    fit = threshold_of(results, points)
    return with_error(100 * fit.p, 100 * fit.uncertainty) + "%" if fit else "no clear crossing"

"""Thresholds beyond the paper, beside the hashing bound."""

import math

import numpy as np
import sinter

from ..._runs.analysis.fit import Threshold, fit_threshold
from ..._runs.analysis.hashing import hashing_bound_of
from ..cases import PAPER_BIASES, ratio
from ..markdown import failure_ratio, span, table, with_error
from ..names import DEFAULT
from .pairs import is_paired, resampled
from .points import FIGURES, MPS, THRESHOLD_DECODERS, Point
from .results import Results
from .statistics import Pair

_RESAMPLINGS = 40


def hashing_bound(bias: str) -> float:
    return hashing_bound_of([float(part) for part in bias.split("-")])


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
        rows.append([f"`{MPS}` − `{DEFAULT}`, in points", *gaps, ""])
    counts = [_largest_code(results, bias) for bias in PAPER_BIASES]
    if any(counts):
        rows.append([f"Failures of `{DEFAULT}` ÷ those of `{MPS}`", *counts, ""])
    return table(["Threshold", *map(ratio, PAPER_BIASES), "Shots a point"], rows)


def _points(results: Results, family: str, bias: str) -> list[Point]:
    points = FIGURES["thresholds"].points
    return [x for x in points if x.family == family and x.bias == bias and x in results]


def _shortfall(results: Results, bias: str) -> str:
    best, ours = (threshold_of(results, _points(results, name, bias)) for name in (MPS, DEFAULT))
    if not (best and ours):
        return ""
    error = _paired_error(_pairs(results, bias)) or math.hypot(best.uncertainty, ours.uncertainty)
    return with_error(100 * (best.p - ours.p), 100 * error)


def _pairs(results: Results, bias: str) -> list[Pair]:
    """The two decoders' rows, or none unless they met the same shots at every point."""
    ours, best = ([results[x] for x in _points(results, name, bias)] for name in (DEFAULT, MPS))
    return list(zip(ours, best, strict=True)) if all(map(is_paired, ours + best)) else []


def _paired_error(pairs: list[Pair]) -> float | None:
    """Of the difference of the thresholds. Shared shots move both alike, so this is a bootstrap."""
    random, gaps = np.random.RandomState(0), []
    for _ in range(_RESAMPLINGS if pairs else 0):
        curves = zip(*(resampled(pair, random) for pair in pairs), strict=True)
        ours, best = (fit_threshold(x.with_edits(decoder="any") for x in rows) for rows in curves)
        if ours and best:
            gaps.append(best.p - ours.p)
    return float(np.std(gaps, ddof=1)) if 2 * len(gaps) > _RESAMPLINGS else None


def _largest_code(results: Results, bias: str) -> str:
    by_distance = sinter.group_by(_pairs(results, bias), key=lambda x: x[0].json_metadata["d"])
    if not by_distance:
        return ""
    d = max(by_distance)
    ours, best = (sum(pair[side].errors for pair in by_distance[d]) for side in range(2))
    both = sum(first.custom_counts["both"] for first, _ in by_distance[d])
    return f"{failure_ratio(ours, best, both)} at d = {d}"


def _cell(results: Results, points: list[Point]) -> str:
    if not points:
        return "not run"
    fit = threshold_of(results, points)
    return with_error(100 * fit.p, 100 * fit.uncertainty) + "%" if fit else "no clear crossing"

"""The rules that turn results into a verdict. Each returns None if its points were not run."""

from collections.abc import Iterable
from typing import NamedTuple

from ..cases import ratio
from ..markdown import span, with_error
from .points import Point
from .results import Results
from .statistics import is_lower, rate_ratio
from .thresholds import threshold_of

REPRODUCED, NOT_REPRODUCED, UNDECIDED = "reproduced", "not reproduced", "too few shots"

_SIGMAS = 2
_SIGMAS_AMONG_MANY = 3  # One comparison in dozens would pass two by chance.
_THRESHOLD_SLACK = 0.01  # The paper reads its thresholds off plots, to two digits or one.
_COMPARABLE = 1.1
_RATIO_PRECISION = 0.15


class Finding(NamedTuple):
    ours: str
    shots: str
    verdict: str


def finding(ours: str, results: Results, points: Iterable[Point], holds: bool | None) -> Finding:
    verdict = UNDECIDED if holds is None else REPRODUCED if holds else NOT_REPRODUCED
    return Finding(ours, span(results[point].shots for point in points), verdict)


def threshold_near(expected: float, results: Results, points: list[Point]) -> Finding | None:
    if not all(point in results for point in points):
        return None
    fit = threshold_of(results, points)
    if fit is None:
        return finding("no clear crossing", results, points, None)
    holds: bool | None = abs(fit.p - expected) <= _THRESHOLD_SLACK + _SIGMAS * fit.uncertainty
    if holds and fit.uncertainty > _THRESHOLD_SLACK:
        holds = None
    return finding(with_error(fit.p, fit.uncertainty), results, points, holds)


def comparable(
    expected: bool, results: Results, pairs: Iterable[tuple[Point, Point]]
) -> Finding | None:
    """Whether the first decoder's pooled error rate is within 10% of the second's, or is not."""
    found = [(a, b) for a, b in pairs if a in results and b in results]
    if not found:
        return None
    points = [point for pair in found for point in pair]
    pooled = rate_ratio((results[a], results[b]) for a, b in found)
    if pooled is None:
        return finding("too few failures", results, points, None)
    close = 1 / _COMPARABLE - _SIGMAS * pooled.error <= pooled.value
    close &= pooled.value <= _COMPARABLE + _SIGMAS * pooled.error
    vague = close and pooled.error > _RATIO_PRECISION
    return finding(f"ratio {pooled}", results, points, None if vague else close == expected)


def always_lower(results: Results, pairs: Iterable[tuple[Point, Point]]) -> Finding | None:
    """Holds if the first of a pair is nowhere higher, and is lower at most points."""
    found = [(a, b) for a, b in pairs if a in results and b in results]
    if not found:
        return None
    sigmas = _SIGMAS_AMONG_MANY
    lower = [(a, b) for a, b in found if is_lower(results[a], results[b], sigmas=sigmas)]
    higher = [(a, b) for a, b in found if is_lower(results[b], results[a], sigmas=sigmas)]
    ours = f"lower at {len(lower)} of {len(found)} points, higher at {len(higher)}"
    ratios = {a: rate_ratio([(results[a], results[b])]) for a, b in higher or lower}
    if known := {point: value for point, value in ratios.items() if value}:
        worst = max(known, key=lambda point: known[point])
        word = "worst" if higher else "closest"
        ours += f"; {word} ratio {known[worst]}, at p = {worst.p}, {ratio(worst.bias)}"
    holds = False if higher else True if 2 * len(lower) > len(found) else None
    return finding(ours, results, (point for pair in found for point in pair), holds)

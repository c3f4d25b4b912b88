"""How two error rates compare."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import sinter
from scipy.stats import hypergeom, norm

from ..markdown import with_error

Pair = tuple[sinter.TaskStats, sinter.TaskStats]


class Estimate(NamedTuple):
    value: float
    error: float  # One standard deviation.

    def __str__(self) -> str:
        return with_error(self.value, self.error)


def relative_error(stats: sinter.TaskStats) -> float:
    return math.sqrt(1 / stats.errors - 1 / stats.shots)


def rate_ratio(pairs: Iterable[Pair]) -> Estimate | None:
    """The first rate over the second, pooled over pairs, or None if either never failed.

    This is Mantel and Haenszel's risk ratio, with the variance of Greenland and Robins.
    """
    above = below = spread = 0.0
    for a, b in pairs:
        shots = a.shots + b.shots
        above += a.errors * b.shots / shots
        below += b.errors * a.shots / shots
        spread += a.shots * b.shots * (a.errors + b.errors) / shots**2 - a.errors * b.errors / shots
    if not (above and below):
        return None
    ratio = above / below
    return Estimate(ratio, ratio * math.sqrt(max(0, spread) / (above * below)))


def is_lower(a: sinter.TaskStats, b: sinter.TaskStats, *, sigmas: float) -> bool:
    """Whether `a` fails significantly less often, by Fisher's test, which suits few failures."""
    chance = hypergeom.cdf(a.errors, a.shots + b.shots, a.errors + b.errors, a.shots)
    return bool(chance < norm.sf(sigmas))

"""Whether error rate curves of several distances cross, and between which error rates."""

import math
from typing import NamedTuple

import numpy as np

from .points import Points
from .uncertainty import fit_slope

SIGNIFICANCE = 2.0  # Standard deviations that a trend with the distance must show.
# The same for both sides together, when each is a stretch picked from many. Curves that differ by
# noise alone, at eleven error rates, then cross about once in a hundred runs.
_CLEAR = 5.5
SURE = 3.0  # For a finding that rests on one test alone.
WINDOW = 1.3  # Scaling holds only within about this factor of the threshold.
# Here pure noise is a coin toss: Pauli noise at the first, and biased erasure at the second.
COIN_TOSSES = (0.5, 1.0)


class Crossing(NamedTuple):
    centre: float
    low: float  # The nearest error rates out to which each side is significant.
    high: float
    limit: float = math.inf  # Where curves meet without crossing, no threshold is above this.


def find_crossing(points: Points) -> Crossing | None:
    """Where "larger is better" best gives way to "larger is worse".

    A side's evidence is that of all its error rates, or of its best stretch of them. So points
    that show no trend, at the crossing or far from it, cannot drown those that do.
    """
    rates, trends = size_trends(points)
    better, worse = _best_stretches(-trends), _best_stretches(trends[::-1])[::-1]

    def crosses(split: int) -> bool:
        whole = _evidence(-trends[:split]), _evidence(trends[split:])
        best = better[split - 1], worse[split]
        return min(whole) >= SIGNIFICANCE or (min(best) >= SIGNIFICANCE and sum(best) >= _CLEAR)

    splits = list(filter(crosses, range(1, len(rates))))
    if not splits:
        return _find_meeting(rates, trends)
    split = min(splits, key=lambda split: trends[:split].sum())
    return Crossing(
        centre=math.sqrt(rates[split - 1] * rates[split]),
        low=rates[split - 1 - _reach(-trends[:split][::-1])],
        high=rates[split + _reach(trends[split:])],
    )


def overall_trend(points: Points) -> float:
    """By how many standard deviations larger codes do worse, over all error rates."""
    _, trends = size_trends(points)
    return _evidence(trends) if len(trends) else 0.0


def size_trends(points: Points) -> tuple[list[float], np.ndarray]:
    """At each error rate, the slope of the log-odds against log d, in standard deviations."""
    rates = [p for p in np.unique(points.p).tolist() if np.ptp(points.d[points.p == p])]
    columns = (points.where(points.p == p) for p in rates)
    fits = (fit_slope(np.log(column.d), column.log_odds, column.sigma) for column in columns)
    return rates, np.array([slope / deviation for slope, deviation in fits])


def _find_meeting(rates: list[float], trends: np.ndarray) -> Crossing | None:
    """Under pure noise, larger codes do better right up to a coin toss, and never worse."""
    for limit in (p for p in COIN_TOSSES if p in rates):
        end = rates.index(limit)
        below = -trends[int(np.searchsorted(rates, limit / WINDOW)) : end]
        if len(below) and _best_stretches(below)[-1] >= SURE and trends[end] > -SURE:
            return Crossing(centre=limit, low=rates[end - 1], high=limit, limit=limit)
    return None


def _evidence(trends: np.ndarray) -> float:
    return float(trends.sum() / math.sqrt(len(trends)))


def _best_stretches(trends: np.ndarray) -> np.ndarray:
    """For each error rate, the most evidence of any neighbours that end at it or before it."""
    backwards = (trends[end::-1] for end in range(len(trends)))
    ending = [np.max(np.cumsum(run) / np.sqrt(np.arange(len(run)) + 1)) for run in backwards]
    return np.maximum.accumulate(np.array(ending))


def _reach(trends: np.ndarray) -> int:
    """The first error rate by which the trend is significant."""
    return int(np.argmax(_best_stretches(trends) >= SIGNIFICANCE))

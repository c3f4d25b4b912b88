"""Scores predictions on a planar code against maximum likelihood (ML), on the same shots.

A prediction is charged the probability that it is wrong. That varies far less from one sample to
the next than a count of failures, and no decoder can beat ML by luck.
"""

import collections
import math
from collections.abc import Callable

import numpy as np
import sinter
import stim
from scipy.special import softmax

from .._model.events import pack
from .._paper.baselines.mps import summer_for

_UNIT = 10**9  # Sinter's custom counts are integers.


def posteriors_of(
    dem: stim.DetectorErrorModel, bond_dimension: int | None
) -> Callable[[np.ndarray], np.ndarray]:
    """A function from packed events to the chance of each mask of two observables, (shots, 4)."""
    summer = summer_for(dem, bond_dimension)

    def posteriors(events: np.ndarray) -> np.ndarray:
        flips, weights = summer.weigh(events)
        by_mask, shots = np.zeros((len(events), 4)), np.arange(len(events))[:, None]
        np.add.at(by_mask, (shots, pack(flips)[..., 0]), softmax(weights, axis=1))
        return by_mask

    return posteriors


def score(predictions: np.ndarray, posteriors: np.ndarray) -> collections.Counter[str]:
    """Custom counts for the first shots, as far as both arrays go."""
    shots = min(len(predictions), len(posteriors))
    best = 1 - posteriors[:shots].max(axis=1)
    own = 1 - posteriors[np.arange(shots), predictions[:shots, 0]]
    if best.sum() <= 0:
        return collections.Counter()
    ratio = own.sum() / best.sum()
    error = np.linalg.norm(own - ratio * best) / best.sum()
    return collections.Counter(
        ml_shots=shots,
        ml_rate_e9=round(_UNIT * float(best.mean())),
        ml_ratio_e9=round(_UNIT * float(ratio)),
        ml_ratio_error_e9=round(_UNIT * float(error)),
    )


def is_scored(stats: sinter.TaskStats) -> bool:
    return "ml_shots" in stats.custom_counts


def ratio_to_best(stats: sinter.TaskStats) -> tuple[float, float]:
    """Expected failures as a multiple of ML's, and one standard deviation of that."""
    counts = stats.custom_counts
    return counts["ml_ratio_e9"] / _UNIT, counts["ml_ratio_error_e9"] / _UNIT


def cautious_ratio(stats: sinter.TaskStats) -> tuple[float, float]:
    """The same, but its error allows for one sure mistake that these shots happened to miss."""
    (ratio, error), (shots, rate) = ratio_to_best(stats), best_rate(stats)
    return ratio, math.hypot(error, 1 / max(shots * rate, 1e-9))


def best_rate(stats: sinter.TaskStats) -> tuple[int, float]:
    """How many shots were scored, and ML's expected error rate on them."""
    return stats.custom_counts["ml_shots"], stats.custom_counts["ml_rate_e9"] / _UNIT

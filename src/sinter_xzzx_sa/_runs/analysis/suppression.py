"""The suppression factor Λ: how many times rarer failures get when the distance grows by two."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .crossing import SIGNIFICANCE
from .points import Points
from .uncertainty import fit_slope, with_uncertainty

_FEWEST_FAILURES = 5  # With fewer, the logarithm of a rate is far from normal.


class Suppression(NamedTuple):
    p: float
    factor: float
    uncertainty: float  # One standard deviation.
    distances: list[float]

    def __str__(self) -> str:
        value = with_uncertainty(self.factor, self.uncertainty)
        distances = ", ".join(f"{d:g}" for d in self.distances)
        return f"Λ = {value} at p = {self.p:g}, from d = {distances}"


def fit_suppressions(points: Points, *, below: float) -> list[Suppression]:
    """One for each error rate under `below` at which larger codes do significantly better."""
    usable = points.where((points.failures >= _FEWEST_FAILURES) & (points.p < below))
    fits = (_fit(usable.where(usable.p == p)) for p in np.unique(usable.p))
    return [fit for fit in fits if fit]


def _fit(points: Points) -> Suppression | None:
    distances = np.unique(points.d).tolist()
    if len(distances) < 2:
        return None
    rate = expit(points.log_odds)
    log_rate, sigma = np.log(rate), points.sigma * (1 - rate)
    slope, deviation = fit_slope(points.d, log_rate, sigma)
    if -slope < SIGNIFICANCE * deviation:
        return None
    return Suppression(float(points.p[0]), *fit_factor(points.d, log_rate, sigma), distances)


def fit_factor(d: np.ndarray, log_rate: np.ndarray, sigma: np.ndarray) -> tuple[float, float]:
    """Λ and its standard deviation, from the logarithms of rates at two distances or more."""
    slope, deviation = fit_slope(d, log_rate, sigma)
    # Small codes stray from the exponential. A poor fit widens the uncertainty to match.
    offsets = log_rate - slope * d
    chi_squared = np.sum(((offsets - np.average(offsets, weights=sigma**-2)) / sigma) ** 2)
    deviation *= math.sqrt(max(1.0, chi_squared / max(len(d) - 2, 1)))
    factor = math.exp(-2 * slope)
    return factor, 2 * deviation * factor

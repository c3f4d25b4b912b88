"""Fits the error rate at which the curves of several distances cross, by finite-size scaling."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from .crossing import WINDOW, Crossing
from .points import Points
from .uncertainty import with_uncertainty

USUAL_EXPONENT = 1 / 1.5  # 1 / ν of the random-bond Ising model, a weak prior for sparse data.
_EXPONENT_WIDTH = 0.5


class Fitted(NamedTuple):
    p: float
    uncertainty: float  # One standard deviation. It leaves out any drift at larger distances.

    def __str__(self) -> str:
        return with_uncertainty(self.p, self.uncertainty)


def fit_crossing(points: Points, crossing: Crossing) -> Fitted:
    fit = _fit_scaling(near(points, crossing), crossing.centre)
    return fit._replace(p=min(fit.p, crossing.limit))


def near(points: Points, crossing: Crossing) -> Points:
    """Those that take part in a fit."""
    start = min(crossing.low, crossing.centre / WINDOW)
    stop = min(max(crossing.high, crossing.centre * WINDOW), crossing.limit)
    return points.where((start <= points.p) & (points.p <= stop))


def _fit_scaling(points: Points, guess: float) -> Fitted:
    """Fits the log-odds as a polynomial in x = log(p / threshold) d^(1/ν)."""
    terms = 3 if len(np.unique(points.p)) > 2 else 2
    size = points.d / np.median(points.d)

    def residuals(parameters: np.ndarray) -> np.ndarray:
        log_threshold, exponent, *polynomial = parameters
        x = (np.log(points.p) - log_threshold) * size**exponent
        misfit = (np.polyval(polynomial, x) - points.log_odds) / points.sigma
        return np.append(misfit, (exponent - USUAL_EXPONENT) / _EXPONENT_WIDTH)

    polynomial = np.polyfit(np.log(points.p / guess), points.log_odds, terms - 1)
    fit = least_squares(residuals, [math.log(guess), USUAL_EXPONENT, *polynomial])
    # Small codes stray from the scaling form. A poor fit widens the uncertainty to match.
    misfit = max(1.0, 2 * fit.cost / max(len(fit.fun) - len(fit.x), 1))
    variance = np.linalg.pinv(fit.jac.T @ fit.jac)[0, 0] * misfit
    threshold = math.exp(fit.x[0])
    relative = math.hypot(math.sqrt(variance), _interpolation_error(points.p, threshold))
    return Fitted(threshold, threshold * relative)


def _interpolation_error(rates: np.ndarray, threshold: float) -> float:
    """How far a line between the nearest error rates strays from a curve of unit bend in log p.

    No number of shots can show what the curves do between widely spaced points.
    """
    offsets = np.log(np.unique(rates) / threshold)
    above = int(np.clip(np.searchsorted(offsets, 0), 1, len(offsets) - 1))
    return float(abs(offsets[above - 1] * offsets[above]) / 2)

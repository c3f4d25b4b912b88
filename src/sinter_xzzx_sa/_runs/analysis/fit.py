"""The threshold: where the error rate curves of several distances cross."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import sinter
from scipy.optimize import least_squares

from .crossing import find_crossing
from .metadata import noise_labels
from .points import Points, to_points
from .rate import Observables, Rate

_WINDOW = 1.3  # Scaling holds only near the threshold: fit within this factor of the crossing.
_USUAL_EXPONENT = 1 / 1.5  # 1 / ν of the random-bond Ising model, a weak prior for sparse data.
_EXPONENT_WIDTH = 0.5


class Threshold(NamedTuple):
    p: float
    uncertainty: float  # One standard deviation. It leaves out any drift at larger distances.

    def __str__(self) -> str:
        return with_uncertainty(self.p, self.uncertainty)


def with_uncertainty(value: float, uncertainty: float) -> str:
    digits = max(1 - math.floor(math.log10(uncertainty)), 0)
    return f"{value:.{digits}f} ± {uncertainty:.{digits}f}"


def fit_threshold(
    stats: Iterable[sinter.TaskStats], *, per: str = "shot", observables: Observables = None
) -> Threshold | None:
    """Fits the threshold of one decoder under one kind of noise, from metadata `d` and `p`.

    Returns None if the curves do not cross: that is, unless larger codes do significantly
    better at some error rates and significantly worse at higher ones.

    Args:
        stats: Sinter's results.
        per: "shot" or "round": the logical error rate whose curves must cross. The second needs
            `rounds` or `r` in the metadata.
        observables: For a rate per round, the circuits' `num_observables`, or a function that
            gives it for each of `stats`. Without it the metadata must name a `basis`, for 1.
    """
    stats = list(stats)
    _check_one_kind(stats)
    points = to_points(stats, Rate(per, observables))
    crossing = find_crossing(points)
    if crossing is None:
        return None
    centre = crossing.centre
    start, stop = min(crossing.low, centre / _WINDOW), max(crossing.high, centre * _WINDOW)
    return _fit_scaling(points.where((start <= points.p) & (points.p <= stop)), centre)


def _check_one_kind(stats: list[sinter.TaskStats]) -> None:
    labels = noise_labels([stat.json_metadata for stat in stats])
    kinds = sorted({(stat.decoder, label) for stat, label in zip(stats, labels, strict=True)})
    if len(kinds) > 1:
        raise ValueError(
            "a threshold belongs to one decoder and one kind of noise, but these statistics mix "
            f"{kinds[0]} with {kinds[1]}; split them with sinter.group_by"
        )


def _fit_scaling(points: Points, guess: float) -> Threshold:
    """Fits the log-odds as a polynomial in x = log(p / threshold) d^(1/ν)."""
    terms = 3 if len(np.unique(points.p)) > 2 else 2
    size = points.d / np.median(points.d)

    def residuals(parameters: np.ndarray) -> np.ndarray:
        log_threshold, exponent, *polynomial = parameters
        x = (np.log(points.p) - log_threshold) * size**exponent
        misfit = (np.polyval(polynomial, x) - points.log_odds) / points.sigma
        return np.append(misfit, (exponent - _USUAL_EXPONENT) / _EXPONENT_WIDTH)

    polynomial = np.polyfit(np.log(points.p / guess), points.log_odds, terms - 1)
    fit = least_squares(residuals, [math.log(guess), _USUAL_EXPONENT, *polynomial])
    # Small codes stray from the scaling form. A poor fit widens the uncertainty to match.
    misfit = max(1.0, 2 * fit.cost / max(len(fit.fun) - len(fit.x), 1))
    variance = np.linalg.pinv(fit.jac.T @ fit.jac)[0, 0] * misfit
    threshold = math.exp(fit.x[0])
    relative = math.hypot(math.sqrt(variance), _interpolation_error(points.p, threshold))
    return Threshold(threshold, threshold * relative)


def _interpolation_error(rates: np.ndarray, threshold: float) -> float:
    """How far a line between the nearest error rates strays from a curve of unit bend in log p.

    No number of shots can show what the curves do between widely spaced points.
    """
    offsets = np.log(np.unique(rates) / threshold)
    above = int(np.clip(np.searchsorted(offsets, 0), 1, len(offsets) - 1))
    return float(abs(offsets[above - 1] * offsets[above]) / 2)

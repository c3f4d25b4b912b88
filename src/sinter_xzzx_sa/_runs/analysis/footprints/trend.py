"""How a rate falls with a code's size, and how far it may stray from that beyond the sizes run.

The log of the rate is a line in the length that protects it, plus small terms that bend it. Each
of those has a normal prior, so the fit is linear, and one more size narrows its band.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from ...._circuits.spec import MAX_DISTANCE

_MISFIT = 0.05  # in the log of a rate. No code follows a smooth curve more closely than this.
_SMALLNESS = 3.0  # The smallest codes stray further, by this over the square of their length.
_LENGTH_POWER = 0.5  # the deviation of the power of the length in front of the exponential
_BREADTH_POWER = 0.7  # and that of the breadth's, about 1: a failure can lie anywhere across a code
# These four are deviations too, as shares of the slope.
_DRIFT = 0.1  # The slope takes a random walk, which goes this far as the length grows e times.
_NARROWNESS = 0.3  # A narrow code has fewer paths, so its slope has a term in 1 / breadth.
_EXCESS = 0.15  # Once it is longer than broad, no diagonal path is left, and the slope changes.
_PARITY = 1.0  # An even length may protect no better than the odd one below it.

_KNOT_STEP = 0.1  # in the log of the length
_KNOTS = np.exp(np.arange(np.log(2), np.log(MAX_DISTANCE), _KNOT_STEP))
_FLAT = 1e3  # a deviation that constrains nothing


class Trend(NamedTuple):
    coefficients: np.ndarray
    covariance: np.ndarray
    strain: float  # 1, or how much the band was widened because the rates follow no smooth curve
    falls: bool  # over the lengths that were run, by two standard deviations

    def rates(self, lengths: np.ndarray, breadths: np.ndarray) -> np.ndarray:
        """(3, sizes): the rate, and the two ends of its 95% band."""
        terms = _terms(lengths, breadths)
        variance = np.sum(terms @ self.covariance * terms, axis=1) + _misfits(lengths) ** 2
        reach = 2 * self.strain * np.sqrt(variance)
        return np.exp(np.minimum(terms @ self.coefficients + np.outer([0, -1, 1], reach), 0))


def fit_trend(lengths: np.ndarray, breadths: np.ndarray, rates: np.ndarray) -> Trend:
    """Each row of `rates` is a rate and its 95% interval. For squares, each breadth is 1.

    With one length alone, the trend holds for that length alone.
    """
    logs, lows, highs = np.log(rates).T
    deviations = np.hypot((highs - lows) / 4, _misfits(lengths))
    terms = _terms(lengths, breadths) / deviations[:, None]
    line, spread, _ = _posterior(terms, logs / deviations, slope=0)
    slope = abs(line[1]) if np.ptp(lengths) else 0
    coefficients, covariance, chi_squared = _posterior(terms, logs / deviations, slope=slope)
    freedom = max(len(logs) - 1 - bool(slope), 1)
    strain = np.sqrt(chi_squared / freedom) if chi_squared > chdtri(freedom, 0.01) else 1
    return Trend(coefficients, covariance, float(strain), line[1] < -2 * np.sqrt(spread[1, 1]))


def _posterior(
    terms: np.ndarray, values: np.ndarray, *, slope: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """The coefficients, their covariance and χ². With no slope, nothing bends the line."""
    bends = [_NARROWNESS, _EXCESS, _PARITY, *[_DRIFT * np.sqrt(_KNOT_STEP)] * len(_KNOTS)]
    powers = _BREADTH_POWER, _LENGTH_POWER * bool(slope)
    scales = np.array([_FLAT, _FLAT, *powers, *(slope * bend for bend in bends)])
    means = (np.arange(len(scales)) == 2).astype(float)
    system = np.vstack([terms * scales, np.eye(len(scales))])
    targets = np.append(values - terms @ means, np.zeros(len(scales)))
    inverse = np.linalg.pinv(system)
    solution = inverse @ targets
    root = scales[:, None] * inverse
    chi_squared = float(np.sum((system @ solution - targets) ** 2))
    return means + scales * solution, root @ root.T, chi_squared


def _misfits(lengths: np.ndarray) -> np.ndarray:
    return np.hypot(_MISFIT, _SMALLNESS / lengths**2)


def _terms(lengths: np.ndarray, breadths: np.ndarray) -> np.ndarray:
    shape = np.where(breadths > 1, [lengths / breadths, np.maximum(lengths - breadths, 0)], 0)
    drifts = np.maximum(lengths[:, None] - _KNOTS, 0)
    powers = np.log(breadths), np.log(lengths)
    return np.column_stack([np.ones(len(lengths)), lengths, *powers, *shape, lengths % 2, drifts])

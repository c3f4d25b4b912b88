"""How a rate falls with a code's size: log rate = a - b length + c log breadth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .series import Interval

_MISFIT = 0.1  # in the log of a rate. No code follows the law more closely than this.
# A failure can lie anywhere across a code, so the rate grows about as its breadth.
_POWER, _POWER_DEVIATION = 1.0, 1.0


class Trend(NamedTuple):
    coefficients: np.ndarray
    covariance: np.ndarray

    @property
    def falls(self) -> bool:
        """By two standard deviations."""
        return bool(self.coefficients[1] < -2 * np.sqrt(self.covariance[1, 1]))

    def rates(self, lengths: np.ndarray, breadths: np.ndarray) -> np.ndarray:
        """(3, sizes): the rate, and the two ends of the fit's 95% interval."""
        terms = _terms(lengths, breadths)
        reach = 2 * np.sqrt(np.sum(terms @ self.covariance * terms, axis=1) + _MISFIT**2)
        return np.exp(np.minimum(terms @ self.coefficients + np.outer([0, -1, 1], reach), 0))


def fit_trend(lengths: np.ndarray, breadths: np.ndarray, rates: Sequence[Interval]) -> Trend:
    """Weighted least squares. With one length alone, the trend holds for that length alone."""
    logs, lows, highs = np.log(np.array(rates)).T
    deviations = np.append(np.hypot((highs - lows) / 4, _MISFIT), _POWER_DEVIATION)
    terms = np.vstack([_terms(lengths, breadths), [0, 0, 1]]) / deviations[:, None]
    values = np.append(logs, _POWER) / deviations
    inverse = np.linalg.pinv(terms, rcond=1e-10)
    coefficients = inverse @ values
    chi_squared = np.sum((terms @ coefficients - values) ** 2)
    freedom = max(len(values) - np.linalg.matrix_rank(terms), 1)
    return Trend(coefficients, inverse @ inverse.T * max(1, chi_squared / freedom))


def _terms(lengths: np.ndarray, breadths: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(lengths)), lengths, np.log(breadths)])

"""Measures how detectors covary, with error bars that assume nothing of the noise.

The shots are dealt into interleaved blocks, and the scatter between blocks gives the error of
anything that is linear in the covariances, however they are correlated.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from .._learning.counts import Columns
from .._learning.inversion import usual_outcomes
from .._model.events import pack

BLOCKS = 32
RISK = 0.01  # that a chip with no such flaw gets one, for each kind of flaw


class Estimate(NamedTuple):
    value: float
    uncertainty: float  # one standard deviation


def deviations_needed(tests: float) -> float:
    """For an excess that is measured on the blocks to be significant, among so many."""
    return float(-stdtrit(BLOCKS - 1, RISK / max(tests, 1)))


def deviation_of_sum(parts: np.ndarray) -> np.ndarray:
    """The last axis has each block's part."""
    return np.sqrt(BLOCKS * parts.var(axis=-1, ddof=1))


class Events:
    """An experiment's events, with each detector that fires in most shots turned round.

    `inverted`, `is_clear` and `rates` are as in `Outcomes`.
    """

    def __init__(self, packed: np.ndarray, count: int) -> None:
        self.inverted, self.is_clear, self.rates = usual_outcomes(packed, count)
        self.rows, self.count, self.shots = packed ^ pack(self.inverted), count, len(packed)

    def coin_tosses(self) -> list[int]:
        """The detectors whose rate is within a tenth of 1/2, by three standard deviations."""
        return np.flatnonzero(abs(self.rates - 0.5) + 1.5 / self.shots**0.5 < 0.1).tolist()

    def covariances(self, low: np.ndarray, high: np.ndarray, edges: list[int]) -> np.ndarray:
        """(pairs, blocks): parts that sum to the covariance, over the shots within the edges.

        Each period between two edges has its own means, so that a change of the noise is no
        correlation. A detector that is paired with itself gives its variance.
        """
        parts = np.zeros((len(low), BLOCKS))
        for first, last in itertools.pairwise(edges):
            rows = self.rows[first:last]
            rates = Columns.of_shots(rows, self.count).ones / len(rows)
            a, b = rates[low], rates[high]
            sums, sizes = np.zeros_like(parts), np.zeros(BLOCKS)
            for block in range(min(BLOCKS, len(rows))):
                columns = Columns.of_shots(rows[block::BLOCKS], self.count)
                ones, sizes[block] = columns.ones, columns.shots
                sums[:, block] = columns.together(low, high) - a * ones[high] - b * ones[low]
                sums[:, block] += columns.shots * a * b
            # Blocks differ in size by a shot, which is no scatter.
            parts += sums + np.outer(sums.sum(axis=1), 1 / BLOCKS - sizes / len(rows))
        return parts / (edges[-1] - edges[0])

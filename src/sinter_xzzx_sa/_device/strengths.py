"""Fits the strengths of sources to the covariances of detectors.

It starts from the typical sources alone, and takes in local ones one at a time, each time the one
that explains most, for as long as that is significant. So a bad part is not blamed on its
neighbours, and an even chip gets no local source.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.sparse
import scipy.sparse.linalg

from .._learning.check import TOLERANCE
from .covariances import deviation_of_sum, deviations_needed
from .survey import Readings

_MOST_SOURCES = 24
_MAX_STEPS = 30
_SETTLED = 0.5  # of χ², that a step gains
_RIDGE = 1e-7  # Many typical sources have just the same effect.
_LINEAR = 0.05  # the load, up to which a source's effect is in proportion to it
_RIVALS = 8  # that are fitted in full, beyond that
INDISTINCT = 9  # of χ², within which another source explains as much


class Solution(NamedTuple):
    active: np.ndarray  # the sources in use, the typical ones first
    strengths: np.ndarray  # theirs
    misfit: float  # χ²


class StrengthFit:
    def __init__(
        self, parity: scipy.sparse.csc_array, total: scipy.sparse.csc_array, readings: Readings
    ) -> None:
        self._parity, self._total, self._readings = parity, total, readings
        self._seen = readings.parts.sum(axis=1)
        self._weights = weights_of(readings, self._seen)

    def select(self, is_typical: np.ndarray) -> Solution:
        typical = np.flatnonzero(is_typical)
        solution = self._solve(typical, np.zeros(len(typical)))
        # Weights from the counts alone would favour those that are low by chance.
        predicted = self._predict(typical, solution.strengths)[0]
        self._weights = weights_of(self._readings, (self._seen + predicted) / 2)
        solution = self._solve(typical, solution.strengths)
        needed = deviations_needed((~is_typical).sum())
        for _ in range(_MOST_SOURCES):
            if not len(rivals := self._best_additions(solution, ~is_typical, needed)):
                break
            start = np.append(solution.strengths, 0)
            trials = (self._solve(np.append(solution.active, each), start) for each in rivals)
            active, strengths, misfit = min(trials, key=lambda trial: round(trial.misfit, 1))
            kept = is_typical[active] | (strengths > 0)
            solution = Solution(active[kept], strengths[kept], misfit)
        return solution

    def deviations(self, solution: Solution, combinations: np.ndarray) -> np.ndarray:
        """The standard errors of these sums of the active strengths.

        They widen as far as the covariances stray from the fit by more than their counts allow.
        """
        used = solution.strengths > 0
        slopes = self._slopes(solution, solution.active[used]).toarray()
        scales = np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
        normal = (slopes / scales).T @ (slopes / scales) + _RIDGE * np.eye(len(scales))
        influences = slopes / scales @ np.linalg.solve(normal, (combinations[:, used] / scales).T)
        measured = deviation_of_sum(influences.T @ (self._weights[:, None] * self._readings.parts))
        spare = max(len(self._seen) - np.linalg.matrix_rank(slopes / scales, 1e-6), 1)
        plain = np.linalg.norm(influences, axis=0)
        return np.maximum(measured, plain) * max(1, solution.misfit / spare) ** 0.5

    def lookalikes(self, source: int, strength: float) -> np.ndarray:
        """The sources that these shots cannot tell from this one, and it itself."""
        shapes = (self._total - self._parity).multiply(self._weights[:, None] / 2).tocsc()
        own = shapes[:, [source]].toarray().ravel()
        explained = (own @ shapes) ** 2 / np.maximum(shapes.power(2).sum(axis=0), 1e-300)
        return np.flatnonzero(strength**2 * (own @ own - explained) < INDISTINCT)

    def refine(self, solution: Solution, sources: np.ndarray, spreads: np.ndarray) -> np.ndarray:
        """Corrections to these sources, of either sign, that are expected to be about so large."""
        slopes = self._slopes(solution, sources).multiply(spreads).tocsr()
        return spreads * scipy.sparse.linalg.lsqr(slopes, self._residuals(solution), damp=1)[0]

    def _predict(self, active: np.ndarray, strengths: np.ndarray) -> tuple[np.ndarray, ...]:
        """The covariances, and the two terms that they are the difference of."""
        odd, apart = (np.exp(-2 * m[:, active] @ strengths) for m in (self._parity, self._total))
        return (odd - apart) / 4, odd, apart

    def _residuals(self, solution: Solution) -> np.ndarray:
        return self._weights * (self._seen - self._predict(*solution[:2])[0])

    def _slopes(self, solution: Solution, sources: np.ndarray) -> scipy.sparse.csc_array:
        _, odd, apart = (
            self._weights[:, None] * v[:, None] / 2 for v in self._predict(*solution[:2])
        )
        total, parity = self._total[:, sources], self._parity[:, sources]
        return (total.multiply(apart) - parity.multiply(odd)).tocsc()

    def _solve(self, active: np.ndarray, strengths: np.ndarray) -> Solution:
        """Gauss and Newton's method, with no strength below zero."""
        parity, total = (matrix[:, active].toarray() for matrix in (self._parity, self._total))

        def evaluate(at: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            odd, apart = np.exp(-2 * (parity @ at)), np.exp(-2 * (total @ at))
            return self._weights * (self._seen - (odd - apart) / 4), odd, apart

        residuals, odd, apart = evaluate(strengths)
        for _ in range(_MAX_STEPS):
            slopes = (total * apart[:, None] - parity * odd[:, None]) * self._weights[:, None] / 2
            step, before = _nonnegative_step(slopes, residuals, strengths), residuals @ residuals
            for size in 1, 0.3, 0.1, 0.01:
                trial = evaluate(strengths + size * step)
                if trial[0] @ trial[0] < before:
                    strengths, (residuals, odd, apart) = strengths + size * step, trial
                    break
            if before - residuals @ residuals < _SETTLED:
                break
        return Solution(active, strengths, float(residuals @ residuals))

    def _best_additions(self, solution: Solution, allowed: np.ndarray, needed: float) -> np.ndarray:
        """The source that would explain most, if any is significant, and perhaps its rivals."""
        slopes = self._slopes(solution, np.arange(len(allowed)))
        used = slopes[:, solution.active[solution.strengths > 0]].toarray()
        basis = scipy.linalg.orth(used / np.maximum(np.linalg.norm(used, axis=0), 1e-300), 1e-6)

        def beyond(values: np.ndarray) -> np.ndarray:
            return slopes.T @ (values - basis @ (basis.T @ values))

        whole = slopes.power(2).sum(axis=0)
        norms = np.sqrt(np.maximum(whole - ((slopes.T @ basis) ** 2).sum(axis=1), 1e-6 * whole))
        scores = beyond(self._residuals(solution))
        measured = deviation_of_sum(beyond(self._weights[:, None] * self._readings.parts))
        allowed = allowed & (scores > needed * np.maximum(measured, norms))
        allowed[solution.active] = False
        found = np.flatnonzero(allowed)
        found = found[np.argsort(-(scores[found] / norms[found]).round(3), kind="stable")]
        if not len(found):
            return found
        load = scores[found[0]] / norms[found[0]] ** 2 * self._total[:, found[:1]].max() / 2
        return found[: 1 if load < _LINEAR else _RIVALS]


def weights_of(readings: Readings, covariances: np.ndarray) -> np.ndarray:
    """One over each class's standard error, as of a count of the shots in which both fire."""
    chances = np.maximum(covariances, 0) + readings.coincidences + 1 / readings.trials
    return (chances / readings.trials + (TOLERANCE * covariances) ** 2) ** -0.5


def _nonnegative_step(slopes: np.ndarray, residuals: np.ndarray, at: np.ndarray) -> np.ndarray:
    scales = np.maximum(np.linalg.norm(slopes, axis=0), 1)
    slopes = slopes / scales
    root = scipy.linalg.cholesky(slopes.T @ slopes + _RIDGE * np.eye(len(at)))
    target = root @ (at * scales) + scipy.linalg.solve_triangular(root, slopes.T @ residuals, "T")
    return scipy.optimize.nnls(root, target, maxiter=100 * len(at))[0] / scales - at

"""Turns counts of errors into probabilities, and lets related errors share their evidence.

The errors form a tree: all of them, those of one width, copies in time, and each by itself. Each
group's rate is its parent's times a log-normal factor. The spread of those factors is fitted too,
so a start that the shots agree with is kept, and one that they contradict is let go.
"""

import numpy as np
from scipy.special import wrightomega

from .._compiled.ragged import lengths
from .copies import Copies
from .unknowns import MOST_LIKELY, Unknowns, targets_below

# Of a factor's logarithm. The least is too small to matter to a decoder, and the most is no prior.
_LEAST_VARIANCE, _MOST_VARIANCE = 0.03**2, 2.0**2
_DOUBT = 2  # So many made-up factors have the least variance, so that chance cannot widen it.


def prior_of_model(unknowns: Unknowns, copies: Copies) -> Prior:
    count, herald = len(unknowns.start), unknowns.herald
    widths = lengths(targets_below(unknowns.symptoms, unknowns.num_detectors))
    tree = [np.zeros(count, int), np.where(herald < 0, widths, -1), *copies, np.arange(count)]
    # The decoder knows an erasure by the ratios of its outcomes, so they move as one.
    _, firsts, tied = np.unique(
        np.where(herald < 0, -1 - np.arange(count), herald), return_index=True, return_inverse=True
    )
    return Prior(unknowns.start, [labels[firsts[tied]] for labels in tree])


class Prior:
    """`tree` has each error's labels, from the root down. A `rough` start is let go at once."""

    def __init__(self, start: np.ndarray, tree: list[np.ndarray], rough: bool = False) -> None:
        self._start = start
        self._levels: list[_Level] = []
        for labels in tree:
            parents = self._levels[-1].groups if self._levels else None
            self._levels.append(_Level(labels, parents, rough))

    def probabilities(self, counts: np.ndarray, shots: int) -> np.ndarray:
        """The likeliest, given these counts. Each call also takes a step in fitting the spreads."""
        expected = shots * self._start
        for level in self._levels:
            expected = expected * level.factors(counts, expected)
        return np.minimum(expected / shots, MOST_LIKELY)


class _Level:
    def __init__(self, labels: np.ndarray, parents: np.ndarray | None, rough: bool) -> None:
        pairs = labels if parents is None else parents.astype(np.int64) << 32 | labels + 1
        _, firsts, self.groups = np.unique(pairs, return_index=True, return_inverse=True)
        # An only child has had its say as its parent.
        self._free = np.ones(1, bool)
        if parents is not None:
            self._free = np.bincount(parents[firsts])[parents[firsts]] > 1
        self._variance = _MOST_VARIANCE if rough else _LEAST_VARIANCE

    def factors(self, counts: np.ndarray, expected: np.ndarray) -> np.ndarray:
        seen, due = (np.bincount(self.groups, each)[self._free] for each in (counts, expected))
        logs, variance = np.zeros(len(self._free)), self._variance
        if len(seen):
            # The mode solves seen - due exp(x) = x / variance.
            weights = wrightomega(np.log(variance * due) + variance * seen)
            logs[self._free] = variance * seen - weights
            # MacKay's rule: the squares, over the number of factors that the counts settle.
            settled = (weights / (1 + weights)).sum()
            fitted = ((logs**2).sum() + _DOUBT * _LEAST_VARIANCE) / (settled + _DOUBT)
            self._variance = min(max(fitted, _LEAST_VARIANCE), _MOST_VARIANCE)
        return np.exp(logs)[self.groups]

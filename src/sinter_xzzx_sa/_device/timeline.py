"""Follows an experiment along its shots, and finds where its noise changes."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.special import xlogy

from .._learning.counts import surprise_needed
from .._model.events import unpack
from .covariances import RISK, Events

_BINS = 200
_FEWEST_SHOTS = 50  # in a bin
_MOST_CHANGES = 8
_SMALLEST_CHANGE = 0.03  # of a rate. With millions of shots, any real device would change.
_CHUNK_BITS = 1 << 22


class Timeline(NamedTuple):
    """Counts over stretches of shots. Stretch `k` runs from `edges[k]` up to `edges[k + 1]`."""

    edges: np.ndarray
    firing: np.ndarray  # the share of detectors
    failures: np.ndarray

    @property
    def shots(self) -> np.ndarray:
        return np.diff(self.edges)


class History:
    """Each check's events and the failures, as series along the shots."""

    def __init__(self, events: Events, sites: np.ndarray, failed: np.ndarray) -> None:
        self._events, self._failed = events, failed
        self._sums = scipy.sparse.csr_array((np.ones(len(sites)), (sites, np.arange(len(sites)))))
        count = min(_BINS, max(1, events.shots // _FEWEST_SHOTS))
        self._edges = np.linspace(0, events.shots, count + 1).astype(int)
        self._counts = np.zeros((count, self._sums.shape[0] + 2))
        self._fired, jumps = np.zeros(events.shots), np.zeros(self._counts.shape[1])
        size = max(2, _CHUNK_BITS // events.count)
        for first in range(0, events.shots, size):
            series = self._series(first, min(first + size, events.shots))
            bins = np.searchsorted(self._edges, first + np.arange(len(series)), "right") - 1
            starts = np.flatnonzero(np.diff(bins, prepend=-1))
            self._counts[bins[starts]] += np.add.reduceat(series, starts)
            self._fired[first : first + size] = series[:, -2]
            jumps += (np.diff(series, axis=0) ** 2).sum(axis=0)
        # Events come in clumps. Neighbouring shots show by how much, even if the noise drifts.
        self._dispersion = np.maximum(jumps / 2 / np.maximum(self._counts.sum(axis=0), 1), 0.5)

    def timeline(self, edges: np.ndarray) -> Timeline:
        fired = np.add.reduceat(self._fired, edges[:-1]) / np.diff(edges) / self._events.count
        return Timeline(edges, fired, np.add.reduceat(self._failed.astype(int), edges[:-1]))

    def periods(self, experiments: int) -> np.ndarray:
        """The edges of stretches of steady noise. Each is split at its clearest change, in turn."""
        cuts = [0, len(self._counts)]
        level = surprise_needed(2 * experiments * self._counts.size, RISK)
        while len(cuts) - 2 < _MOST_CHANGES:
            best, start, end = max(map(self._best_stretch, cuts[:-1], cuts[1:], strict=True))
            if best < level:
                break
            cuts = sorted({*cuts, start, end})
        shots = [self._exact_shot(*cuts[k : k + 3]) for k in range(len(cuts) - 2)]
        return self._without_slivers(np.unique([0, *shots, self._events.shots]))

    def _series(self, first: int, last: int) -> np.ndarray:
        """(shots, series): the events of each check, those of all, and whether it failed."""
        counts = (self._sums @ unpack(self._events.rows[first:last], self._events.count).T).T
        return np.column_stack([counts, counts.sum(axis=1), self._failed[first:last]])

    def _best_stretch(self, first: int, last: int) -> tuple[float, int, int]:
        """The run of bins that differs most from the others, and by how many nats.

        A run that touches neither end has two changes, and many more ways to be by chance.
        """
        counts = np.cumsum(np.pad(self._counts[first:last], ((1, 0), (0, 0))), axis=0)
        shots, best = self._edges[first : last + 1] - self._edges[first], (0.0, first, last)
        for start in range(last - first - 1):
            inside, size = (
                counts[start + 1 : -1] - counts[start],
                shots[start + 1 : -1] - shots[start],
            )
            nats = self._contrast(inside, size[:, None], counts[-1], shots[-1]).max(axis=1)
            nats -= np.log(_BINS) * (start > 0)
            best = max(best, (nats.max(), first + start, first + start + 1 + int(nats.argmax())))
        return best

    def _contrast(
        self, inside: np.ndarray, size: np.ndarray, total: np.ndarray, shots: int
    ) -> np.ndarray:
        """For each series, the log-likelihood ratio of two rates over one."""
        outside, mean = total - inside, total / shots
        rates = inside / size, outside / (shots - size)
        nats = xlogy(inside, rates[0]) + xlogy(outside, rates[1]) - xlogy(total, mean)
        return nats / self._dispersion * (abs(rates[0] - rates[1]) > _SMALLEST_CHANGE * mean)

    def _exact_shot(self, before: int, cut: int, after: int) -> int:
        """The likeliest shot of a change, within a bin of the cut."""
        edges = self._edges
        early, late = (
            (self._counts[a:b].sum(axis=0) + 0.5) / (edges[b] - edges[a])
            for a, b in ((before, cut), (cut, after))
        )
        series = self._series(edges[cut - 1], edges[cut + 1])
        favours_early = (series * np.log(early / late) - (early - late)) @ (1 / self._dispersion)
        return int(edges[cut - 1] + 1 + np.cumsum(favours_early)[:-1].argmax())

    def _without_slivers(self, edges: np.ndarray) -> np.ndarray:
        """A change within a bin can be found from both its sides."""
        is_apart = np.diff(edges[:-1], prepend=-_FEWEST_SHOTS) >= _FEWEST_SHOTS
        return np.append(edges[:-1][is_apart], edges[-1])

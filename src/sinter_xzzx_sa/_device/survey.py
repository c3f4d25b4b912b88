"""Gathers the covariances of all experiments, so that they speak of each place together."""

import collections
from typing import NamedTuple

import numpy as np
import scipy.sparse

from .covariances import BLOCKS, Events
from .sources import ENDS, Effects, Pairs, Place, Source


class Readings(NamedTuple):
    """For each class of pairs."""

    parts: np.ndarray  # (classes, blocks), which sum to the covariance
    coincidences: np.ndarray  # the chance that two independent detectors would both fire
    trials: np.ndarray  # shots, times pairs


def take_readings(events: Events, pairs: Pairs, edges: list[int]) -> Readings:
    parts = pairs.means @ events.covariances(pairs.low, pairs.high, edges)
    chances = events.rates[pairs.low] * events.rates[pairs.high] * (pairs.low != pairs.high)
    return Readings(parts, pairs.means @ chances, pairs.counts * float(edges[-1] - edges[0]))


class Survey:
    def __init__(self) -> None:
        self.sources: dict[Source, int] = {}
        self.ceilings: dict[Source, float] = {}
        self._classes: dict[tuple[float, float], int] = {}
        self._blocks: list[list[np.ndarray]] = []  # each matrix's values, rows and columns
        self._sums = np.zeros((0, BLOCKS + 2))
        self._sizes: dict[tuple[Place, Source], float] = collections.defaultdict(float)
        self._rounds: dict[Place, float] = collections.defaultdict(float)
        self._shots: dict[Place, float] = collections.defaultdict(float)

    def add(self, effects: Effects, readings: Readings, shots: int, rounds: int) -> None:
        known = len(self._classes)
        rows = np.array(
            [self._classes.setdefault(k, len(self._classes)) for k in effects.keys], int
        )
        columns = np.array([self.sources.setdefault(s, len(self.sources)) for s in effects.sources])
        if len(new := np.flatnonzero(rows >= known)):
            parts = (matrix[new].tocoo() for matrix in (effects.parity, effects.total))
            self._blocks.append(
                [np.array([m.data, rows[new][m.row], columns[m.col]]) for m in parts]
            )
        self._sums = np.pad(self._sums, ((0, len(new)), (0, 0)))
        values = np.column_stack([readings.parts, readings.coincidences, np.ones(len(rows))])
        self._sums[rows] += readings.trials[:, None] * values
        for source, ceiling in effects.ceilings.items():
            self.ceilings[source] = max(ceiling, self.ceilings.get(source, 0))
        for key, size in effects.sizes.items():
            self._sizes[key] += shots * size
        for place in {place for place, _ in effects.sizes}:
            self._rounds[place] += shots * rounds
            self._shots[place] += shots

    def readings(self) -> Readings:
        means = self._sums / self._sums[:, -1:]
        return Readings(means[:, :BLOCKS], means[:, BLOCKS], self._sums[:, -1])

    def matrices(self) -> list[scipy.sparse.csc_array]:
        """`parity` and `total`, as in `Effects`."""
        matrices = []
        for parts in zip(*self._blocks, strict=True):
            data, rows, columns = np.hstack(parts)
            shape, where = (len(self._classes), len(self.sources)), (rows, columns)
            matrices.append(scipy.sparse.csc_array((data, np.array(where, int)), shape))
        return matrices

    def sizes(self) -> tuple[list[Place], scipy.sparse.csr_array]:
        """(places, sources): the chances to fire a detector, for each unit of `exposure`."""
        rows = {place: row for row, place in enumerate(sorted(self._rounds))}
        values = [size / self.exposure(place) for (place, _), size in self._sizes.items()]
        where = np.array([(rows[place], self.sources[source]) for place, source in self._sizes]).T
        return list(rows), scipy.sparse.csr_array((values, where), (len(rows), len(self.sources)))

    def exposure(self, place: Place) -> float:
        """The rounds of all shots that use the place or, at the ends, those shots."""
        return (self._shots if place.part == ENDS else self._rounds)[place]

    def mean_rounds(self, place: Place) -> float:
        return self._rounds[place] / self._shots[place]

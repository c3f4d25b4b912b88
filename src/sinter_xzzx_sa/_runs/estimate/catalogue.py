"""Known light failures, and a direct sample of the shots that contain one.

The method is Karp and Luby's for a union: draw an entry by its probability, add ordinary noise,
and divide by the number of entries that the shot contains.
"""

import math

import numpy as np

from ..._compiled.jit import jit
from .noise import Noise
from .shots import Shots, stacked


class Catalogue:
    """An entry is a set of kinds. Repeats, and shots that hold one kind twice, are left out."""

    def __init__(self, noise: Noise, shots: Shots) -> None:
        self._noise = noise
        kinds, starts = noise.kinds[shots.errors].tolist(), shots.starts.tolist()
        rows = (kinds[starts[i] : starts[i + 1]] for i in range(shots.size))
        entries = {tuple(sorted(r)): i for i, r in enumerate(rows) if 0 < len(r) == len(set(r))}
        order = sorted(entries)
        self.shots = shots.take(np.array([entries[entry] for entry in order], int))
        self.size = len(order)
        self._kinds = np.array([kind for entry in order for kind in entry], np.int64)
        logs = np.log(noise.kind_rates[self._kinds])
        self._chances = np.exp(np.bincount(self.shots.owners, logs, self.size))
        leaders = self._kinds[self.shots.starts[:-1]]
        self._led_by = np.searchsorted(leaders, np.arange(len(noise.kind_rates) + 1))

    def draw(self, size: int, rng: np.random.Generator) -> Shots:
        """Entries, each as often as it is likely."""
        chances = self._chances + np.finfo(float).tiny
        chosen = rng.choice(self.size, size, p=chances / chances.sum())
        entries = self.shots._replace(errors=self._kinds).take(chosen)
        return self._noise.shots_with(entries.lengths, entries.errors, rng)

    def sample(self, size: int, rng: np.random.Generator) -> tuple[Shots, np.ndarray]:
        """Shots that contain an entry, with weights that add up to the chance of such a shot.

        Half are bare entries, since a decoder may fail on those alone, however rare they are.
        """
        if not self.size:
            return self.shots, np.zeros(0)
        real = self._noise.real
        busy = -math.expm1(-real.hits)
        after_first_hit = np.maximum(real.hits + np.log1p(-busy * rng.random(size)), 0)
        others = real.draw_counts(1 + rng.poisson(after_first_hit), rng)
        shots = stacked([self.draw(size, rng), self.draw(size, rng).plus(others)])
        weights = np.repeat([math.exp(-real.hits), busy], size) * self._chances.sum() / size
        return shots, weights / self.count_in(shots)

    def count_in(self, shots: Shots) -> np.ndarray:
        """The ways to pick an entry from each shot's hits."""
        counts, tally = np.zeros(shots.size), np.zeros(len(self._led_by), np.int64)
        kinds = self._noise.kinds[shots.errors].astype(np.int64)
        _count(shots.starts, kinds, self._led_by, self.shots.starts, self._kinds, tally, counts)
        return counts


@jit
def _count(
    starts: np.ndarray,
    kinds: np.ndarray,
    led_by: np.ndarray,
    entry_starts: np.ndarray,
    entry_kinds: np.ndarray,
    tally: np.ndarray,
    counts: np.ndarray,
) -> None:
    for shot in range(len(counts)):
        for hit in range(starts[shot], starts[shot + 1]):
            tally[kinds[hit]] += 1
        for hit in range(starts[shot], starts[shot + 1]):
            for entry in range(led_by[kinds[hit]], led_by[kinds[hit] + 1]):
                ways = 1.0
                for place in range(entry_starts[entry] + 1, entry_starts[entry + 1]):
                    ways *= tally[entry_kinds[place]]
                    if ways == 0:
                        break
                counts[shot] += ways
        for hit in range(starts[shot], starts[shot + 1]):
            tally[kinds[hit]] = 0

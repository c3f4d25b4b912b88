"""Random changes to shots. Each is reversible under its level of noise.

So a failing shot that takes a change only if it still fails stays a fair sample of failures.
"""

import numpy as np

from .noise import Level, Noise
from .shots import Shots


class Moves:
    """Each move touches a hit with probability `share`, and also returns which shots changed."""

    def __init__(self, noise: Noise, level: Level) -> None:
        self._noise, self._level = noise, level
        self._degrees = np.diff(noise.checks.indptr)
        rates = np.bincount(noise.kinds, level.rates)
        self._bounds = np.append(0, np.cumsum(rates[noise.touching.indices]))

    def refresh(
        self, shots: Shots, share: float, rng: np.random.Generator
    ) -> tuple[Shots, np.ndarray]:
        """Takes hits out, and draws as many on average afresh."""
        kept = shots.keep(rng.random(len(shots.errors)) >= share)
        fresh = self._level.draw(shots.size, rng, share)
        return kept.plus(fresh), (kept.lengths < shots.lengths) | (fresh.lengths > 0)

    def slide(
        self, shots: Shots, share: float, rng: np.random.Generator
    ) -> tuple[Shots, np.ndarray]:
        """Moves hits to other errors at one of their detectors."""
        noise, degrees = self._noise, self._degrees
        hits = np.flatnonzero(rng.random(len(shots.errors)) < share)
        hits = hits[degrees[noise.kinds[shots.errors[hits]]] > 0]
        old = noise.kinds[shots.errors[hits]]
        new = self.neighbours(old, rng)
        taken = rng.random(len(hits)) * degrees[new] < degrees[old]  # Hastings's correction
        hits, new = hits[taken], new[taken]
        errors, ranks = shots.errors.copy(), shots.ranks.copy()
        errors[hits], ranks[hits] = noise.errors_of(new, rng), rng.random(len(hits), np.float32)
        changed = np.zeros(shots.size, bool)
        changed[np.searchsorted(shots.starts, hits, side="right") - 1] = True
        return Shots(shots.starts, errors, ranks), changed

    def neighbours(self, kinds: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """For each kind, one that shares a random one of its detectors, drawn by its rate."""
        checks, touching = self._noise.checks, self._noise.touching
        detectors = checks.indices[checks.indptr[kinds] + rng.integers(self._degrees[kinds])]
        first, end = touching.indptr[detectors], touching.indptr[detectors + 1]
        spots = rng.uniform(self._bounds[first], self._bounds[end])
        places = np.searchsorted(self._bounds, spots, side="right") - 1
        return touching.indices[np.clip(places, first, end - 1)]

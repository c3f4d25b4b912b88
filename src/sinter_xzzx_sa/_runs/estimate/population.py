"""A fair sample of the shots that fail at a level of noise, and how it follows the noise down."""

import math

import numpy as np

from .judge import Judge
from .moves import Moves
from .noise import Level
from .shots import Shots

_COPIES = 2  # of each shot, thinned apart
_STIRS = ("slide", "refresh", "slide") * 2  # at each level
_ACCEPTANCE = 0.35  # Moves grow or shrink until this share of them is taken.
_TRIES = (1, 3, 12, 48)  # at adding noise back, in each call to the decoder


class Population:
    """The sum of its `weights` is an unbiased estimate of the rate of failure at its level."""

    def __init__(
        self,
        judge: Judge,
        observables: np.ndarray,
        level: Level,
        shots: int,
        rng: np.random.Generator,
    ) -> None:
        """Starts from a plain sample of this many shots."""
        self._judge, self._observables, self._rng = judge, observables, rng
        self._shares = dict.fromkeys(_STIRS, 0.15)
        self.level = level
        self.shots = judge.failures_among(shots, level, rng, observables)
        self.weights = np.full(self.shots.size, 1 / shots)

    @property
    def rate(self) -> float:
        return float(self.weights.sum())

    @property
    def effective_size(self) -> float:
        return 1 / float(np.sum((self.weights / self.rate) ** 2)) if self.rate else 0.0

    def renew(self, size: int) -> None:
        """Draws `size` shots of equal weight from those in hand, and stirs the copies apart."""
        spots = (np.arange(size) + self._rng.random()) / size
        chosen = np.searchsorted(np.cumsum(self.weights / self.rate)[:-1], spots)
        self.shots, self.weights = self.shots.take(chosen), np.full(size, self.rate / size)
        moves = Moves(self._judge.noise, self.level)
        for name in _STIRS:
            offers, changed = getattr(moves, name)(self.shots, self._shares[name], self._rng)
            rows = np.flatnonzero(changed)
            taken = rows[self._fails(offers.take(rows))]
            self.shots = self.shots.replaced(taken, offers.take(taken))
            excess = len(taken) / len(rows) - _ACCEPTANCE if len(rows) else 1
            # Moves that touch less than a hit a shot are taken no more often.
            least = 1 / (1 + self.shots.lengths.mean())
            self._shares[name] = min(max(self._shares[name] * math.exp(excess), least), 0.9)

    def thinned(self, lower: Level) -> tuple[Shots, np.ndarray]:
        """The copies that still fail with only the hits of a lower level, and their weights."""
        copies = self.shots.repeated(_COPIES)
        odds = lower.rates[copies.errors] / self.level.rates[copies.errors]
        copies = copies.keep(self._rng.random(len(odds)) < odds)
        failing = self._fails(copies)
        return copies.where(failing), np.repeat(self.weights / _COPIES, _COPIES)[failing]

    def settle(self, lower: Level, shots: Shots, weights: np.ndarray) -> None:
        """Moves to the level and the shots of `thinned`."""
        removed = Level(np.maximum(self.level.rates - lower.rates, 0))
        self.level, self.shots, self.weights = lower, shots, weights * self._tries(shots, removed)

    def _tries(self, shots: Shots, removed: Level) -> np.ndarray:
        """More noise can mend a failure, and thinning finds a shot only as often as it does not.

        The number of tries until a shot fails with that noise added is, on average, the inverse
        of that chance.
        """
        tries = np.zeros(shots.size)
        waiting: np.ndarray = np.arange(shots.size)
        for count in _TRIES:
            copies = shots.take(np.repeat(waiting, count))
            failing = self._fails(copies.plus(removed.draw(copies.size, self._rng)))
            failing = failing.reshape(-1, count)
            found = failing.any(axis=1)
            tries[waiting] += np.where(found, failing.argmax(axis=1) + 1, count)
            waiting = waiting[~found]
        return tries

    def _fails(self, shots: Shots) -> np.ndarray:
        return self._judge.fails(shots, self._observables)

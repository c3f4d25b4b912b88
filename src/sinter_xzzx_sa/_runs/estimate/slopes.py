"""Ways to raise the noise, and the search for a height at which failures are common."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from .judge import Judge
from .noise import MAX_HITS, Level, Noise

_RANDOM = math.log(2)  # the rate of an error that happens half of the time
_GROWTH = 1.25  # in hits, from one trial to the next
_TRIAL_SHOTS = 256
_COMMON = 6  # failures in a trial
_LAST_TRIAL_SHOTS = 4096


class Slope:
    """The real noise at height 0, and random shots at height 1. Log rates rise in a line.

    That scales the weights of all errors alike, so a decoder's own weights stay apt. With
    `rare_first`, the rare errors catch up with the commonest before that one rises.
    """

    def __init__(self, noise: Noise, *, rare_first: bool) -> None:
        self._noise = noise
        logs = np.log(noise.kind_rates)
        self._whole = np.maximum(math.log(_RANDOM) - logs, 0)
        self._half = np.minimum(logs.max() - logs, self._whole) if rare_first else self._whole / 2

    def level(self, height: float) -> Level:
        return Level(self._noise.rates * self._factors(height)[self._noise.kinds])

    def hits(self, height: float) -> float:
        return float(np.sum(self._noise.kind_rates * self._factors(height)))

    def height_with(self, hits: float) -> float:
        if not self.hits(0) < hits < self.hits(1):
            return float(hits > self.hits(0))
        return brentq(lambda height: math.log(self.hits(height) / hits), 0, 1, xtol=1e-6)

    def _factors(self, height: float) -> np.ndarray:
        early, late = min(2 * height, 1), max(2 * height - 1, 0)
        return np.exp(early * self._half + late * (self._whole - self._half))


class Top(NamedTuple):
    slope: Slope
    height: float
    wrong: np.ndarray  # the share of a trial's shots that got each observable wrong


def find_top(judge: Judge, observables: np.ndarray, rng: np.random.Generator) -> Top | None:
    """The least noise at which these observables often fail, or None if they never do.

    Under a strong bias an observable may fail only by rare errors. Raising those first spares the
    decoder a flood of the others, so that slope is taken if it needs half of the hits.
    """
    noise = judge.noise
    even, rare = Slope(noise, rare_first=False), Slope(noise, rare_first=True)
    most = min(even.hits(1), 4 * MAX_HITS)
    hits = noise.real.hits
    while True:
        last = hits >= most
        trials = [(even, even.height_with(min(hits, most)))]
        if hits > 2 * noise.real.hits and not last:
            trials.insert(0, (rare, rare.height_with(hits / 2)))
        for slope, height in trials:
            size = _LAST_TRIAL_SHOTS if last else _TRIAL_SHOTS
            failing = judge.failures_among(size, slope.level(height), rng, observables)
            if failing.size >= (1 if last else _COMMON):
                return Top(slope, height, judge.wrong(failing)[:, observables].sum(axis=0) / size)
        if last:
            return None
        hits = max(hits * _GROWTH, min(2 * hits, 0.1))  # Few shots fail with next to no hits.

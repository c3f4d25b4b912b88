"""Lays out the levels of noise that each run descends, by a small trial descent."""

import math
from typing import NamedTuple

import numpy as np

from .judge import Judge
from .population import Population
from .shots import Shots
from .slopes import Slope, Top, find_top

FEW_OBSERVABLES = 4  # Up to this many get a ladder each.

_TRIAL_SIZE = 128
_SURVIVAL = 0.35  # the share of failures that should outlast one step
_MAX_STEPS = 400
_ALIKE = 0.1  # Of many observables, those that fail this share as often as the worst go with it.


class Ladder(NamedTuple):
    """The way down for the shots that get any of `observables` wrong."""

    observables: np.ndarray
    slope: Slope
    heights: list[float]  # descending to 0
    rates: list[float]  # at each height, roughly
    failures: Shots  # some at the real noise


def build_ladders(judge: Judge, rng: np.random.Generator) -> list[Ladder]:
    """Each observable is on one ladder, unless it never fails.

    Observables go apart because one that rarely fails at high noise may be the worst at low
    noise, as on a rectangular code. A shared population would have lost it on the way.
    """
    ladders: list[Ladder] = []
    left = np.arange(judge.noise.num_observables)
    while len(left) and len(judge.noise.rates) and (top := find_top(judge, left, rng)):
        chosen = top.wrong >= _ALIKE * top.wrong.max()
        if judge.noise.num_observables <= FEW_OBSERVABLES:
            chosen = np.arange(len(left)) == top.wrong.argmax()
        ladders.append(_try_descent(judge, left[chosen], top, rng))
        left = left[~chosen]
    return ladders


def _try_descent(
    judge: Judge, observables: np.ndarray, top: Top, rng: np.random.Generator
) -> Ladder:
    guess = max(float(top.wrong.max()), 1e-3)
    level = top.slope.level(top.height)
    population = Population(judge, observables, level, math.ceil(_TRIAL_SIZE / guess), rng)
    heights, rates = [top.height], [population.rate or guess]
    step, least = top.height / 16, top.height / _MAX_STEPS
    while heights[-1] > 0 and population.rate:
        population.renew(_TRIAL_SIZE)
        while True:
            height = heights[-1] - step if heights[-1] > 1.2 * step else 0.0
            level = top.slope.level(height)
            shots, weights = population.thinned(level)
            survival = min(max(weights.sum() / population.rate, 0.01), 0.6)
            was_least = step <= least
            step = max(least, (heights[-1] - height) * math.log(_SURVIVAL) / math.log(survival))
            if survival > _SURVIVAL / 2 or was_least:
                break
        population.settle(level, shots, weights)
        heights.append(height)
        rates.append(population.rate)
    if heights[-1] > 0:  # The trial died out. If the runs do too, they will say so.
        heights.append(0.0)
        rates.append(0.0)
    return Ladder(observables, top.slope, heights, rates, population.shots)

"""Random numbers for the kernels: an explicit generator state, and tables of thresholds.

A kernel reads one row of lanes from a table at a fresh random offset for each move. The tables
hold exact quantiles in random order, so each lane sees independent draws with no bias but a
tail cut off at a probability of 1 in 8,192.
"""

import functools
from collections.abc import Callable

import numpy as np

from .jit import inline
from .lanes import LANES, Lanes, load

EXPONENTIAL_UNIT = 2048  # table entries a nat
_LOGISTIC_UNIT = 2048  # likewise
_TABLE_BITS = 12  # 8 kB, which leaves most of the first-level cache to the chains


def quantile_table(quantile: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Returns int16 samples of the distribution with this quantile function, for `draw`."""
    size = 1 << _TABLE_BITS
    # RandomState, unlike Generator, gives the same order in each version of NumPy.
    levels = (np.random.RandomState(0).permutation(size) + 0.5) / size
    return np.resize(np.rint(quantile(levels)).astype(np.int16), size + LANES)


@functools.cache
def exponential_table() -> np.ndarray:
    return quantile_table(lambda level: -EXPONENTIAL_UNIT * np.log(level))


@functools.cache
def logistic_table() -> np.ndarray:
    return quantile_table(lambda level: _LOGISTIC_UNIT * np.log(level / (1 - level)))


@inline
def temperature_factor(temperature: float) -> int:
    """By `multiply_high`, turns `logistic_table` into thresholds at a temperature up to 1,023."""
    return min(int(temperature * (65536 / _LOGISTIC_UNIT) + 0.5), 32767)


@inline
def advance(state: np.uint64) -> np.uint64:
    """A linear congruential step, with Knuth's constants. Use only the high bits."""
    return state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)


@inline
def below(state: np.uint64, count: int) -> int:
    """An integer in range(count), from bits that `draw` makes little use of."""
    bits = (state >> np.uint64(20)) & np.uint64(0xFFFFFFFF)
    return int(np.int64((bits * np.uint64(count)) >> np.uint64(32)))


@inline
def uniform(state: np.uint64) -> float:
    """A float in (0, 1)."""
    return (np.int64(state >> np.uint64(32)) + 0.5) / 2.0**32


@inline
def draw(state: np.uint64, table: np.ndarray) -> Lanes:
    return load(table, state >> np.uint64(64 - _TABLE_BITS))


@inline
def stir(state: np.uint64, number: int) -> np.uint64:
    """A state that depends on this one and a number."""
    return advance(state ^ (state >> np.uint64(29)) ^ np.uint64(number))


@inline
def seed_for(seed: np.uint64, events: np.ndarray) -> np.uint64:
    """A state that depends on the seed and one shot's events (uint8, packed or not) alone."""
    state = advance(seed)
    for index in range(len(events)):
        if events[index]:
            state = stir(state, index << 8 | events[index])
    return stir(state, 0)

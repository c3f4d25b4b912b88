"""Replica exchange in the lanes: each ladder of temperatures works on one coset."""

from typing import NamedTuple

import numpy as np

from .._compiled.jit import inline, inner
from .._compiled.lanes import LANES, load, splat, store, where, widen, zero_rows
from .._compiled.random import EXPONENTIAL_UNIT, advance
from .bonds import Bonds
from .heat_bath import CONSTANTS, new_scratch, set_temperature
from .strips import PADDING, Steps

RUNGS = 8
LADDERS = LANES // RUNGS


class Ladders(NamedTuple):
    values: np.ndarray  # the chains
    scratch: np.ndarray  # for the heat bath
    constants: np.ndarray  # each lane's temperature, for the heat bath
    rung_constants: np.ndarray  # the same, with lane `k` at rung `k`
    lane_numbers: np.ndarray  # int16: 0 to LANES - 1
    lanes: np.ndarray  # uint8 (LADDERS, RUNGS): the lane on each rung, hottest first
    cosets: np.ndarray  # int64 (LADDERS,): each ladder's coset, or -1
    energies: np.ndarray  # int32 (LANES,), from `survey`
    hashes: np.ndarray  # int16 (2 * LANES,), from `survey`


def new_ladders(bonds: Bonds, steps: Steps, betas: np.ndarray) -> Ladders:
    rung_constants = zero_rows(CONSTANTS)
    for rung in range(RUNGS):
        set_temperature(rung_constants, rung, bonds.scale / betas[rung])
    return Ladders(
        zero_rows(len(bonds.weights) + PADDING),
        new_scratch(steps),
        zero_rows(CONSTANTS),
        rung_constants,
        np.arange(LANES).astype(np.int16),
        np.zeros((LADDERS, RUNGS), np.uint8),
        np.zeros(LADDERS, np.int64),
        np.zeros(LANES, np.int32),
        np.zeros(2 * LANES, np.int16),
    )


@inline
def _place(ladders: Ladders, ladder: int, rung: int, lane: int) -> None:
    ladders.lanes[ladder, rung] = lane
    for row in range(0, CONSTANTS * LANES, LANES):
        ladders.constants[np.uint64(row + lane)] = ladders.rung_constants[np.uint64(row + rung)]


@inner
def set_lanes(bonds: Bonds, ladders: Ladders, first: int, count: int, states: np.ndarray) -> None:
    """Sets `count` lanes to one configuration."""
    values, weights, numbers = ladders.values, bonds.weights, load(ladders.lane_numbers, 0)
    chosen = ((splat(first - 1) - numbers) & (numbers - splat(first + count))) < splat(0)
    for bond in range(len(weights)):
        store(values, bond * LANES, where(chosen, splat(weights[bond]), load(values, bond * LANES)))
    for site in range(len(states)):
        state = np.int64(states[site])
        if state:
            bits = state | ((state ^ state >> 1) & 1) << 2
            for bond in range(np.int64(bonds.first[site]), np.int64(bonds.first[site + 1])):
                value = splat((1 - 2 * (bits & 1)) * weights[bond])
                store(values, bond * LANES, where(chosen, value, load(values, bond * LANES)))
                bits >>= 1


@inner
def _assign(bonds: Bonds, ladders: Ladders, ladder: int, coset: int, states: np.ndarray) -> None:
    ladders.cosets[ladder] = coset
    set_lanes(bonds, ladders, ladder * RUNGS, RUNGS, states)
    for rung in range(RUNGS):
        _place(ladders, ladder, rung, ladder * RUNGS + rung)


@inner
def deal_ladders(bonds: Bonds, ladders: Ladders, wanted: np.ndarray, states: np.ndarray) -> None:
    """Gives a ladder to each coset in `wanted`, which it clears. Ladders stay on where they can."""
    for ladder in range(LADDERS):
        kept = -1
        for place in range(LADDERS):
            if kept < 0 and wanted[place] == ladders.cosets[ladder]:
                kept, wanted[place] = wanted[place], -1
        ladders.cosets[ladder] = kept
    for place in range(LADDERS):
        for ladder in range(LADDERS):
            if wanted[place] >= 0 and ladders.cosets[ladder] < 0:
                _assign(bonds, ladders, ladder, wanted[place], states[wanted[place]])
                wanted[place] = -1


@inner
def survey(ladders: Ladders, weights: np.ndarray, keys: np.ndarray) -> None:
    """Finds each lane's energy, and a 32-bit hash of its configuration from int16 `keys`."""
    values = ladders.values
    low, high = splat(0), splat(0)
    total, vacuum = widen(low), 0
    for bond in range(len(weights)):
        value = load(values, bond * LANES)
        total, vacuum = total + widen(value), vacuum + weights[bond]
        sign = value >> splat(15)
        low, high = low ^ (sign & splat(keys[2 * bond])), high ^ (sign & splat(keys[2 * bond + 1]))
    store(ladders.hashes, 0, low)
    store(ladders.hashes, LANES, high)
    store(ladders.energies, 0, total)
    for lane in range(LANES):
        ladders.energies[lane] = np.int32(vacuum - ladders.energies[lane]) // 2


@inner
def exchange(
    ladders: Ladders,
    betas: np.ndarray,
    scale: float,
    parity: int,
    exponentials: np.ndarray,
    state: np.uint64,
) -> np.uint64:
    """Offers every other pair of neighbouring rungs to swap their chains."""
    for ladder in range(LADDERS):
        for rung in range(parity, RUNGS - 1, 2):
            hot, cold = ladders.lanes[ladder, rung], ladders.lanes[ladder, rung + 1]
            cost = (betas[rung + 1] - betas[rung]) * (
                ladders.energies[hot] - ladders.energies[cold]
            )
            state = advance(state)
            swap = cost * EXPONENTIAL_UNIT < scale * exponentials[state >> np.uint64(52)]
            _place(ladders, ladder, rung, cold if swap else hot)
            _place(ladders, ladder, rung + 1, hot if swap else cold)
    return state

"""Adds up the Boltzmann weights of the distinct configurations that the chains visit.

The sum is a lower bound on a coset's weight, and needs no equilibrium: a valley counts in full
from its first visit. It is close while the cold chains keep meeting known configurations.
"""

from typing import NamedTuple

import numpy as np

from .._compiled.jit import inner
from .._compiled.lanes import LANES
from .cosets import Cosets
from .ladders import LADDERS, RUNGS, Ladders

_WINDOW = 12.0  # nats above a coset's best, past which a configuration is not worth its entry
_MAX_SLOTS = 1 << 17


class Census(NamedTuple):
    keys: np.ndarray  # uint64: a hash table with linear probing
    rounds: np.ndarray  # int64: when each key was first seen. Before this shot means empty.
    clock: np.ndarray  # int64: this shot's first round, the present round, and this shot's keys


def new_census(most: int) -> Census:
    """`most` bounds the configurations that one shot can visit."""
    slots = min(_MAX_SLOTS, 2 << most.bit_length())
    return Census(np.zeros(slots, np.uint64), np.zeros(slots, np.int64), np.zeros(3, np.int64))


@inner
def next_shot(census: Census) -> None:
    census.clock[0], census.clock[2] = census.clock[1] + 1, 0


@inner
def next_round(census: Census) -> None:
    census.clock[1] += 1


@inner
def count_chains(census: Census, ladders: Ladders, cosets: Cosets, scale: float) -> None:
    """Enters each lane, and notes whether a coldest one was seen in an earlier round."""
    keys, rounds, clock = census
    for ladder in range(LADDERS):
        coset = ladders.cosets[ladder]
        for rung in range(RUNGS):
            lane = ladders.lanes[ladder, rung]
            excess = (ladders.energies[lane] - cosets.energies[coset]) / scale
            if excess > _WINDOW:
                continue
            low, high = np.uint16(ladders.hashes[lane]), np.uint16(ladders.hashes[LANES + lane])
            key = np.uint64(
                np.int64(ladders.energies[lane]) << 32 | np.int64(high) << 16 | np.int64(low)
            )
            key = key * np.uint64(0x9E3779B97F4A7C15) + cosets.signatures[coset]
            slot = np.int64(key >> np.uint64(40)) & (len(keys) - 1)
            while rounds[slot] >= clock[0] and keys[slot] != key:
                slot = (slot + 1) & (len(keys) - 1)
            if rounds[slot] >= clock[0]:
                cosets.repeats[coset] += rung == RUNGS - 1 and rounds[slot] < clock[1]
            elif 4 * clock[2] < 3 * len(keys):
                keys[slot], rounds[slot] = key, clock[1]
                clock[2] += 1
                cosets.weights[coset] += np.exp(-excess)

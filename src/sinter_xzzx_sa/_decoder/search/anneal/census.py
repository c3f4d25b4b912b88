"""Weighs each coset by the distinct configurations that its chains have visited.

That needs no equilibrium, since a valley counts in full from its first visit, and it never
overstates a weight. How often the chains meet known configurations shows how much is left to find.
"""

import numpy as np

from ...._compiled.jit import inline, inner
from ...._compiled.lanes import LANES, load, splat, store, widen
from ...._compiled.structs import F64, I16, I32, I64, U64, Struct, scratch, zeros
from ...._model.errors import random_keys
from ...tools.cosets import MAX_COSETS

_MOST_SLOTS, _SLOTS_AN_ERROR = 1 << 16, 128
_NEGLIGIBLE = 12.0  # nats above a coset's best


class Census(Struct):
    """Energies are integers, in `scale` units a nat."""

    scale: float
    first_sweep: int  # of this search. A slot from before it is empty.
    sweep: int
    count: int  # of this search's keys
    mask: int  # of the slots in use
    slots: U64  # a hash table with linear probing. A slot is a key, and the sweep of its entry.
    keys: I16  # of each row of the chains
    # An entry for each lane, from `survey`:
    energies: I32
    hashes: I16
    # An entry for each coset:
    floors: I64  # the lowest energy known
    weights: F64  # of the distinct configurations seen, over that at the floor
    samples: F64  # at β = 1, with early ones discounted
    repeats: F64  # of those, the ones that an earlier sweep had seen


def new_census(num_errors: int) -> Census:
    slots = zeros(2 * min(_MOST_SLOTS, _SLOTS_AN_ERROR << num_errors.bit_length()), U64)
    keys = random_keys(num_errors).astype(np.uint16).view(np.int16)
    return scratch(Census, max(LANES, MAX_COSETS), slots=slots, keys=keys)


@inner
def start_census(census: Census, scale: float, most_sweeps: int) -> None:
    """A short search gets a small table, which stays in the cache."""
    census.first_sweep, census.count, census.scale = census.sweep + 1, 0, scale
    census.mask = min(len(census.slots) // 2, 2 * LANES << int(np.ceil(np.log2(most_sweeps)))) - 1
    for coset in range(MAX_COSETS):
        census.floors[coset] = np.iinfo(np.int32).max
        census.weights[coset] = census.samples[coset] = census.repeats[coset] = 0


@inner
def survey(census: Census, values: I16, count: int, total: int, heaviest: int) -> None:
    """Finds each lane's energy and a hash of its configuration.

    Each of `count` rows of values is a weight, negated where it counts. `total` is their sum.
    """
    census.sweep += 1
    hashes, sums, run = splat(0), widen(splat(0)), 32767 // heaviest
    for first in range(0, count, run):
        part = splat(0)
        for row in range(first, min(first + run, count)):
            value = load(values, row * LANES)
            part, hashes = part + value, hashes ^ (value >> 15 & census.keys[row])
        sums = sums + widen(part)
    store(census.hashes, 0, hashes)
    store(census.energies, 0, (widen(splat(0)) - sums + total) >> 1)


@inner
def lower_floor(census: Census, coset: int, energy: int) -> None:
    if energy < census.floors[coset]:
        census.weights[coset] *= np.exp((energy - census.floors[coset]) / census.scale)
        census.floors[coset] = energy


@inner
def count_lane(census: Census, lane: int, coset: int, is_sample: bool) -> None:
    slots, energy = census.slots, census.energies[lane]
    census.samples[coset] += is_sample
    excess = (energy - census.floors[coset]) / census.scale
    if excess > _NEGLIGIBLE:
        return
    key = np.uint64(energy << 24 | coset << 16 | census.hashes[lane] & 0xFFFF)
    slot = np.int64(key * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(40)) & census.mask
    while np.int64(slots[2 * slot + 1]) >= census.first_sweep and slots[2 * slot] != key:
        slot = (slot + 1) & census.mask
    entered = np.int64(slots[2 * slot + 1])
    if entered >= census.first_sweep:
        census.repeats[coset] += is_sample and entered < census.sweep
    elif 4 * census.count < 3 * census.mask:
        slots[2 * slot], slots[2 * slot + 1] = key, census.sweep
        census.count += 1
        census.weights[coset] += np.exp(-excess)


@inner
def take_unseen(census: Census, coset: int) -> float:
    """Estimates the share of a coset's weight that is not yet found, and discounts its samples."""
    census.samples[coset] /= 2
    census.repeats[coset] /= 2
    return 1 - census.repeats[coset] / max(census.samples[coset], 1e-9)


@inline
def free_energy(census: Census, coset: int) -> float:
    """Minus the logarithm of the weight that was found."""
    return census.floors[coset] / census.scale - np.log(max(census.weights[coset], 1.0))

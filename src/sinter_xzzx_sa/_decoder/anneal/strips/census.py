"""Estimates each coset's entropy from its ladders.

A *census* adds up the Boltzmann weights of the distinct configurations that the chains visit. That
needs no equilibrium: a valley counts in full from its first visit. It is close while the cold
chains keep meeting known configurations. Where they do not, thermodynamic integration takes over.
"""

import numpy as np

from ...._compiled.jit import inline, inner
from ...._compiled.structs import F64, I64, U64, Struct, scratch, zeros
from ...score.cosets import MAX_COSETS, Cosets
from ...state import Shot
from .ladders import LADDERS, RUNGS, Ladders

_SLOTS = 1 << 15


class Census(Struct):
    """A sample is one sweep of one ladder."""

    first_round: int  # of this shot. A slot from before it is empty.
    round: int
    count: int  # of this shot's keys
    keys: U64  # a hash table with linear probing
    rounds: I64  # when each key was first seen
    quadrature: F64  # for each rung: integrates over β, from 0 to 1
    # An entry for each coset:
    weights: F64  # of the distinct configurations seen, over that at the energy of `floors`
    floors: I64
    repeats: F64  # samples whose coldest chain the census knew
    integrals: F64  # the sum over samples of the integral of energy over β


def new_census(betas: np.ndarray, size: int) -> Census:
    # Hotter than the ladder the cosets soon weigh the same, so little of that range counts.
    quadrature = np.diff([0.9 * betas[0], *(betas[:-1] + betas[1:]) / 2, 1])
    slots = _SLOTS if size else 0
    return scratch(
        Census, MAX_COSETS, keys=zeros(slots, U64), rounds=zeros(slots, I64), quadrature=quadrature
    )


@inline
def next_shot(census: Census) -> None:
    census.first_round, census.count = census.round + 1, 0


@inner
def next_round(census: Census, cosets: Cosets) -> None:
    """Halves the weight of the samples so far, which were further from equilibrium."""
    census.round += 1
    for coset in range(cosets.count):
        if not cosets.samples[coset]:
            census.weights[coset] = census.repeats[coset] = census.integrals[coset] = 0
            census.floors[coset] = cosets.energies[coset]
        cosets.samples[coset] /= 2
        census.repeats[coset] /= 2
        census.integrals[coset] /= 2


@inline
def _rebase(census: Census, cosets: Cosets, coset: int) -> None:
    if census.floors[coset] != cosets.energies[coset]:
        fall = cosets.energies[coset] - census.floors[coset]
        census.weights[coset] *= np.exp(fall / cosets.scale)
        census.floors[coset] = cosets.energies[coset]


@inner
def count_chains(shot: Shot, census: Census, ladders: Ladders, hashed: bool) -> None:
    """Takes a sample of each ladder, and notes whether its coldest chain was seen before."""
    cosets, keys, rounds = shot.cosets, census.keys, census.rounds
    for ladder in range(LADDERS):
        coset = ladders.cosets[ladder]
        cosets.samples[coset] += 1
        _rebase(census, cosets, coset)
        for rung in range(RUNGS):
            lane = ladders.lanes[ladder * RUNGS + rung]
            census.integrals[coset] += census.quadrature[rung] * ladders.energies[lane]
            excess = (ladders.energies[lane] - cosets.energies[coset]) / cosets.scale
            if not hashed or excess > shot.tunables.census_window:
                continue
            key = np.uint64(ladders.energies[lane] << 16 | ladders.hashes[lane] & 0xFFFF)
            key = (key + (cosets.signatures[coset] << np.uint64(48))) * np.uint64(
                0x9E3779B97F4A7C15
            )
            slot = np.int64(key >> np.uint64(40)) & (_SLOTS - 1)
            while rounds[slot] >= census.first_round and keys[slot] != key:
                slot = (slot + 1) & (_SLOTS - 1)
            if rounds[slot] >= census.first_round:
                census.repeats[coset] += rung == RUNGS - 1 and rounds[slot] < census.round
            elif 4 * census.count < 3 * _SLOTS:
                keys[slot], rounds[slot] = key, census.round
                census.count += 1
                census.weights[coset] += np.exp(-excess)


@inline
def coverage(census: Census, cosets: Cosets, coset: int) -> float:
    """Estimates the share of a coset's weight that the census holds."""
    return census.repeats[coset] / cosets.samples[coset] if cosets.samples[coset] else 0.0


@inner
def estimate_entropies(shot: Shot, census: Census, settling: float) -> None:
    """The census and the integral count equally after `settling` samples, if it holds little."""
    cosets = shot.cosets
    entropies, samples = cosets.entropies, cosets.samples
    anchor = 0  # The integral has an unknown constant, which the best-sampled coset fixes.
    for coset in range(cosets.count):
        if samples[coset]:
            _rebase(census, cosets, coset)
            entropies[coset] = np.log(max(census.weights[coset], 1.0))
        if samples[coset] > samples[anchor]:
            anchor = coset
    need = 1 - coverage(census, cosets, anchor) / shot.tunables.enough_coverage
    for coset in range(cosets.count):
        if samples[coset] and need > 0 and coset != anchor:
            above = census.integrals[coset] / samples[coset] - cosets.energies[coset]
            above -= census.integrals[anchor] / samples[anchor] - cosets.energies[anchor]
            trust = need * samples[coset] / (samples[coset] + settling)
            entropies[coset] += trust * (
                entropies[anchor] - above / cosets.scale - entropies[coset]
            )

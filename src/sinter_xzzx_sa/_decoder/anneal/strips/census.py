"""Estimates each coset's entropy from its ladders and its bridges.

A *census* adds up the Boltzmann weights of the distinct configurations that the chains visit. That
needs no equilibrium: a valley counts in full from its first visit. It is close while the cold
chains keep meeting known configurations. Where they do not, bridges between cosets take over.
"""

import numpy as np

from ...._compiled.jit import inline, inner
from ...._compiled.structs import F64, I64, U64, Struct, scratch, zeros
from ...score.cosets import MAX_COSETS, Cosets
from ...state import Shot
from .ladders import LADDERS, RUNGS, Ladders

_SLOTS = 1 << 15
_RELAXATIONS = 8


class Census(Struct):
    """A sample is one sweep of one ladder."""

    first_round: int  # of this shot. A slot from before it is empty.
    round: int
    count: int  # of this shot's keys
    keys: U64  # a hash table with linear probing
    rounds: I64  # when each key was first seen
    quadrature: F64  # for each rung: integrates over β, from 0 to 1
    # An entry for each ordered pair of cosets:
    bridge_weights: F64
    bridge_sums: F64  # of weight times the second's free energy over the first's
    # An entry for each coset:
    weights: F64  # of the distinct configurations seen, over that at the energy of `floors`
    floors: I64
    repeats: F64  # samples whose coldest chain the census knew
    integrals: F64  # the sum over samples of the integral of energy over β
    counted: F64  # the free energy by the ladders alone
    precisions: F64  # of that, over that of the best energy


def new_census(betas: np.ndarray, size: int) -> Census:
    # Hotter than the ladder the cosets soon weigh the same, so little of that range counts.
    quadrature = np.diff([0.9 * betas[0], *(betas[:-1] + betas[1:]) / 2, 1])
    slots = _SLOTS if size else 0
    return scratch(
        Census,
        MAX_COSETS**2,
        keys=zeros(slots, U64),
        rounds=zeros(slots, I64),
        quadrature=quadrature,
    )


@inline
def next_shot(census: Census) -> None:
    census.first_round, census.count = census.round + 1, 0


@inner
def _discount_bridges(census: Census, coset: int, count: int, factor: float) -> None:
    for other in range(count):
        for pair in coset * MAX_COSETS + other, other * MAX_COSETS + coset:
            census.bridge_weights[pair] *= factor
            census.bridge_sums[pair] *= factor


@inner
def next_round(census: Census, cosets: Cosets, memory: float) -> None:
    """Halves the weight of the samples so far, which were further from equilibrium."""
    census.round += 1
    for coset in range(cosets.count):
        if not cosets.samples[coset]:
            census.weights[coset] = census.repeats[coset] = census.integrals[coset] = 0
            _discount_bridges(census, coset, MAX_COSETS, 0.0)
            census.floors[coset] = cosets.energies[coset]
        cosets.samples[coset] /= 2
        census.repeats[coset] /= 2
        census.integrals[coset] /= 2
        _discount_bridges(census, coset, cosets.count, np.sqrt(memory))


@inner
def _rebase(census: Census, cosets: Cosets, coset: int) -> None:
    if census.floors[coset] != cosets.energies[coset]:
        fall = cosets.energies[coset] - census.floors[coset]
        census.weights[coset] *= np.exp(fall / cosets.scale)
        census.floors[coset] = cosets.energies[coset]
        # A much better configuration is in another valley than the one that was bridged.
        _discount_bridges(census, coset, cosets.count, np.exp(fall / cosets.scale / 2))


@inner
def count_chains(shot: Shot, census: Census, ladders: Ladders) -> None:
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
            if excess > shot.tunables.census_window:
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
def note_bridge(census: Census, first: int, second: int, difference: float, weight: float) -> None:
    """Records a measured free energy of the second coset over the first."""
    for a, b, sign in (first, second, 1), (second, first, -1):
        census.bridge_weights[a * MAX_COSETS + b] += weight
        census.bridge_sums[a * MAX_COSETS + b] += sign * weight * difference


@inner
def _score_ladders(shot: Shot, census: Census, settling: float) -> None:
    """The census and the integral count equally after `settling` samples, if it holds little."""
    cosets, counted, samples = shot.cosets, census.counted, shot.cosets.samples
    anchor = 0  # The integral has an unknown constant, which the best-sampled coset fixes.
    for coset in range(cosets.count):
        if samples[coset]:
            _rebase(census, cosets, coset)
        if samples[coset] > samples[anchor]:
            anchor = coset
    for coset in range(cosets.count):
        weight = census.weights[coset if samples[coset] else anchor]
        counted[coset] = cosets.energies[coset] / cosets.scale - np.log(max(weight, 1.0))
    need = max(0.0, 1 - coverage(census, cosets, anchor) / shot.tunables.enough_coverage)
    for coset in range(cosets.count):
        held, learnt = coverage(census, cosets, coset), need * samples[coset] / settling
        census.precisions[coset] = 1 + learnt + shot.tunables.census_weight * held / (1.02 - held)
        if learnt and coset != anchor:
            above = census.integrals[coset] / samples[coset]
            above = (above - census.integrals[anchor] / samples[anchor]) / cosets.scale
            trust = need * samples[coset] / (samples[coset] + settling)
            counted[coset] += trust * (counted[anchor] + above - counted[coset])


@inner
def estimate_entropies(shot: Shot, census: Census, settling: float) -> None:
    """Fits the free energies to the ladders and the bridges, each by its weight."""
    cosets, counted, precisions = shot.cosets, census.counted, census.precisions
    free, count = cosets.scores, cosets.count
    _score_ladders(shot, census, settling)
    for a in range(count):
        free[a] = counted[a]
    for _ in range(_RELAXATIONS):
        shift = total_precision = 0.0
        for a in range(count):
            weight, total = precisions[a], precisions[a] * counted[a]
            for b in range(count):
                pair = a * MAX_COSETS + b
                weight += census.bridge_weights[pair]
                total += census.bridge_weights[pair] * free[b] - census.bridge_sums[pair]
            free[a] = total / weight
            shift += precisions[a] * (counted[a] - free[a])
            total_precision += precisions[a]
        # Bridges say nothing of a shift that all share, which relaxing alone would be slow to find.
        for a in range(count):
            free[a] += shift / total_precision
    for a in range(count):
        cosets.entropies[a] = cosets.energies[a] / cosets.scale - free[a]

"""Greedy starts: one basis of likely flips gives a configuration in each of several cosets."""

from typing import NamedTuple

import numpy as np

from .._compiled.jit import inner
from .._compiled.random import advance, below
from .._model.basis import (
    Basis,
    Flips,
    choose_basis,
    close_cycle,
    cycle_signature,
    new_basis,
    solve,
)
from .beliefs import MAX_DOUBT

JITTER = 24  # of the order, in doubts: about two nats either way
_MAX_LOGICALS = 6  # from one basis. Other bases, in jittered order, offer others.


class Starts(NamedTuple):
    basis: Basis
    buckets: np.ndarray  # uint32, for sorting
    keys: np.ndarray  # uint8, for sorting
    order: np.ndarray  # uint32: the columns, likeliest first
    echelon: np.ndarray  # uint64: a basis of the logical operators' signatures
    recipes: np.ndarray  # int64: for each start, a mask of the logical operators that it adds
    states: np.ndarray  # the result, uint8 (starts, sites)
    signatures: np.ndarray  # uint64, of each start


def new_starts(flips: Flips, num_logicals: int) -> Starts:
    logicals = min(num_logicals, _MAX_LOGICALS)
    recipes = [*range(1 << min(logicals, 3)), *(1 << k for k in range(3, logicals))]
    count = len(recipes)
    return Starts(
        new_basis(flips),
        np.zeros(MAX_DOUBT + JITTER + 2, np.uint32),
        np.zeros(len(flips.columns), np.uint8),
        np.zeros(len(flips.columns), np.uint32),
        np.zeros(logicals, np.uint64),
        np.array(recipes, np.int64),
        np.zeros((count, len(flips.costs) // 4), np.uint8),
        np.zeros(count, np.uint64),
    )


@inner
def _sort_columns(
    columns: np.ndarray, starts: Starts, doubts: np.ndarray, jitter: int, state: np.uint64
) -> None:
    buckets, keys, order = starts.buckets, starts.keys, starts.order
    buckets.fill(0)
    for index in range(len(columns)):
        state = advance(state)
        keys[index] = doubts[index] + below(state, jitter + 1)
        buckets[np.uint32(keys[index] + 1)] += 1
    total = np.uint32(0)
    for key in range(len(buckets)):
        total = np.uint32(total + buckets[key])
        buckets[key] = total
    for index in range(len(columns)):
        order[buckets[keys[index]]] = columns[index]
        buckets[keys[index]] += 1


@inner
def _apply(flips: Flips, starts: Starts, row: int, count: int) -> None:
    for k in range(count):
        flip = starts.basis.solution[k]
        starts.states[row, flip >> 2] ^= flip & 3
        starts.signatures[row] ^= flips.signatures[flip]


@inner
def make_starts(
    flips: Flips,
    starts: Starts,
    events: np.ndarray,
    doubts: np.ndarray,
    jitter: int,
    state: np.uint64,
) -> bool:
    """Fills `starts.states` for one shot's packed events. Returns False if there is no solution.

    The first is the basis's own solution. The others add the likeliest independent logical
    operators that the basis closes: the first three in each combination, and the rest alone.
    """
    basis, states, signatures, echelon = (
        starts.basis,
        starts.states,
        starts.signatures,
        starts.echelon,
    )
    _sort_columns(flips.columns, starts, doubts, jitter, state)
    choose_basis(flips, basis, starts.order)
    for detector in range(flips.num_detectors):
        basis.events[detector] = events[detector >> 3] >> (detector & 7) & 1
    count = solve(flips, basis)
    if count < 0:
        return False
    states.fill(0)
    signatures.fill(0)
    for row in range(len(states)):
        _apply(flips, starts, row, count)
    found = 0
    for flip in starts.order:
        if found == len(echelon):
            break
        signature = cycle_signature(flips, basis, flip)
        for k in range(found):
            signature = min(signature, signature ^ echelon[k])
        if signature:
            echelon[found] = signature
            found += 1
            count = close_cycle(flips, basis, flip)
            for row in range(len(states)):
                if starts.recipes[row] >> (found - 1) & 1:
                    _apply(flips, starts, row, count)
    return True


@inner
def worst_doubt(columns: np.ndarray, doubts: np.ndarray, states: np.ndarray) -> int:
    """The doubt of the part of a configuration that belief propagation thinks least likely."""
    worst = 0
    for index in range(len(columns)):
        flip = columns[index]
        worst = max(worst, doubts[index] * (states[flip >> 2] & flip & 3 != 0))
    return worst

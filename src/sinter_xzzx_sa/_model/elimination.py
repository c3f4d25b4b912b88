"""A greedy basis for any model: Gauss-Jordan elimination over GF(2), one flip at a time."""

from typing import NamedTuple

import numpy as np

from .._compiled.jit import inline, inner
from .._compiled.ragged import Ragged

_ONE = np.uint64(1)


class Elimination(NamedTuple):
    """Scratch space. Each chosen flip owns one pivot, a bit position."""

    images: np.ndarray  # uint64 (detectors, words): each detector as a sum of pivots
    flips: np.ndarray  # uint32 (detectors,): the owner of each pivot
    free: np.ndarray  # uint64 (words,): the pivots with no owner
    vector: np.ndarray  # uint64 (words,)


def new_elimination(num_detectors: int) -> Elimination:
    words = (num_detectors + 63) // 64
    return Elimination(
        np.zeros((num_detectors, words), np.uint64),
        np.zeros(num_detectors, np.uint32),
        np.zeros(words, np.uint64),
        np.zeros(words, np.uint64),
    )


@inline
def _lowest_bit(word: np.uint64) -> int:
    return int(np.log2(np.float64(word & (~word + _ONE))) + 0.5)


@inner
def eliminate(
    work: Elimination,
    detectors: Ragged,
    signatures: np.ndarray,
    order: np.ndarray,
    lifts: np.ndarray,
) -> None:
    """Takes each flip of `order` whose detectors are no sum of those taken before."""
    images, flips, free, vector = work
    images.fill(0)
    flips.fill(0)
    lifts.fill(0)
    free.fill(~np.uint64(0))
    for detector in range(len(images)):
        images[detector, detector >> 6] = _ONE << np.uint64(detector & 63)
    for flip in order:
        vector.fill(0)
        signature = signatures[flip]
        for k in range(detectors.starts[flip], detectors.starts[flip + 1]):
            signature ^= lifts[detectors.items[k]]
            for word in range(len(vector)):
                vector[word] ^= images[detectors.items[k], word]
        at = 0
        while at < len(vector) and not vector[at] & free[at]:
            at += 1
        if at == len(vector):
            continue
        pivot = _lowest_bit(vector[at] & free[at])
        bit = _ONE << np.uint64(pivot)
        flips[64 * at + pivot] = flip
        free[at] ^= bit
        vector[at] ^= bit
        for detector in range(len(images)):
            if images[detector, at] & bit:
                lifts[detector] ^= signature
                for word in range(len(vector)):
                    images[detector, word] ^= vector[word]


@inner
def solve_by_elimination(work: Elimination, events: np.ndarray, solution: np.ndarray) -> int:
    images, flips, free, vector = work
    vector.fill(0)
    for detector in range(len(images)):
        if events[detector]:
            events[detector] = 0
            for word in range(len(vector)):
                vector[word] ^= images[detector, word]
    count = 0
    for word in range(len(vector)):
        bits = vector[word]
        if bits & free[word]:
            return -1
        while bits:
            solution[count] = flips[64 * word + _lowest_bit(bits)]
            count += 1
            bits &= bits - _ONE
    return count

"""Searches for short cycles: sets of flips that together touch no detector and no observable."""

from typing import NamedTuple

import numpy as np

from .._compiled.jit import inline, jit
from .._compiled.ragged import Ragged, row_of_each_item, transposed
from .basis import Flips

MAX_LENGTH = 8
KEPT = 6  # cycles through each flip, the cheapest
_ENOUGH = 2  # A qubit's error lies in two stabilizers, so look further until two are found.
_STEPS = 40_000  # for each flip and length, so that the search takes linear time


class _Index(NamedTuple):
    touching: Ragged  # the flips at each detector, cheapest first
    hashes: np.ndarray  # uint64, of each flip's symptom, linear
    slots: np.ndarray  # uint32: flips by hash, with linear probing; 0 is empty
    widest: int  # the most detectors of a flip


def short_cycles(flips: Flips) -> np.ndarray:
    """Returns uint32 (flips, KEPT, MAX_LENGTH): cycles through each flip, padded with zeros.

    Each flip's cycles are in order of length, then of cost. No cycle meets a site twice.
    """
    keys = np.random.RandomState(1).randint(2**64, size=flips.num_detectors, dtype=np.uint64)
    hashes = flips.signatures.copy()
    np.bitwise_xor.at(hashes, row_of_each_item(flips.detectors), keys[flips.detectors.items])
    starts, items = transposed(flips.detectors, flips.num_detectors)
    order = np.lexsort((flips.costs[items], row_of_each_item(Ragged(starts, items))))
    slots = np.zeros(2 << len(hashes).bit_length(), np.uint32)
    widest = int(np.diff(flips.detectors.starts).max(initial=0))
    return _search_all(flips, _Index(Ragged(starts, items[order]), hashes, slots, widest))


@inline
def _slot(index: _Index, key: np.uint64) -> np.int64:
    slot = np.int64(key & np.uint64(len(index.slots) - 1))
    while index.slots[slot] and index.hashes[index.slots[slot]] != key:
        slot = (slot + 1) & (len(index.slots) - 1)
    return slot


@jit
def _search_all(flips: Flips, index: _Index) -> np.ndarray:
    found = np.zeros((len(index.hashes), KEPT, MAX_LENGTH), np.uint32)
    for flip in range(len(found)):
        if index.hashes[flip]:
            index.slots[_slot(index, index.hashes[flip])] = flip
    lit = np.zeros((MAX_LENGTH, MAX_LENGTH * index.widest + 1), np.uint32)
    length = 0
    for flip in range(len(found)):
        if not index.hashes[flip]:
            continue
        # A site's third state is the sum of the other two, whose cycles already move it.
        longest = length if flip & 3 == 3 else MAX_LENGTH
        ranks = np.full(KEPT, np.inf)
        for length in range(3, longest + 1):
            finished = _search(flips, index, flip, length, lit, found[flip], ranks)
            if ranks[_ENOUGH - 1] < np.inf or not finished:
                break
    return found


@inline
def _toggle(lit: np.ndarray, depth: int, count: int, detectors: Ragged, flip: int) -> int:
    """Sets row `depth + 1` of `lit` to row `depth` XOR the flip's detectors, in ascending order."""
    i, total = 0, 0
    for k in range(detectors.starts[flip], detectors.starts[flip + 1]):
        while i < count and lit[depth, i] < detectors.items[k]:
            lit[depth + 1, total] = lit[depth, i]
            i, total = i + 1, total + 1
        if i < count and lit[depth, i] == detectors.items[k]:
            i += 1
        else:
            lit[depth + 1, total] = detectors.items[k]
            total += 1
    for rest in range(i, count):
        lit[depth + 1, total + rest - i] = lit[depth, rest]
    return total + count - i


@inline
def _meets(path: np.ndarray, depth: int, flip: int) -> bool:
    met = False
    for k in range(depth):
        met |= path[k] >> 2 == flip >> 2
    return met


@jit
def _search(
    flips: Flips,
    index: _Index,
    seed: int,
    length: int,
    lit: np.ndarray,
    found: np.ndarray,
    ranks: np.ndarray,
) -> bool:
    """Goes depth first, each flip chosen to put out a detector that the path has lit."""
    path = np.zeros(MAX_LENGTH, np.uint32)
    keys = np.zeros(MAX_LENGTH, np.uint64)
    counts, cursors, stops = np.zeros((3, MAX_LENGTH), np.int64)
    starts, items = index.touching
    depth, flip = 0, np.int64(seed)
    for _ in range(_STEPS):
        if not _meets(path, depth, flip):
            path[depth] = flip
            key = keys[depth] ^ index.hashes[flip]
            if depth == length - 2:
                last = index.slots[_slot(index, key)]
                if last and not _meets(path, depth + 1, last):
                    path[depth + 1] = last
                    _keep(flips.costs, path[:length], found, ranks)
            else:
                count = _toggle(lit, depth, counts[depth], flips.detectors, flip)
                if 0 < count <= (length - depth - 1) * index.widest:
                    depth += 1
                    keys[depth], counts[depth] = key, count
                    detector = lit[depth, 0]
                    cursors[depth], stops[depth] = starts[detector], starts[detector + 1]
        while depth and cursors[depth] == stops[depth]:
            depth -= 1
        if not depth:
            return True
        flip = np.int64(items[cursors[depth]])
        cursors[depth] += 1
    return False


@jit
def _keep(costs: np.ndarray, path: np.ndarray, found: np.ndarray, ranks: np.ndarray) -> None:
    """Inserts a cycle, with its flips in ascending order, among the best so far."""
    cycle = np.zeros(len(path), np.uint32)
    for flip in path:
        place = 0
        for other in path:
            place += other < flip
        cycle[place] = flip
    rank = 1e4 * len(cycle)
    for flip in cycle:
        rank += costs[flip]
    for row in range(KEPT):
        same = ranks[row] == rank
        for k in range(len(cycle)):
            same &= found[row, k] == cycle[k]
        if same:
            return
    row = KEPT - 1
    if rank >= ranks[row]:
        return
    while row and rank < ranks[row - 1]:
        ranks[row] = ranks[row - 1]
        for k in range(MAX_LENGTH):
            found[row, k] = found[row - 1, k]
        row -= 1
    ranks[row] = rank
    for k in range(MAX_LENGTH):
        found[row, k] = cycle[k] if k < len(cycle) else 0

"""Finds short cycles: sets of errors whose symptoms cancel. They are the moves of chains."""

import numpy as np

from .._compiled.interrupts import short_slices
from .._compiled.jit import inline, jit
from .._compiled.ragged import Ragged, from_pairs, transposed
from .._compiled.structs import F64, I32, U8, Struct, zeros
from .sites import Lookup, find_error, new_lookup

_LONGEST = 8  # errors in a cycle
_ENOUGH = 4  # cycles through an error, after which no longer ones are sought
_MOST = 12  # cycles kept for an error, so that a sweep takes linear time
_MAX_STEPS = 20_000  # of the search from one error, likewise


class _Search(Struct):
    symptoms: Ragged
    touching: Ragged  # the errors of each detector
    lookup: Lookup
    costs: F64
    odd: U8  # the detectors that the path fires
    path: I32
    next_try: I32  # for each place on the path, an index into `touching.items`
    last_try: I32
    kept_costs: F64  # of the cycles through the error in hand
    kept: I32  # (errors, _MOST, _LONGEST), from the first error of the call, padded with -1
    steps: int


def find_cycles(symptoms: Ragged, num_bits: int, probabilities: np.ndarray) -> Ragged:
    """For each error, the likeliest of the shortest cycles through it. Each is listed once.

    The symptoms must be distinct. The cycles come in the order of their last errors.
    """
    search = _Search(
        symptoms=symptoms,
        touching=transposed(symptoms, num_bits),
        lookup=new_lookup(symptoms, np.zeros(len(probabilities), np.uint64)),
        costs=-np.log(probabilities),
        odd=zeros(num_bits, U8),
        path=zeros(_LONGEST, I32),
        next_try=zeros(_LONGEST, I32),
        last_try=zeros(_LONGEST, I32),
        kept_costs=zeros(_MOST, F64),
        kept=zeros(0, I32),
    )
    found = []
    for errors in short_slices(len(probabilities)):
        search.kept = np.full((errors.stop - errors.start) * _MOST * _LONGEST, -1)
        _search_from_each(search, errors.start, errors.stop)
        rows = search.kept.reshape(-1, _LONGEST)
        found.append(_distinct(np.sort(rows[rows[:, 0] >= 0], axis=1)))
    cycles = _distinct(np.concatenate(found))
    cycles = cycles[np.argsort(cycles[:, -1], kind="stable")]
    return from_pairs(np.nonzero(cycles >= 0)[0], cycles[cycles >= 0], len(cycles))


def _distinct(rows: np.ndarray) -> np.ndarray:
    rows = rows[np.lexsort(rows.T)]
    return rows[np.append(True, (rows[1:] != rows[:-1]).any(axis=1))[: len(rows)]]


@jit
def _search_from_each(search: _Search, first: int, last: int) -> None:
    for error in range(first, last):
        search.steps = 0
        for slot in range(_MOST):
            search.kept_costs[slot] = np.inf
        for length in range(3, _LONGEST + 1):
            _search(search, error, length, (error - first) * _MOST * _LONGEST)
            if search.kept_costs[_ENOUGH - 1] < np.inf or search.steps > _MAX_STEPS:
                break


@inline
def _search(search: _Search, error: int, length: int, offset: int) -> None:
    """Depth first. Some error of the cycle must undo each detector that the path fires."""
    path, hashes = search.path, search.lookup.hashes
    path[0], depth, key = error, 1, hashes[error]
    _toggle(search, error)
    _choose_detector(search, depth)
    while depth:
        if search.next_try[depth] == search.last_try[depth] or search.steps > _MAX_STEPS:
            depth -= 1
            key ^= hashes[path[depth]]
            _toggle(search, path[depth])
            continue
        other = search.touching.items[search.next_try[depth]]
        search.next_try[depth] += 1
        search.steps += 1
        if _on_path(search, other, depth):
            continue
        path[depth] = other
        if depth == length - 2:
            path[depth + 1] = find_error(search.lookup, key ^ hashes[other])
            if path[depth + 1] >= 0 and not _on_path(search, path[depth + 1], depth + 1):
                _keep(search, length, offset)
        else:
            depth += 1
            key ^= hashes[other]
            _toggle(search, other)
            _choose_detector(search, depth)


@inline
def _toggle(search: _Search, error: int) -> None:
    for k in range(search.symptoms.starts[error], search.symptoms.starts[error + 1]):
        search.odd[search.symptoms.items[k]] ^= 1


@inline
def _on_path(search: _Search, error: int, depth: int) -> bool:
    found = False
    for place in range(depth):
        found |= search.path[place] == error
    return found


@inline
def _choose_detector(search: _Search, depth: int) -> None:
    """The fired detector with the fewest errors. If none is fired, there is nothing to try."""
    starts, first, last = search.touching.starts, 0, 0
    for place in range(depth):
        error = search.path[place]
        for k in range(search.symptoms.starts[error], search.symptoms.starts[error + 1]):
            detector = search.symptoms.items[k]
            fewer = last == 0 or starts[detector + 1] - starts[detector] < last - first
            if search.odd[detector] and fewer:
                first, last = starts[detector], starts[detector + 1]
    search.next_try[depth], search.last_try[depth] = first, last


@inline
def _keep(search: _Search, length: int, offset: int) -> None:
    """Puts the path in the first free slot, or in place of the dearest cycle if it is cheaper."""
    cost, dearest = 0.0, 0
    for place in range(length):
        cost += search.costs[search.path[place]]
    for slot in range(_MOST):
        row, shared = offset + slot * _LONGEST, 0
        for place in range(length):
            shared += _on_path(search, search.kept[row + place], length)
        if shared == length:
            return
        if search.kept_costs[slot] > search.kept_costs[dearest]:
            dearest = slot
    if cost < search.kept_costs[dearest]:
        search.kept_costs[dearest] = cost
        for place in range(length):
            search.kept[offset + dearest * _LONGEST + place] = search.path[place]

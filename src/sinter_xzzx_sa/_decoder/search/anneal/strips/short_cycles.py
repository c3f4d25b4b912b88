"""Searches for short cycles: sets of errors that together flip no detector and no observable."""

import numpy as np

from ....._compiled.interrupts import check_signals
from ....._compiled.jit import inline, inner, jit
from ....._compiled.ragged import Ragged, from_pairs, lengths, row_of_each_item
from ....._compiled.structs import F64, I32, U64, Struct, scratch, zeros
from ....._model.model import Model, site_of
from ....._model.sites import Lookup, find_error, new_lookup

MAX_LENGTH = 8
KEPT = 6  # cycles through each error, the cheapest
_ENOUGH = 2  # A qubit's error lies in two stabilizers, so look further until two are found.
_STEPS = 40_000  # for each error and length, so that the search takes linear time
_WIDEST, _BRANCHES = 32, 32  # detectors of an error, and errors at one, that are followed


class _Search(Struct):
    model: Model
    lookup: Lookup
    touching: Ragged  # the errors at each detector, cheapest first
    costs: F64
    widest: int  # the most detectors of an error
    lit: I32  # a row for each depth: the detectors that the path has lit
    found: I32
    ranks: F64  # of the cycles found for the error in hand
    # An entry for each depth:
    path: I32
    cycle: I32
    keys: U64
    counts: I32
    cursors: I32
    stops: I32


def short_cycles(model: Model, costs: np.ndarray) -> np.ndarray:
    """Returns int32 (errors, KEPT, MAX_LENGTH): cycles through each error, padded with -1.

    Each error's cycles are in order of length, then of cost. No cycle meets a site twice.
    """
    errors = row_of_each_item(model.detectors)
    order = np.argsort(costs[errors], kind="stable")
    widest = min(int(lengths(model.detectors).max(initial=0)), _WIDEST)
    search = scratch(
        _Search,
        MAX_LENGTH,
        model=model,
        lookup=new_lookup(model.detectors, model.signatures),
        touching=from_pairs(model.detectors.items[order], errors[order], model.num_detectors),
        costs=costs,
        widest=widest,
        lit=zeros(MAX_LENGTH * (MAX_LENGTH * widest + 1), I32),
        found=np.full((model.num_errors, KEPT, MAX_LENGTH), -1),
    )
    _search_all(search)
    return search.found


@jit
def _search_all(search: _Search) -> None:
    length = 0
    for error in range(search.model.num_errors):
        check_signals()
        # A site's third state is the sum of the other two, whose cycles already move it.
        longest = length if error < 3 * search.model.num_triples and error % 3 == 2 else MAX_LENGTH
        for row in range(KEPT):
            search.ranks[row] = np.inf
        for length in range(3, longest + 1):
            if not _search(search, error, length) or search.ranks[_ENOUGH - 1] < np.inf:
                break


@inline
def _toggle(search: _Search, depth: int, error: int) -> int:
    """Sets the next row of `lit` to this one XOR the error's detectors, in ascending order."""
    lit, detectors, width = search.lit, search.model.detectors, len(search.lit) // MAX_LENGTH
    i, to = depth * width, (depth + 1) * width
    stop, k = i + search.counts[depth], detectors.starts[error]
    while i < stop or k < detectors.starts[error + 1]:
        old = lit[i] if i < stop else 1 << 40
        new = detectors.items[k] if k < detectors.starts[error + 1] else 1 << 40
        lit[to] = min(old, new)
        i, k, to = i + (old <= new), k + (new <= old), to + (old != new)
    return to - (depth + 1) * width


@inline
def _meets(search: _Search, depth: int, error: int) -> bool:
    met = False
    for k in range(depth):
        met |= site_of(search.model, search.path[k]) == site_of(search.model, error)
    return met


@inner
def _search(search: _Search, seed: int, length: int) -> bool:
    """Goes depth first, each error chosen to put out a detector that the path has lit."""
    path, keys, cursors, stops = search.path, search.keys, search.cursors, search.stops
    depth, error, starts = 0, seed, search.model.detectors.starts
    for _ in range(_STEPS):
        if starts[error + 1] - starts[error] <= _WIDEST and not _meets(search, depth, error):
            path[depth] = error
            key = keys[depth] ^ search.lookup.hashes[error]
            if depth == length - 2:
                last = find_error(search.lookup, key)
                if last >= 0 and not _meets(search, depth + 1, last):
                    path[depth + 1] = last
                    _keep(search, seed * KEPT * MAX_LENGTH, length)
            else:
                count = _toggle(search, depth, error)
                if 0 < count <= (length - depth - 1) * search.widest:
                    depth += 1
                    keys[depth], search.counts[depth] = key, count
                    detector = search.lit[depth * (len(search.lit) // MAX_LENGTH)]
                    cursors[depth] = search.touching.starts[detector]
                    stops[depth] = min(
                        search.touching.starts[detector + 1], cursors[depth] + _BRANCHES
                    )
        while depth and cursors[depth] == stops[depth]:
            depth -= 1
        if not depth:
            return True
        error = search.touching.items[cursors[depth]]
        cursors[depth] += 1
    return False


@inner
def _keep(search: _Search, first: int, length: int) -> None:
    """Inserts the path, with its errors in ascending order, among the best so far."""
    path, cycle, found, ranks = search.path, search.cycle, search.found, search.ranks
    for k in range(MAX_LENGTH):
        place = 0
        for other in range(length):
            place += path[other] < path[k]
        cycle[place if k < length else k] = path[k] if k < length else -1
    rank = 1e4 * length
    for k in range(length):
        rank += search.costs[cycle[k]]
    for row in range(KEPT):
        same = ranks[row] == rank
        for k in range(length):
            same &= found[first + row * MAX_LENGTH + k] == cycle[k]
        if same:
            return
    row = KEPT - 1
    if rank >= ranks[row]:
        return
    while row and rank < ranks[row - 1]:
        ranks[row] = ranks[row - 1]
        for k in range(first + row * MAX_LENGTH, first + (row + 1) * MAX_LENGTH):
            found[k] = found[k - MAX_LENGTH]
        row -= 1
    ranks[row] = rank
    for k in range(MAX_LENGTH):
        found[first + row * MAX_LENGTH + k] = cycle[k]

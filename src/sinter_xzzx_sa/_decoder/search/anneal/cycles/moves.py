"""Moves from a greedy basis: each error outside it, with those of the basis that undo it.

The basis holds the best configurations, so these moves lead straight from them to their rivals.
"""

import numpy as np

from ....._compiled.jit import inner
from ....._compiled.lanes import lowest_bit
from ....._compiled.structs import I32, U64, Struct, scratch, zeros
from ....._model.model import Model
from ....tools.basis import Basis, ask, clear_basis, offer, solve
from ....tools.ranking import sort_by_key

_AT_ONCE = 64
MEAN_LENGTH = 24  # that there is room for


class Cycles(Struct):
    count: int
    starts: I32
    errors: I32
    signatures: U64
    chords: I32  # the errors outside the basis
    chord_signatures: U64
    lengths: I32  # of the cycles in hand
    ends: I32
    order: I32  # the cycles, shortest first, which suits the branch predictor
    buckets: I32


def new_cycles(num_errors: int, num_detectors: int) -> Cycles:
    return scratch(
        Cycles,
        num_errors + _AT_ONCE + 1,
        errors=zeros(MEAN_LENGTH * num_errors + 2 * _AT_ONCE * (num_detectors + 1), I32),
    )


@inner
def find_cycles(
    model: Model, basis: Basis, order: I32, count: int, cycles: Cycles, longest: int
) -> None:
    """Builds a basis from the first `count` errors of `order`, and lists its cycles.

    It leaves out those past `longest`, but for the first few that flip observables.
    """
    clear_basis(basis)
    chords = 0
    for index in range(count):
        rank = basis.rank
        cycles.chord_signatures[chords] = offer(model, basis, order[index])
        cycles.chords[chords] = order[index]
        chords += basis.rank == rank
    cycles.count = used = logicals = 0
    lengths, ends, errors = cycles.lengths, cycles.ends, cycles.errors
    for first in range(0, chords, _AT_ONCE):
        size = min(_AT_ONCE, chords - first)
        for k in range(size):
            ask(model, basis, cycles.chords[first + k], np.uint64(1) << np.uint64(k))
            lengths[k] = 1
        solve(model, basis)
        for step in range(basis.rank):
            bits = np.int64(basis.answers[step])
            while bits:
                lengths[lowest_bit(bits)] += 1
                bits &= bits - 1
        kept = 0
        for k in range(size):
            signature = cycles.chord_signatures[first + k]
            logicals += signature != 0
            wanted = lengths[k] <= longest or (signature != 0 and logicals <= _AT_ONCE)
            if wanted and used + lengths[k] <= len(errors):
                kept |= 1 << k
                errors[used], ends[k] = cycles.chords[first + k], used + 1
                cycles.starts[cycles.count], cycles.signatures[cycles.count] = used, signature
                cycles.count += 1
                used += lengths[k]
        for step in range(basis.rank):
            bits = np.int64(basis.answers[step]) & kept
            while bits:
                k, bits = lowest_bit(bits), bits & bits - 1
                errors[ends[k]] = basis.errors[step]
                ends[k] += 1
    cycles.starts[cycles.count] = used
    for cycle in range(cycles.count):
        ends[cycle] = cycle
        lengths[cycle] = min(cycles.starts[cycle + 1] - cycles.starts[cycle], _AT_ONCE)
    sort_by_key(ends, cycles.count, lengths, 0, _AT_ONCE, cycles.buckets, cycles.order)

"""Moves from a greedy basis: each error outside it, with those of the basis that undo it.

The basis holds the best configurations, so these moves lead straight from them to their rivals.
"""

import numpy as np

from ....._compiled.jit import inner
from ....._compiled.lanes import lowest_bit
from ....._compiled.structs import I32, U64, Struct, scratch, zeros
from ....._model.model import Model
from ....tools.basis import Basis, ask, clear_basis, offer, solve

_AT_ONCE = 64
MEAN_LENGTH = 24  # that there is room for


class Cycles(Struct):
    count: int
    starts: I32
    errors: I32
    signatures: U64
    closers: I32  # the errors outside the basis
    closer_signatures: U64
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
    closers = 0
    for index in range(count):
        rank = basis.rank
        cycles.closer_signatures[closers] = offer(model, basis, order[index])
        cycles.closers[closers] = order[index]
        closers += basis.rank == rank
    cycles.count = used = logicals = 0
    lengths, ends, errors = cycles.lengths, cycles.ends, cycles.errors
    for first in range(0, closers, _AT_ONCE):
        size = min(_AT_ONCE, closers - first)
        for k in range(size):
            ask(model, basis, cycles.closers[first + k], np.uint64(1) << np.uint64(k))
            lengths[k] = 1
        solve(model, basis)
        for step in range(basis.rank):
            bits = np.int64(basis.answers[step])
            while bits:
                lengths[lowest_bit(bits)] += 1
                bits &= bits - 1
        kept = 0
        for k in range(size):
            signature = cycles.closer_signatures[first + k]
            logicals += signature != 0
            wanted = lengths[k] <= longest or (signature != 0 and logicals <= _AT_ONCE)
            if wanted and used + lengths[k] <= len(errors):
                kept |= 1 << k
                errors[used], ends[k] = cycles.closers[first + k], used + 1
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
    _sort_by_length(cycles)


@inner
def _sort_by_length(cycles: Cycles) -> None:
    starts, buckets = cycles.starts, cycles.buckets
    for length in range(_AT_ONCE + 1):
        buckets[length] = 0
    for cycle in range(cycles.count):
        buckets[min(starts[cycle + 1] - starts[cycle], _AT_ONCE)] += 1
    total = 0
    for length in range(_AT_ONCE + 1):
        buckets[length], total = total, total + buckets[length]
    for cycle in range(cycles.count):
        length = min(starts[cycle + 1] - starts[cycle], _AT_ONCE)
        cycles.order[buckets[length]] = cycle
        buckets[length] += 1

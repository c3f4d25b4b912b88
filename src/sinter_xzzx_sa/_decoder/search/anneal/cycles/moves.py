"""Moves from a greedy basis: each error outside it, with those of the basis that undo it.

The basis holds the best configurations, so these moves lead straight from them to their rivals.
"""

import numpy as np

from ....._compiled.jit import inner
from ....._compiled.lanes import LOG_UNIT, lowest_bit
from ....._compiled.random import advance, below
from ....._compiled.structs import I32, U64, Struct, scratch, zeros
from ....._model.model import Model
from ....regions.region import Region
from ....tools.basis import Basis, ask, clear_basis, new_basis, offer, solve
from ....tools.clock import spend
from ....tools.cosets import SPARE, Cosets, enter, rank_cosets
from ....tools.ranking import Ranking, enlist, new_ranking, sort_by_key, sort_enlisted
from ....tools.rows import clear_rows, copy_row, join_triples, row_length

_AT_ONCE = 64
MEAN_LENGTH = 24  # that there is room for


class Cycles(Struct):
    count: int
    starts: I32
    errors: I32
    signatures: U64
    order: I32  # the cycles, shortest first, which suits the branch predictor
    # Scratch space:
    basis: Basis
    ranking: Ranking
    chords: I32  # the errors outside the basis
    chord_signatures: U64
    lengths: I32  # of the cycles in hand
    ends: I32
    buckets: I32


def new_cycles(num_errors: int, num_detectors: int) -> Cycles:
    errors = zeros(MEAN_LENGTH * num_errors + 2 * _AT_ONCE * (num_detectors + 1), I32)
    basis, ranking = new_basis(num_detectors), new_ranking(num_errors)
    return scratch(Cycles, num_errors + _AT_ONCE + 1, errors=errors, basis=basis, ranking=ranking)


@inner
def renew_moves(
    region: Region, cosets: Cosets, cycles: Cycles, longest: int, jitter: float, state: np.uint64
) -> None:
    """The basis takes the likeliest errors, within `jitter`, after the best two configurations.

    With jitter and no `longest` it is for fresh starts, and ignores those.
    """
    rank_cosets(cosets, False)
    model, length, nat = region.model, row_length(region.model), int(LOG_UNIT)
    leader, rival = cosets.ranking[0] * length, cosets.ranking[min(1, cosets.count - 1)] * length
    # BP's order among errors beyond the horizon is noise.
    cycles.ranking.count, faintest = 0, int(region.shot.policy.horizon * nat)
    for error in range(model.num_errors):
        state = advance(state)
        key = min(max(region.beliefs[error], -2 * nat), faintest) + below(
            state, int(jitter * nat) + 1
        )
        if longest or not jitter:
            key = -3 * nat if cosets.rows[rival + error] else key
            key = -4 * nat if cosets.rows[leader + error] else key
        enlist(cycles.ranking, error, key)
    spend(region.shot.clock, 4 * sort_enlisted(cycles.ranking))
    find_cycles(model, cycles.ranking.errors, cycles, longest)


@inner
def find_cycles(model: Model, order: I32, cycles: Cycles, longest: int) -> None:
    """Builds a basis from the errors in this order, and lists its cycles.

    It leaves out those past `longest`, but for the first few that flip observables, of each kind.
    """
    basis, chords = cycles.basis, 0
    clear_basis(basis)
    for index in range(model.num_errors):
        rank, signature = basis.rank, offer(model, basis, order[index])
        cycles.chords[chords], cycles.chord_signatures[chords] = order[index], signature
        chords += basis.rank == rank and (longest > 0 or signature != 0)
    cycles.count = used = logicals = met = 0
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
            kind, logicals = 1 << int(np.int64(signature) & 31), logicals + (signature != 0)
            is_early, met = logicals <= _AT_ONCE or not met & kind, met | kind
            wanted = lengths[k] <= longest or (signature != 0 and is_early)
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


@inner
def enter_rivals(region: Region, cosets: Cosets, cycles: Cycles, enough: int) -> None:
    """Makes the cheapest move from the leader to another coset by force, as no chain would.

    If `enough` is not 0, it makes that move from each coset, and others until there are so many.
    """
    model, length, leader, is_first = region.model, row_length(region.model), cosets.lowest, True
    while is_first or cosets.count < enough:
        cheapest, least = -1, np.inf
        for cycle in range(cycles.count):
            change = 0.0 if cycles.signatures[cycle] else np.inf
            for coset in range(cosets.count):
                flips = cosets.signatures[coset] ^ cosets.signatures[leader]
                change = np.inf if flips == cycles.signatures[cycle] and not is_first else change
            if change < np.inf:
                for k in range(cycles.starts[cycle], cycles.starts[cycle + 1]):
                    error = cycles.errors[k]
                    change += cosets.costs[error] * (1 - 2 * cosets.rows[leader * length + error])
            if change < least:
                cheapest, least = cycle, change
        if cheapest < 0:
            return
        for coset in range(cosets.count if enough else 1):
            copy_row(model, cosets.rows, coset if enough else leader, SPARE)
            for k in range(cycles.starts[cheapest], cycles.starts[cheapest + 1]):
                cosets.rows[SPARE * length + cycles.errors[k]] ^= 1
            join_triples(model, cosets.rows, SPARE, region.odds)
            enter(model, cosets, SPARE)
        is_first = False


@inner
def enter_fresh_starts(region: Region, cosets: Cosets, cycles: Cycles) -> None:
    """Enters the basis's own correction, and its sum with each of the likeliest operators."""
    model, basis, rows, length = region.model, cycles.basis, cosets.rows, row_length(region.model)
    for error in range(model.num_errors):
        ask(model, basis, error, np.uint64(rows[error]))
    solve(model, basis)
    for cycle in range(-1, min(cycles.count, 8)):
        clear_rows(model, rows, SPARE, 1)
        for step in range(basis.rank):
            rows[SPARE * length + basis.errors[step]] = basis.answers[step]
        for k in range(cycles.starts[max(cycle, 0)], cycles.starts[cycle + 1]):
            rows[SPARE * length + cycles.errors[k]] ^= 1
        join_triples(model, rows, SPARE, region.odds)
        enter(model, cosets, SPARE)

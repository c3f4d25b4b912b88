"""Greedy starts in several cosets of a lattice, from one basis."""

import numpy as np

from ....._compiled.jit import inner
from ....._compiled.lanes import count_bits
from ....._compiled.random import advance, below
from ....._compiled.structs import I32, U64, Struct, scratch
from ....._model.model import Model
from ....regions.region import Region
from ....tools.basis import Basis, ask, clear_basis, new_basis, offer, solve
from ....tools.cosets import MAX_COSETS, SPARE, Cosets, enter
from ....tools.ranking import Ranking, enlist, new_ranking, sort_enlisted
from ....tools.rows import clear_rows, join_triple, row_length

_COMBINED = 4  # logical operators that are added in each combination. Others are added alone.


class Logicals(Struct):
    count: int  # The cosets of a syndrome number 2 to this power.
    rank: int  # of the errors' detectors
    basis: Basis
    ranking: Ranking
    chords: I32  # the error that completes each operator
    echelon: U64  # their signatures, reduced


def new_logicals(model: Model | None, count: int, rank: int) -> Logicals:
    logicals = scratch(
        Logicals,
        count,
        rank=rank,
        basis=new_basis(model.num_detectors if model else 0),
        ranking=new_ranking(model.num_errors if model else 0),
    )
    logicals.count = count
    return logicals


@inner
def enter_starts(
    region: Region, cosets: Cosets, logicals: Logicals, jitter: int, state: np.uint64
) -> None:
    """Enters the basis's correction, and its sums with the likeliest logical operators."""
    model, basis, ranking, rows = region.model, logicals.basis, logicals.ranking, cosets.rows
    end, first, odds = 3 * model.num_triples, SPARE * row_length(model), region.odds
    for error in range(model.num_errors):
        # The parts of a triple span it, and their beliefs count it in.
        if error >= end or error % 3 < 2:
            state = advance(state)
            enlist(ranking, error, region.beliefs[error] + below(state, jitter + 1))
    clear_basis(basis)
    found, count = 0, sort_enlisted(ranking)
    for index in range(count):
        signature = offer(model, basis, ranking.errors[index])
        for k in range(found):
            signature = min(signature, signature ^ logicals.echelon[k])
        if signature:
            logicals.echelon[found], logicals.chords[found] = signature, ranking.errors[index]
            found += 1
            ask(model, basis, ranking.errors[index], np.uint64(1 << found))
        if found == logicals.count and basis.rank == logicals.rank:
            break
    for error in range(model.num_errors):
        if rows[error]:
            ask(model, basis, error, np.uint64(1))
    solve(model, basis)
    for recipe in range(1 << found):
        if (recipe >> _COMBINED and recipe & recipe - 1) or cosets.count == MAX_COSETS:
            continue
        clear_rows(model, rows, SPARE, 1)
        for k in range(found):
            rows[first + logicals.chords[k]] = recipe >> k & 1
        for step in range(basis.rank):
            wanted = np.int64(basis.answers[step]) & 2 * recipe + 1
            rows[first + basis.errors[step]] = count_bits(wanted) & 1
        for site in range(0, end, 3):
            if rows[first + site] | rows[first + site + 1]:
                join_triple(rows, first + site, (odds[site], odds[site + 1], odds[site + 2]))
        enter(model, cosets, SPARE)

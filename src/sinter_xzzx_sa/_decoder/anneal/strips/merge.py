"""Anneals among just the errors that the cold chains have used.

They make a small region, whose cycles recombine the chains more finely than a crossover can.
"""

from ...._compiled.jit import inner
from ...._compiled.lanes import LANES, lane_bits, load
from ...._compiled.structs import I32
from ...._model.model import error_of, num_sites, site_of, state_of
from ...region.region import fill_region
from ...score.cosets import SPARE, clear_rows, enter, rank_cosets
from ...score.crossover import row_length
from ...starts.ranking import enlist, sort_enlisted
from ...state import Shot
from ..cycles.search import CycleSearch, anneal_once, renew_moves
from .bonds import Bonds
from .ladders import LADDERS, RUNGS, Ladders

_STEP = 64  # in BP's units, for each time that an error was seen


@inner
def note_errors(shot: Shot, bonds: Bonds, ladders: Ladders, seen: I32) -> None:
    """Counts in `seen` each error that a cold chain holds."""
    model, values, weights, cold = shot.model, ladders.values, bonds.weights, 0
    for ladder in range(LADDERS):
        for rung in range(RUNGS - shot.tunables.merged_rungs, RUNGS):
            cold |= 1 << ladders.lanes[ladder * RUNGS + rung]
    for bond in range(0, 3 * model.num_triples, 3):
        a = lane_bits(load(values, bond * LANES) ^ weights[bond] < 0) & cold
        b = lane_bits(load(values, (bond + 1) * LANES) ^ weights[bond + 1] < 0) & cold
        seen[bond] += a & ~b != 0
        seen[bond + 1] += b & ~a != 0
        seen[bond + 2] += a & b != 0
    for bond in range(3 * model.num_triples, model.num_errors):
        seen[bond] += lane_bits(load(values, bond * LANES) ^ weights[bond] < 0) & cold != 0


@inner
def merge_chains(shot: Shot, search: CycleSearch, ladders: Ladders, seen: I32) -> None:
    """Improves the cosets by the errors in `seen`, which it clears."""
    model, cosets, region = shot.model, shot.cosets, search.region
    length = row_length(model)
    for ladder in range(LADDERS):
        for site in range(num_sites(model)):
            state = cosets.states[ladders.cosets[ladder] * length + site]
            if state:
                seen[error_of(model, site, state)] += 1
    for error in range(model.num_errors):
        if seen[error]:
            enlist(shot.ranking, error, 0)
    count = sort_enlisted(shot.ranking)
    if not count:
        return
    fill_region(shot, region, count)
    part, found = region.model, region.cosets
    for index in range(count):
        region.beliefs[index] = max(0, 16 - seen[region.errors[index]]) * _STEP
        seen[region.errors[index]] = 0
    for ladder in range(LADDERS):
        clear_rows(part, found, SPARE, 1)
        for index in range(count):
            error = region.errors[index]
            state = cosets.states[ladders.cosets[ladder] * length + site_of(model, error)]
            found.states[SPARE * row_length(part) + index] = state == state_of(model, error)
        enter(part, found, SPARE)
    search.chains.random = ladders.random
    rank_cosets(found)
    renew_moves(shot, search, 4 * _STEP, count)
    anneal_once(shot, search, shot.tunables.merge_sweeps, 0.0)
    for coset in range(found.count):
        clear_rows(model, cosets, SPARE, 1)
        for index in range(count):
            if found.states[coset * row_length(part) + index]:
                error = region.errors[index]
                cosets.states[SPARE * length + site_of(model, error)] ^= state_of(model, error)
        enter(model, cosets, SPARE)

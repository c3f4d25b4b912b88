"""Anneals a region in rounds, each with the cycles of a new basis as its moves."""

import numpy as np

from ....._compiled.jit import inner
from ....._compiled.lanes import LANES, LOG_UNIT, splat, store
from ....._compiled.random import advance, below, temperature_factor
from ....._compiled.structs import Struct
from ....._model.model import Model
from ....regions.region import Region
from ....tools.basis import Basis, new_basis
from ....tools.clock import Clock, spend
from ....tools.cosets import CHAINS, SPARE, Cosets, enter, harvest, improve, rank_cosets
from ....tools.ranking import Ranking, enlist, new_ranking, sort_enlisted
from ....tools.rows import ALL_LANES, copy_row, row_length
from ....tunables import Tunables
from ..census import (
    Census,
    count_lane,
    free_energy,
    lower_floor,
    start_census,
    survey,
)
from .chains import SCALE, Chains, new_chains, read_chains, sweep_cycles, write_chains
from .moves import Cycles, find_cycles, new_cycles

_RIVAL_LANES, _BOUND_LANES = 0xAAAAAAAA, 0x88888888
_QUENCH_SWEEPS = 2  # at β = 1, with each lane kept in its coset
_LEADER, _RIVAL, _LIKELIEST = -1000, -500, -400  # beliefs that put errors first in a basis


class Annealer(Struct):
    basis: Basis
    ranking: Ranking
    cycles: Cycles
    chains: Chains


def new_annealer(model: Model) -> Annealer:
    return Annealer(
        basis=new_basis(model.num_detectors),
        ranking=new_ranking(model.num_errors),
        cycles=new_cycles(model.num_errors, model.num_detectors),
        chains=new_chains(model.num_errors),
    )


@inner
def _renew_moves(
    region: Region, cosets: Cosets, annealer: Annealer, tunables: Tunables, jitter: int
) -> None:
    """The basis takes the best two configurations first, and then the likeliest errors."""
    model, chains, length = region.model, annealer.chains, row_length(region.model)
    leader, rival = cosets.ranking[0] * length, cosets.ranking[min(1, cosets.count - 1)] * length
    annealer.ranking.count, faintest = 0, int(tunables.faintest_belief * LOG_UNIT)
    for error in range(model.num_errors):
        chains.random = advance(chains.random)
        key = min(max(region.beliefs[error], _LIKELIEST), faintest) + below(
            chains.random, jitter + 1
        )
        key = _RIVAL if cosets.rows[rival + error] else key
        enlist(annealer.ranking, error, _LEADER if cosets.rows[leader + error] else key)
    count = sort_enlisted(annealer.ranking)
    longest = max(tunables.longest_cycle, tunables.long_cycle_work // count)
    find_cycles(model, annealer.basis, annealer.ranking.errors, count, annealer.cycles, longest)


@inner
def _enter_cheapest_rival(model: Model, cosets: Cosets, cycles: Cycles) -> None:
    """Makes the cheapest move to another coset by force. No lane would make a dear one."""
    copy_row(model, cosets.rows, cosets.ranking[0], SPARE)
    first, cheapest, least = SPARE * row_length(model), -1, np.inf
    for cycle in range(cycles.count):
        if cycles.signatures[cycle]:
            change = 0.0
            for k in range(cycles.starts[cycle], cycles.starts[cycle + 1]):
                error = cycles.errors[k]
                change += cosets.costs[error] * (1 - 2 * cosets.rows[first + error])
            if change < least:
                cheapest, least = cycle, change
    if cheapest >= 0:
        for k in range(cycles.starts[cheapest], cycles.starts[cheapest + 1]):
            cosets.rows[first + cycles.errors[k]] ^= 1
        enter(model, cosets, SPARE)


@inner
def _cool(
    region: Region, cosets: Cosets, annealer: Annealer, tunables: Tunables, clock: Clock
) -> None:
    """Cools the lanes, and harvests where each ends.

    Half start from the rival. Half of those must stay in its coset, or one far behind would lose
    them all.
    """
    model, chains, cooling, total = region.model, annealer.chains, tunables.cooling_sweeps, 0.0
    write_chains(model, cosets, chains, cosets.ranking[0], ALL_LANES)
    write_chains(model, cosets, chains, cosets.ranking[min(1, cosets.count - 1)], _RIVAL_LANES)
    for error in range(model.num_errors):
        total += cosets.costs[error]
    hot = min(1.0, tunables.heat * model.num_errors / total)
    for sweep in range(cooling + _QUENCH_SWEEPS):
        beta = hot + (region.beta - hot) * sweep / cooling if sweep < cooling else 1.0
        store(chains.temperatures, 0, splat(temperature_factor(SCALE / beta)))
        chains.free_lanes = ALL_LANES ^ _BOUND_LANES if sweep < cooling else 0
        sweep_cycles(annealer.cycles, chains)
        spend(clock, annealer.cycles.count)
    read_chains(model, cosets, chains)
    for lane in range(LANES):
        harvest(model, cosets, CHAINS + lane)
    # Away from the logical operator between them, what is best for one coset is best for all.
    for coset in range(cosets.count):
        improve(model, cosets, coset, cosets.lowest)


@inner
def _watched(cosets: Cosets, tunables: Tunables) -> float:
    """The energy that must come to rest: the rival's if a gap is wanted, else the lowest."""
    gap = rank_cosets(cosets, False)
    return cosets.energies[cosets.lowest] + (gap if tunables.weighs_rival and gap < np.inf else 0.0)


@inner
def anneal_region(
    region: Region, cosets: Cosets, annealer: Annealer, tunables: Tunables, clock: Clock
) -> float:
    """Ends once the gap, times the rounds that found nothing better, reaches the patience.

    If the rounds run out first, returns the nats of the last progress, and otherwise 0.
    """
    model, record, quiet, unrest = region.model, np.inf, 0, 0.0
    width = model.detectors.starts[model.num_errors] / model.num_errors
    patience = tunables.patience * max(1.0, width / tunables.easy_width) ** 2
    for turn in range(max(1, min(tunables.most_rounds, tunables.most_work // model.num_errors))):
        rank_cosets(cosets, False)
        jitter = int(tunables.jitter * LOG_UNIT) << min(quiet, 4) if turn else 0
        _renew_moves(region, cosets, annealer, tunables, jitter)
        spend(clock, 4 * model.num_errors)
        _enter_cheapest_rival(model, cosets, annealer.cycles)
        before = _watched(cosets, tunables)
        record = record if turn else before
        _cool(region, cosets, annealer, tunables, clock)
        after, quiet = _watched(cosets, tunables), quiet + 1
        if abs(after - record) > tunables.progress:
            unrest, record, quiet = abs(after - record), after, 0
        gap = min(rank_cosets(cosets, False), tunables.telling_gap)
        if (gap + tunables.tie) * quiet >= patience:
            return 0.0
    return unrest


@inner
def sample_region(
    region: Region,
    cosets: Cosets,
    annealer: Annealer,
    census: Census,
    tunables: Tunables,
    clock: Clock,
) -> None:
    """Takes a census of the two cosets of lowest energy, with half of the lanes in each."""
    model, chains, cycles, ranking = region.model, annealer.chains, annealer.cycles, cosets.ranking
    if rank_cosets(cosets, False) == np.inf:
        return
    _renew_moves(region, cosets, annealer, tunables, 0)
    write_chains(model, cosets, chains, ranking[0], ALL_LANES)
    write_chains(model, cosets, chains, ranking[1], _RIVAL_LANES)
    total, heaviest = 0, 1
    for error in range(model.num_errors):
        weight = abs(chains.values[error * LANES])
        total, heaviest = total + weight, max(heaviest, weight)
    chains.free_lanes = 0
    store(chains.temperatures, 0, splat(temperature_factor(SCALE / region.beta)))
    start_census(census, SCALE, tunables.census_sweeps)
    for _ in range(tunables.census_sweeps):
        survey(census, chains.values, model.num_errors, total, heaviest)
        for lane in range(LANES):
            lower_floor(census, ranking[lane & 1], census.energies[lane])
            count_lane(census, lane, ranking[lane & 1], True)
        sweep_cycles(cycles, chains)
        spend(clock, cycles.count)
    for coset in ranking[0], ranking[1]:
        cosets.totals[coset] = free_energy(census, coset)

"""Anneals a region in rounds, each with the cycles of a new basis as its moves."""

import numpy as np

from ...._compiled.jit import inner
from ...._compiled.lanes import LANES, LOG_UNIT, lane_mask, splat, store, where
from ...._compiled.random import advance, below, temperature_factor
from ...._compiled.structs import Struct
from ...clock import CROSSOVER, STARTS, count_sweep, lap, spend
from ...region.region import SCALE, Region
from ...score.cosets import CHAINS, CHOICE, SPARE, copy_row, enter, harvest, improve, rank_cosets
from ...score.crossover import row_length
from ...score.exact import Sums, sum_exactly
from ...starts.ranking import enlist, sort_enlisted
from ...state import Shot
from .chains import ALL_LANES, Chains, read_chains, sweep_cycles, write_chains
from .moves import Cycles, find_cycles

_RIVAL_LANES = 0xAAAAAAAA
_QUENCH_SWEEPS = 2
_MAX_BIAS = 500.0  # nats, for 16 bits


class CycleSearch(Struct):
    region: Region
    cycles: Cycles
    chains: Chains
    sums: Sums


@inner
def renew_moves(shot: Shot, search: CycleSearch, jitter: int, longest: int) -> None:
    """The basis takes the best two configurations first, and then the likeliest errors."""
    region, cosets, chains = search.region, search.region.cosets, search.chains
    model, length = region.model, row_length(region.model)
    ceiling = int(shot.tunables.least_belief * LOG_UNIT)
    leader, rival = cosets.ranking[0] * length, cosets.ranking[min(1, cosets.count - 1)] * length
    for error in range(model.num_errors):
        chains.random = advance(chains.random)
        key = min(max(region.beliefs[error], -400), ceiling) + below(chains.random, jitter + 1)
        key = -500 if cosets.states[rival + error] else key
        enlist(shot.ranking, error, -1000 if cosets.states[leader + error] else key)
    count = sort_enlisted(shot.ranking)
    find_cycles(model, shot.basis, shot.ranking.errors, count, search.cycles, longest)
    spend(shot.clock, 4 * count)
    lap(shot.clock, STARTS)


@inner
def _start_lanes(shot: Shot, search: CycleSearch, leader: int, rival: int) -> None:
    write_chains(search.region.model, search.region.cosets, search.chains, leader, ALL_LANES)
    write_chains(search.region.model, search.region.cosets, search.chains, rival, _RIVAL_LANES)


@inner
def _set_bias(chains: Chains, nats: float) -> None:
    bias = int(SCALE * min(nats, _MAX_BIAS))
    store(chains.bias, 0, where(lane_mask(_RIVAL_LANES), splat(bias), splat(-bias)))


@inner
def anneal_once(shot: Shot, search: CycleSearch, cooling: int, bias: float) -> None:
    """Cools each lane from its own heat, free to change coset, and harvests where it ends.

    `bias` is in nats, against the leader.
    """
    tunables, cosets, chains, model = (
        shot.tunables,
        search.region.cosets,
        search.chains,
        search.region.model,
    )
    _start_lanes(shot, search, cosets.ranking[0], cosets.ranking[min(1, cosets.count - 1)])
    _set_bias(chains, bias)
    chains.only_signature = np.uint64(0)
    for sweep in range(cooling + _QUENCH_SWEEPS):
        for lane in range(LANES):
            heat = tunables.hottest + (tunables.coolest - tunables.hottest) * lane / (LANES - 1)
            hot, cold = min(1.0, heat / search.region.mean_cost), shot.odds.warmth
            beta = hot + (cold - hot) * sweep / cooling if sweep < cooling else tunables.quench_beta
            chains.temperatures[lane] = temperature_factor(SCALE / beta)
        chains.free_lanes = ALL_LANES if sweep < cooling else 0
        sweep_cycles(search.cycles, chains)
        count_sweep(shot.clock, search.cycles.count)
    read_chains(model, cosets, chains)
    for lane in range(LANES):
        harvest(model, cosets, CHAINS + lane)
    # Away from the logical operator between them, what is best for one coset is best for all.
    for coset in range(cosets.count):
        improve(model, cosets, coset, cosets.lowest)
    lap(shot.clock, CROSSOVER)


@inner
def _sample_entropy(shot: Shot, search: CycleSearch) -> None:
    """Lets lanes hop between the leader and a rival at β = 1, and counts where they are.

    A bias makes up for the gap as it stands, so any excess in one coset is that gap's error.
    """
    cosets, chains, sweeps = search.region.cosets, search.chains, shot.tunables.sampling_sweeps
    leader, rival, least = cosets.ranking[0], 0, np.inf
    for place in range(1, cosets.count):
        coset = cosets.ranking[place]
        hope = cosets.scores[coset] - shot.tunables.unsampled_entropy / (1 + cosets.samples[coset])
        if hope < least:
            rival, least = coset, hope
    _start_lanes(shot, search, leader, rival)
    _set_bias(chains, cosets.scores[rival] - cosets.scores[leader])
    store(chains.temperatures, 0, splat(temperature_factor(SCALE)))
    chains.hops, chains.only_signature = (
        _RIVAL_LANES,
        cosets.signatures[leader] ^ cosets.signatures[rival],
    )
    in_rival = 0
    for sweep in range(-(sweeps // 4), sweeps):
        # The lanes first warm up where they are.
        chains.free_lanes = ALL_LANES if sweep >= 2 - sweeps // 4 else 0
        sweep_cycles(search.cycles, chains)
        count_sweep(shot.clock, search.cycles.count)
        for lane in range(LANES if sweep >= 0 else 0):
            in_rival += chains.hops >> lane & 1
    excess = np.log((in_rival + 1) / (sweeps * LANES - in_rival + 1))
    cosets.samples[leader] += 1
    cosets.samples[rival] += 1
    # Later samples count for less, and the better known of the two cosets stays put.
    known, other = cosets.samples[leader], cosets.samples[rival]
    step = excess * 2 / (min(known, other) + 1)
    cosets.entropies[rival] += step * known / (known + other)
    cosets.entropies[leader] -= step * other / (known + other)


@inner
def _enter_cheapest_rival(search: CycleSearch) -> None:
    """Makes the cheapest move to another coset by force. No lane would make a dear one."""
    model, cosets, cycles = search.region.model, search.region.cosets, search.cycles
    copy_row(model, cosets, cosets.ranking[0], SPARE)
    first, cheapest, least = SPARE * row_length(model), -1, 1 << 60
    for cycle in range(cycles.count):
        if cycles.signatures[cycle]:
            change = 0
            for k in range(cycles.starts[cycle], cycles.starts[cycle + 1]):
                error = cycles.errors[k]
                change += cosets.costs[error] * (1 - 2 * cosets.states[first + error])
            if change < least:
                cheapest, least = cycle, change
    if cheapest >= 0:
        for k in range(cycles.starts[cheapest], cycles.starts[cheapest + 1]):
            cosets.states[first + cycles.errors[k]] ^= 1
        enter(model, cosets, SPARE)


@inner
def search_region(shot: Shot, search: CycleSearch, deciding: bool) -> float:
    """Leaves the choice in its row, which stays as it is unless `deciding`. Returns its gap.

    The rival is left in the spare row. The gap is NaN if the region has none.
    """
    tunables, cosets, model = shot.tunables, search.region.cosets, search.region.model
    count = model.num_errors
    # In a small region even long cycles cost little, and there may be no others.
    longest = max(tunables.longest_cycle, tunables.long_cycle_work // count)
    rank_cosets(cosets)
    renew_moves(shot, search, 0, longest)
    if count - shot.basis.rank == search.cycles.count <= tunables.exact_cycles:
        return sum_exactly(shot, search.region, search.cycles, search.sums, deciding)
    width = model.detectors.starts[count] / count
    effort = shot.effort * max(1.0, (width / 3) ** 2) * max(1.0, tunables.least_work / count)
    choice, record, quiet, gap = cosets.signatures[0], cosets.energies[0], 0, np.nan
    last = max(1, int(tunables.most_rounds * shot.effort))
    turn, measured, known = 0, 0, np.inf
    while deciding or (shot.measuring and turn < last):
        if turn:
            renew_moves(
                shot,
                search,
                int(tunables.jitter * tunables.jitter_growth ** min(quiet, 4) * LOG_UNIT),
                longest,
            )
        # With no bias, lanes soon leave a rival that is far behind, and never find a closer one.
        bias = gap * (1 + turn % 2) / 2 if gap > 0 and not deciding else 0.0
        anneal_once(shot, search, tunables.cooling_sweeps, bias)
        gap = rank_cosets(cosets)
        if gap < (tunables.sampling_gap if deciding else tunables.measured_gap):
            _sample_entropy(shot, search)
            gap = rank_cosets(cosets)
        turn, quiet, measured = turn + 1, quiet + 1, measured + (not deciding)
        if cosets.energies[cosets.lowest] < record - SCALE * tunables.progress:
            record, quiet = cosets.energies[cosets.lowest], 0
        lead = gap if gap < tunables.telling_gap else tunables.telling_gap
        patient = (lead + tunables.tie) * (quiet + 0.25) >= tunables.patience * effort
        if deciding and (patient or turn == last):
            deciding, choice = False, cosets.signatures[cosets.ranking[0]]
            copy_row(model, cosets, cosets.ranking[0], CHOICE)
        # Measuring goes on after the choice and never alters it, so each call gives one answer.
        if not deciding and shot.measuring:
            _enter_cheapest_rival(search)
            gap = rank_cosets(cosets)
            if gap < known - 2 * tunables.progress:
                known, measured = gap, 0
        if not deciding and patient and measured >= tunables.measuring_rounds * np.sqrt(effort):
            break
    leads = cosets.signatures[cosets.ranking[0]] == choice
    copy_row(model, cosets, cosets.ranking[min(leads, cosets.count - 1)], SPARE)
    return gap if leads else 0.0

"""Anneals a region in trials, each a cooling with the cycles of a new basis as its moves.

A chain stores for each error the change of energy that toggling it would bring. So a move's change
of energy is a plain sum, and making the move negates its terms.
"""

import numpy as np

from ....._compiled.jit import inner
from ....._compiled.lanes import (
    LANES,
    lane_bits,
    lane_mask,
    load,
    lowest_bit,
    multiply_high,
    saturating_add,
    splat,
    store,
    where,
)
from ....._compiled.random import advance, draw, logistic_table, temperature_factor
from ....._compiled.structs import I16, Struct, scratch
from ....._model.model import Model
from ....regions.region import Region
from ....tools.clock import spend
from ....tools.cosets import CHAINS, Cosets, enter, improve, rank_cosets
from ....tools.rows import ALL_LANES, clear_rows, row_length
from ...trials import Trials, begin_trials, missing_trials, note_trial
from ..census import Census, count_lane, free_energy, lower_floor, start_census, survey
from .moves import MEAN_LENGTH, Cycles, enter_rivals, new_cycles, renew_moves

SCALE = 32.0  # units of energy a nat
_RIVAL_LANES, _BOUND_LANES = 0xAAAAAAAA, 0x88888888
_COOLING_SWEEPS, _QUENCH_SWEEPS = 8, 2  # the latter at β = 1, with each lane kept in its coset
_WEIGHED = 4  # cosets that are cooled for a gap: all those of one logical qubit
_HEAT = 3.2  # the mean error's cost, in units of the temperature, at which the lanes start
# Long moves are seldom made. But a small region may have this over its errors as its longest, since
# they cost little and there may be no others.
_LONG_MOVE_WORK = 10_000


class Chains(Struct):
    cycles: Cycles
    random: np.uint64
    free_lanes: int  # a bit for each lane that may change its coset
    values: I16  # a row for each error
    temperatures: I16  # a row: see `temperature_factor`
    logistic: I16


def new_chains(model: Model) -> Chains:
    cycles, size = new_cycles(model.num_errors, model.num_detectors), model.num_errors * LANES
    return scratch(Chains, LANES, cycles=cycles, values=size, logistic=logistic_table())


@inner
def write_chains(model: Model, cosets: Cosets, chains: Chains, row: int, lanes: int) -> None:
    """Sets the lanes whose bits are set to a row of the cosets."""
    values, first, mask = chains.values, row * row_length(model), lane_mask(lanes)
    for error in range(model.num_errors):
        # A chain's sign is its state, so an error cannot cost nothing.
        cost = max(1, int(SCALE * cosets.costs[error] + 0.5))
        value = splat(cost * (1 - 2 * cosets.rows[first + error]))
        store(values, error * LANES, where(mask, value, load(values, error * LANES)))


@inner
def read_chains(model: Model, cosets: Cosets, chains: Chains) -> None:
    """Copies the lanes to the rows from CHAINS on."""
    length = row_length(model)
    clear_rows(model, cosets.rows, CHAINS, LANES)
    for error in range(model.num_errors):
        bits = lane_bits(load(chains.values, error * LANES) < 0)
        while bits:
            cosets.rows[(CHAINS + lowest_bit(bits)) * length + error] = 1
            bits &= bits - 1


@inner
def sweep_cycles(chains: Chains) -> None:
    """Offers each move once to all lanes, by the heat-bath rule."""
    cycles, values, state = chains.cycles, chains.values, chains.random
    starts, errors = cycles.starts, cycles.errors
    temperatures, zero, free_lanes = load(chains.temperatures, 0), splat(0), chains.free_lanes
    for index in range(cycles.count):
        cycle, change = cycles.order[index], zero
        for k in range(starts[cycle], starts[cycle + 1]):
            change = saturating_add(change, load(values, errors[k] * LANES))
        state = advance(state)
        made = lane_bits(change < multiply_high(draw(state, chains.logistic), temperatures))
        if cycles.signatures[cycle]:
            made &= free_lanes
        if made:
            for k in range(starts[cycle], starts[cycle + 1]):
                value = load(values, errors[k] * LANES)
                store(values, errors[k] * LANES, where(lane_mask(made), zero - value, value))
    chains.random = state


@inner
def _cool(region: Region, cosets: Cosets, chains: Chains, rival: int) -> None:
    """Cools the lanes, and enters where each ends.

    Half start from the rival. Half of those must stay in its coset, or one far behind would lose
    them all.
    """
    model, cooling, total = region.model, _COOLING_SWEEPS, 0.0
    write_chains(model, cosets, chains, cosets.ranking[0], ALL_LANES)
    write_chains(model, cosets, chains, cosets.ranking[min(rival, cosets.count - 1)], _RIVAL_LANES)
    for error in range(model.num_errors):
        total += cosets.costs[error]
    hot = min(1.0, _HEAT * model.num_errors / total)
    for sweep in range(cooling + _QUENCH_SWEEPS):
        beta = hot + (region.shot.beta - hot) * sweep / cooling if sweep < cooling else 1.0
        store(chains.temperatures, 0, splat(temperature_factor(SCALE / beta)))
        chains.free_lanes = ALL_LANES ^ _BOUND_LANES if sweep < cooling else 0
        sweep_cycles(chains)
        spend(region.shot.clock, chains.cycles.count)
    read_chains(model, cosets, chains)
    for lane in range(LANES):
        improve(model, cosets, cosets.lowest, CHAINS + lane)
        if cosets.clusters.count:
            enter(model, cosets, CHAINS + lane)
    # Away from the logical operator between them, what is best for one coset is best for all.
    for coset in range(cosets.count):
        improve(model, cosets, coset, cosets.lowest)


@inner
def anneal_region(
    region: Region, trials: Trials, chains: Chains, census: Census, may_sum: bool
) -> bool:
    """Returns whether the leader is sure. The lowest energies leave close cosets' weights open."""
    view, model, cosets = region.shot, region.model, trials.cosets
    policy = view.policy
    care, chains.random = view.care * (1.0 if may_sum else policy.alone), trials.random
    # Wide errors make a rough landscape, in which a trial that finds nothing says less.
    width = model.detectors.starts[model.num_errors] / model.num_errors
    begin_trials(trials, policy.caution * width * np.sqrt(care))
    most = min(np.ceil(policy.most_coolings * care), view.budget // (LANES * model.num_errors))
    turn, missing, longest = 0, np.inf, max(MEAN_LENGTH, _LONG_MOVE_WORK // model.num_errors)
    while missing > 0 and turn < most:
        jitter = policy.jitter * (1 << min(int(trials.agreeing), 4)) * (turn > 0)
        chains.random = advance(chains.random)
        renew_moves(region, cosets, chains.cycles, longest, jitter, chains.random)
        enter_rivals(region, cosets, chains.cycles, _WEIGHED if view.wants_rival else 0)
        # A coset that was entered by force looks far behind until it has been cooled.
        for rival in range(1, max(2, min(cosets.count, _WEIGHED * view.wants_rival))):
            rank_cosets(cosets, False)
            _cool(region, cosets, chains, rival)
        note_trial(view, trials, 1.0, 1.0, 0.0)
        turn, missing = turn + 1, missing_trials(view, trials, policy.horizon)
    lead = rank_cosets(cosets, False) * view.beta
    is_close = view.wants_rival or lead < policy.horizon / 2 * max(1, view.care)
    if turn and is_close and cosets.count > 1 and not may_sum:
        renew_moves(region, cosets, chains.cycles, longest, 0.0, chains.random)
        _take_census(region, cosets, chains, census)
    return missing <= 0 and not (is_close and may_sum)


@inner
def _take_census(region: Region, cosets: Cosets, chains: Chains, census: Census) -> None:
    """Takes a census of the two cosets of lowest energy, with half of the lanes in each."""
    view, model, ranking = region.shot, region.model, cosets.ranking
    sweeps = int(2 * view.policy.most_sweeps * view.care**2) + 1
    write_chains(model, cosets, chains, ranking[0], ALL_LANES)
    write_chains(model, cosets, chains, ranking[1], _RIVAL_LANES)
    total, heaviest = 0, 1
    for error in range(model.num_errors):
        weight = abs(chains.values[error * LANES])
        total, heaviest = total + weight, max(heaviest, weight)
    chains.free_lanes = 0
    store(chains.temperatures, 0, splat(temperature_factor(SCALE / region.shot.beta)))
    start_census(census, SCALE, sweeps)
    for _ in range(sweeps):
        survey(census, chains.values, model.num_errors, total, heaviest)
        for lane in range(LANES):
            lower_floor(census, ranking[lane & 1], census.energies[lane])
            count_lane(census, lane, ranking[lane & 1], True)
        sweep_cycles(chains)
        spend(region.shot.clock, chains.cycles.count)
    for coset in ranking[0], ranking[1]:
        cosets.totals[coset] = free_energy(census, coset)

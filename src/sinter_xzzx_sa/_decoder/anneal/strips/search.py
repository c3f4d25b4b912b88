"""Anneals a whole model by strips, in rounds of growing length, until one coset clearly leads."""

import numpy as np

from ...._compiled.jit import inner
from ...._compiled.lanes import LOG_UNIT
from ...._compiled.random import advance
from ...._compiled.structs import F64, I32, I64, U64, Struct
from ...._model.model import num_sites
from ...clock import CROSSOVER, SCORING, STARTS, count_sweep, lap, spend
from ...score.cosets import CHOICE, SPARE, clear_rows, copy_row, improve, rank_cosets
from ...score.crossover import row_length
from ...starts.rivals import add_starts
from ...state import Shot, belief, set_error, set_triple
from ..cycles.search import CycleSearch
from .bonds import Bonds, read_lane, weigh_bonds, write_lanes
from .bridge import Bridge, cross_bridge
from .census import (
    Census,
    count_chains,
    coverage,
    estimate_entropies,
    next_round,
    next_shot,
    note_bridge,
)
from .heat_bath import MAX_TEMPERATURE, heat_bath_sweep
from .ladders import LADDERS, RUNGS, Ladders, deal_ladders, exchange, reset_ladders, survey
from .merge import merge_chains, note_errors
from .sweep_plan import Steps


class Rounds(Struct):
    """Each array has an entry for each round. Round 0 makes no sweep."""

    indifference: float  # nats off each margin
    settling: float  # see `estimate_entropies`
    merge_period: int  # sweeps
    sweeps: I64
    bases: I64  # greedy bases to make starts from
    # The gap in nats that ends the search is the larger of these, the first times the square root
    # of the share of weight that the census lacks.
    entropy_margins: F64
    valley_margins: F64
    measuring_margins: F64  # counts only if the caller wants the gap itself
    drop_margins: F64  # A coset this far behind gives up its ladder for the round.
    bridge_sweeps: I64


class StripSearch(Struct):
    serves: bool  # If not, the rest is empty.
    weighed: bool  # whether the bonds have the model's usual weights
    bonds: Bonds
    steps: Steps
    ladders: Ladders
    census: Census
    bridge: Bridge
    seen: I32  # for `merge_chains`
    unmerged: int  # sweeps
    rounds: Rounds
    echelon: U64  # for `add_starts`


@inner
def search_whole(shot: Shot, search: StripSearch, cycles: CycleSearch, deciding: bool) -> float:
    """Replaces the shot's correction if `deciding`, and returns the gap of its coset."""
    model, cosets, ladders, rounds = shot.model, shot.cosets, search.ladders, search.rounds
    if shot.odds.varying or not search.weighed:
        weigh_bonds(shot, search.bonds, MAX_TEMPERATURE * ladders.betas[0])
        search.weighed = not shot.odds.varying
    reset_ladders(ladders, cosets.scale)
    next_shot(search.census)
    search.unmerged = 0
    for error in range(model.num_errors):
        search.seen[error] = 0
    first, believed = np.uint64(0), True
    for index in range(shot.num_chosen):
        first ^= model.signatures[shot.chosen[index]]
        believed &= belief(shot, shot.chosen[index]) <= 0
    cosets.count, ladders.random, gap, choice = 0, shot.seed, np.inf, first
    for turn in range(len(rounds.sweeps)):
        for _ in range(rounds.bases[turn]):
            ladders.random = advance(ladders.random)
            jitter = int(shot.tunables.strip_jitter * LOG_UNIT) if turn else 0
            add_starts(shot, search.echelon, jitter, ladders.random)
            spend(shot.clock, model.num_errors)
            lap(shot.clock, STARTS)
        rank_cosets(cosets)
        if turn:
            _choose_cosets(shot, ladders, rounds.drop_margins[turn])
            deal_ladders(model, cosets, search.bonds, ladders)
            _run_round(shot, search, cycles, rounds.sweeps[turn])
            estimate_entropies(shot, search.census, rounds.settling)
            _bridge_rivals(shot, search, turn)
        gap = rank_cosets(cosets)
        leader = cosets.signatures[cosets.ranking[0]]
        margin = _margin(shot, search, turn, believed and leader == first)
        if deciding and (gap >= margin or turn == len(rounds.sweeps) - 1):
            deciding, choice = False, leader
            copy_row(model, cosets, cosets.ranking[0], CHOICE)
            _adopt_choice(shot)
        # Measuring goes on after the choice and never alters it, so each call gives one answer.
        if not deciding and (not shot.measuring or gap >= margin + rounds.measuring_margins[turn]):
            break
    return gap if cosets.signatures[cosets.ranking[0]] == choice else 0.0


@inner
def _bridge_rivals(shot: Shot, search: StripSearch, turn: int) -> None:
    """Bridges the leader to each rival that its entropy may yet put ahead."""
    cosets, census, rounds, tunables = shot.cosets, search.census, search.rounds, shot.tunables
    rank_cosets(cosets)
    leader, sweeps = cosets.ranking[0], rounds.bridge_sweeps[turn]
    if (
        sweeps < tunables.least_bridge
        or coverage(census, cosets, leader) > tunables.enough_coverage
    ):
        return
    for place in range(1, min(cosets.count, LADDERS)):
        rival = cosets.ranking[place]
        near = (
            cosets.scores[rival] - cosets.scores[leader]
            < rounds.entropy_margins[turn] * tunables.bridge_reach
        )
        if near and cosets.samples[rival] and cosets.samples[leader]:
            difference = cross_bridge(
                shot,
                search.bonds,
                search.steps,
                search.ladders,
                search.bridge,
                rival,
                sweeps,
            )
            note_bridge(census, leader, rival, difference, sweeps * tunables.bridge_weight)
    estimate_entropies(shot, census, rounds.settling)


@inner
def _margin(shot: Shot, search: StripSearch, turn: int, believed: bool) -> float:
    """The lead that would end the search. `believed` is whether BP found the leader by itself."""
    cosets, rounds, census = shot.cosets, search.rounds, search.census
    if not turn and not believed:
        return np.inf
    held = min(
        coverage(census, cosets, cosets.ranking[0]), coverage(census, cosets, cosets.ranking[1])
    )
    valley = rounds.valley_margins[turn] * (shot.tunables.believed_share if believed else 1.0)
    return max(rounds.entropy_margins[turn] * np.sqrt(1 - held), valley) - rounds.indifference


@inner
def _adopt_choice(shot: Shot) -> None:
    model, first = shot.model, CHOICE * row_length(shot.model)
    for site in range(model.num_triples):
        set_triple(shot, site, shot.cosets.states[first + site])
    for site in range(model.num_triples, num_sites(model)):
        set_error(shot, site + 2 * model.num_triples, shot.cosets.states[first + site])


@inner
def _choose_cosets(shot: Shot, ladders: Ladders, margin: float) -> None:
    """Wants the best two cosets, then the least sampled of those untried or within `margin`."""
    cosets, wanted = shot.cosets, ladders.wanted
    ranking, scores, samples = cosets.ranking, cosets.scores, cosets.samples
    wanted[0], wanted[1] = ranking[0], ranking[1]
    taken = 2
    while taken < LADDERS:
        choice = -1
        for place in range(2, cosets.count):
            coset = ranking[place]
            live = scores[coset] - scores[ranking[0]] < margin or not samples[coset]
            for k in range(2, taken):
                live &= wanted[k] != coset
            if live and (choice < 0 or samples[coset] < samples[choice]):
                choice = coset
        if choice < 0:
            break
        wanted[taken] = choice
        taken += 1
    # The runner-up first: it is the one whose weight is likelier to be understated.
    for place in range(taken, LADDERS):
        wanted[place] = wanted[(place - taken + 1) % 2]


@inner
def _cross(shot: Shot, search: StripSearch, coset: int, row: int) -> None:
    """Improves a coset's best by another row, and hands the result to a coldest chain."""
    ladders = search.ladders
    if improve(shot.model, shot.cosets, coset, row):
        for ladder in range(LADDERS):
            if ladders.cosets[ladder] == coset:
                lanes = 1 << ladders.lanes[ladder * RUNGS + RUNGS - 1]
                write_lanes(shot.model, shot.cosets, search.bonds, ladders.values, coset, lanes)
                break


@inner
def _run_round(shot: Shot, search: StripSearch, cycles: CycleSearch, sweeps: int) -> None:
    model, cosets, ladders, bonds = shot.model, shot.cosets, search.ladders, search.bonds
    next_round(search.census, cosets, shot.tunables.bridge_memory)
    clear_rows(model, cosets, SPARE, 1)
    for sweep in range(sweeps):
        ladders.random = heat_bath_sweep(
            ladders.values,
            search.steps,
            ladders.constants,
            ladders.scratch,
            ladders.logistic,
            ladders.random,
        )
        count_sweep(shot.clock, len(search.steps.table) // 8)
        survey(ladders, bonds)
        lap(shot.clock, SCORING)
        for ladder in range(LADDERS):
            coset, lowest = ladders.cosets[ladder], ladders.lanes[ladder * RUNGS]
            for rung in range(RUNGS):
                lane = ladders.lanes[ladder * RUNGS + rung]
                if ladders.energies[lane] <= ladders.energies[lowest]:
                    lowest = lane
            last = sweep == sweeps - 1
            if last or ladders.energies[lowest] < cosets.energies[coset]:
                read_lane(model, cosets, bonds, ladders.values, lowest, SPARE)
                improve(model, cosets, coset, SPARE)
        search.unmerged += 1
        if search.unmerged % shot.tunables.noting_period == 0:
            note_errors(shot, bonds, ladders, search.seen)
        lap(shot.clock, CROSSOVER)
        count_chains(shot, search.census, ladders)
        exchange(ladders, cosets.scale, sweep & 1)
        lap(shot.clock, SCORING)
        if search.unmerged >= search.rounds.merge_period:
            search.unmerged = 0
            merge_chains(shot, cycles, ladders, search.seen)
            for ladder in range(LADDERS):
                coset = ladders.cosets[ladder]
                if cosets.energies[coset] < search.census.floors[coset]:
                    lanes = 1 << ladders.lanes[ladder * RUNGS + RUNGS - 1]
                    write_lanes(model, cosets, bonds, ladders.values, coset, lanes)
    # Away from the logical operator between them, what is best for one coset is best for all.
    best = cosets.ranking[0]
    for ladder in range(LADDERS):
        if ladders.cosets[ladder] != best:
            _cross(shot, search, best, ladders.cosets[ladder])
            _cross(shot, search, ladders.cosets[ladder], best)
    lap(shot.clock, CROSSOVER)

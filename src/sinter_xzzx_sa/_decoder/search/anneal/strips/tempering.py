"""Anneals a whole lattice by strips, in trials of growing length, until one coset clearly leads.

The lanes make ladders of temperatures, with replica exchange. Each ladder works on one coset.
"""

import numpy as np

from ....._compiled.jit import inline, inner
from ....._compiled.lanes import LANES
from ....._compiled.random import EXPONENTIAL_UNIT, advance
from ....._compiled.structs import F64, I16, I32, Struct
from ....._model.model import Model
from ....regions.region import Region
from ....tools.clock import spend
from ....tools.cosets import SPARE, Cosets, improve, rank_cosets
from ...trials import Trials, begin_trials, missing_trials, note_trial
from ..census import Census, count_lane, free_energy, lower_floor, start_census, survey, take_unseen
from .bonds import Bonds, energy_of_row, read_lane, weigh_bonds, write_lanes
from .heat_bath import CONSTANTS, MAX_TEMPERATURE, heat_bath_sweep, set_temperature
from .sweep_plan import Steps

RUNGS = 8
LADDERS = LANES // RUNGS


class Strips(Struct):
    num_errors: int  # of the model that it serves, or 0
    bonds: Bonds
    steps: Steps
    random: np.uint64
    values: I16  # the chains
    scratch: I16  # for the heat bath
    constants: I16  # each lane's temperature, for the heat bath
    rung_constants: I16  # the same, with lane `k` at rung `k`
    logistic: I16
    exponentials: I16
    betas: F64  # of each rung, rising to 1
    lanes: I32  # for each ladder, the lane on each rung, hottest first
    cosets: I32  # of each ladder


@inline
def _place(strips: Strips, ladder: int, rung: int, lane: int) -> None:
    strips.lanes[ladder * RUNGS + rung] = lane
    for row in range(0, CONSTANTS * LANES, LANES):
        strips.constants[row + lane] = strips.rung_constants[row + rung]


@inner
def _deal_ladders(model: Model, cosets: Cosets, strips: Strips, turn: int) -> None:
    """Gives each ladder a coset. If there are more, the best two stay and the others take turns."""
    for ladder in range(LADDERS):
        coset = ladder % cosets.count
        if cosets.count > LADDERS:
            other = 2 + (ladder + turn) % (cosets.count - 2)
            coset = cosets.ranking[ladder if ladder < 2 else other]
        if not turn or coset != strips.cosets[ladder]:
            strips.cosets[ladder] = coset
            lanes = ((1 << RUNGS) - 1) << ladder * RUNGS
            write_lanes(model, strips.bonds, strips.values, lanes, cosets.rows, coset)
            for rung in range(RUNGS):
                _place(strips, ladder, rung, ladder * RUNGS + rung)


@inner
def _exchange(strips: Strips, energies: I32, scale: float, parity: int) -> None:
    """Offers every other pair of neighbouring rungs to swap their chains."""
    betas, state = strips.betas, strips.random
    for ladder in range(LADDERS):
        for rung in range(parity, RUNGS - 1, 2):
            place = ladder * RUNGS + rung
            hot, cold = strips.lanes[place], strips.lanes[place + 1]
            cost = (betas[rung + 1] - betas[rung]) * (energies[hot] - energies[cold])
            state = advance(state)
            swap = cost * EXPONENTIAL_UNIT < scale * strips.exponentials[state >> np.uint64(52)]
            _place(strips, ladder, rung, cold if swap else hot)
            _place(strips, ladder, rung + 1, hot if swap else cold)
    strips.random = state


@inner
def anneal_lattice(
    region: Region, trials: Trials, strips: Strips, census: Census, may_sum: bool
) -> bool:
    """Enters the weights found as the cosets' totals. Returns whether the leader is sure."""
    view, model, cosets, policy = region.shot, region.model, trials.cosets, region.shot.policy
    bonds, strips.random = strips.bonds, trials.random
    care = view.care * (1.0 if may_sum else policy.alone)
    done, most = 0, int(policy.most_sweeps * care**2 * (1 if may_sum else policy.size)) + 1
    weigh_bonds(model, region.odds, bonds, MAX_TEMPERATURE * strips.betas[0])
    for rung in range(RUNGS):
        set_temperature(strips.rung_constants, rung, bonds.scale / strips.betas[rung])
    start_census(census, bonds.scale, most)
    _score(model, cosets, bonds, census)
    begin_trials(trials, policy.caution * policy.roughness * np.sqrt(care))
    while done < most:
        _deal_ladders(model, cosets, strips, done)
        length = max(2, done // 2)
        for _ in range(length):
            _sweep(model, cosets, strips, census, done)
            spend(view.clock, model.num_errors)
            done += 1
        _cross_cosets(model, cosets, strips, census)
        _score(model, cosets, bonds, census)
        unseen = max(take_unseen(census, cosets.ranking[0]), take_unseen(census, cosets.ranking[1]))
        note_trial(view, trials, length / 2, 1.0, 2 * unseen**2 / policy.roughness)
        missing = missing_trials(view, trials, np.inf)
        if missing <= 0:
            return True
        if may_sum and not view.wants_rival and done + 3 * missing > most:
            break  # The sweeps that are left could not settle it.
    return False


@inner
def _score(model: Model, cosets: Cosets, bonds: Bonds, census: Census) -> None:
    for coset in range(cosets.count):
        lower_floor(census, coset, energy_of_row(model, bonds, cosets.rows, coset))
        cosets.totals[coset] = free_energy(census, coset) - bonds.offset
    rank_cosets(cosets, True)


@inner
def _sweep(model: Model, cosets: Cosets, strips: Strips, census: Census, turn: int) -> None:
    bonds, energies = strips.bonds, census.energies
    values, constants, room = strips.values, strips.constants, strips.scratch
    strips.random = heat_bath_sweep(
        values, strips.steps, constants, room, strips.logistic, strips.random
    )
    survey(census, strips.values, model.num_errors, bonds.total, bonds.heaviest)
    for ladder in range(LADDERS):
        coset, first = strips.cosets[ladder], ladder * RUNGS
        lowest = first
        for lane in range(first, first + RUNGS):
            lowest = lane if energies[lane] < energies[lowest] else lowest
        if energies[lowest] < census.floors[coset]:
            lower_floor(census, coset, energies[lowest])
            read_lane(model, bonds, strips.values, lowest, cosets.rows, SPARE)
            improve(model, cosets, coset, SPARE)
        for lane in range(first, first + RUNGS):
            count_lane(census, lane, coset, lane == strips.lanes[first + RUNGS - 1])
    _exchange(strips, energies, bonds.scale, turn & 1)


@inner
def _cross_cosets(model: Model, cosets: Cosets, strips: Strips, census: Census) -> None:
    """Away from the logical operator between them, what is best for one coset is best for all."""
    bonds, best = strips.bonds, cosets.lowest
    for coset in range(cosets.count):
        if coset != best:
            improve(model, cosets, best, coset)
            improve(model, cosets, coset, best)
    for ladder in range(LADDERS):
        coset = strips.cosets[ladder]
        if energy_of_row(model, bonds, cosets.rows, coset) < census.floors[coset]:
            coldest = strips.lanes[(ladder + 1) * RUNGS - 1]
            write_lanes(model, bonds, strips.values, 1 << coldest, cosets.rows, coset)

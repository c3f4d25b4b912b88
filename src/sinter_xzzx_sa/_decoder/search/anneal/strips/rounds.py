"""Anneals a whole lattice by strips, in rounds of growing length, until one coset clearly leads."""

import numba.extending
import numpy as np

from ....._compiled.jit import inner
from ....._compiled.lanes import LOG_UNIT
from ....._compiled.random import advance
from ....._compiled.structs import F64, Struct
from ....._model.model import Model
from ....regions.region import Region
from ....tools.clock import Clock, spend
from ....tools.cosets import MAX_COSETS, SPARE, Cosets, improve, rank_cosets
from ....tunables import Tunables
from ..census import (
    Census,
    count_lane,
    coverage,
    discount_samples,
    free_energy,
    lower_floor,
    start_census,
    survey,
)
from .bonds import Bonds, energy_of_row, read_lane, weigh_bonds, write_lanes
from .heat_bath import MAX_TEMPERATURE, heat_bath_sweep
from .ladders import LADDERS, RUNGS, Ladders, deal_ladders, exchange, reset_ladders
from .starts import Logicals, enter_starts
from .sweep_plan import Steps

_COVERAGE_POWER, _ENTROPY_DECAY, _STUCK_LEADS = 1.5, 0.3, 3  # fitted to exact posteriors at d = 9


class Strips(Struct):
    num_errors: int  # of the model that it serves, or 0
    size: float  # its detectors, over those of the paper's lattice at d = 9
    ruggedness: float  # the depth of its valleys, in nats
    unrest: float  # the result: the nats by which the gap may yet shrink
    bonds: Bonds
    steps: Steps
    ladders: Ladders
    logicals: Logicals
    earlier: F64  # each coset's score two rounds ago, and then one round ago


@numba.extending.register_jitable
def valley_lead(strips: Strips, tunables: Tunables, sweeps: int) -> float:
    """The nats that a valley yet to be found might gain."""
    return tunables.valley_lead * strips.size * strips.ruggedness / np.sqrt(sweeps)


@inner
def _sure_lead(strips: Strips, tunables: Tunables, sweeps: int, covered: float) -> float:
    """The nats that neither weight left uncounted, nor a valley yet to be found, would overturn."""
    uncounted = (
        tunables.entropy_lead
        * max(strips.size, np.sqrt(strips.size))
        * (1 - covered) ** _COVERAGE_POWER
        * sweeps**-_ENTROPY_DECAY
    )
    return max(uncounted, valley_lead(strips, tunables, sweeps)) - tunables.indifference


@inner
def anneal_lattice(
    region: Region, cosets: Cosets, strips: Strips, census: Census, tunables: Tunables, clock: Clock
) -> bool:
    """Enters the weights found as the cosets' totals. Returns whether the leader is sure."""
    model, ladders, bonds = region.model, strips.ladders, strips.bonds
    weigh_bonds(model, region.odds, bonds, MAX_TEMPERATURE * ladders.betas[0])
    reset_ladders(ladders, bonds.scale)
    done, bases, most = 0, 0, tunables.most_sweeps
    if tunables.weighs_rival or not tunables.sums:  # The sweeps to rest grow with the lattice.
        most = int(most * max(1.0, strips.size))
    start_census(census, bonds.scale, most)
    for place in range(2 * MAX_COSETS):
        strips.earlier[place] = np.inf
    while done < most:
        if (
            tunables.start_sweeps * bases * bases <= done * strips.ruggedness
        ):  # Late starts seldom help.
            ladders.random = advance(ladders.random)
            jitter = int(tunables.jitter * LOG_UNIT) if bases else 0
            enter_starts(region, cosets, strips.logicals, jitter, ladders.random)
            bases += 1
            _score(model, cosets, bonds, census)
        # A leader in the wrong valley has rivals close by, which keeps the search going. Nothing
        # protects one coset that is stuck, so it keeps its ladder until it is much further behind.
        reach = np.inf
        if done and not tunables.weighs_rival:
            stuck = _STUCK_LEADS * valley_lead(strips, tunables, done)
            reach = max(_sure_lead(strips, tunables, done, 0.0), stuck) / region.beta
        _choose_cosets(cosets, ladders, census, reach)
        deal_ladders(model, cosets, bonds, ladders)
        discount_samples(census)
        for _ in range(max(2, done // 2)):
            _sweep(model, cosets, strips, census, done)
            spend(clock, model.num_errors)
            done += 1
        _cross_cosets(model, cosets, strips, census)
        gap, ranking = _score(model, cosets, bonds, census), cosets.ranking
        strips.unrest = _unrest(cosets, strips, gap)
        covered = min(coverage(census, ranking[0]), coverage(census, ranking[1]))
        if tunables.weighs_rival:
            if 8 * done >= most and strips.unrest < tunables.progress:
                break
        elif gap * region.beta >= _sure_lead(strips, tunables, done, covered):
            return True
        elif tunables.sums and gap * region.beta < _sure_lead(strips, tunables, most, 1.0):
            break  # The valleys are too deep for the sweeps that are left.
    return False


@inner
def _score(model: Model, cosets: Cosets, bonds: Bonds, census: Census) -> float:
    """Ranks the cosets, and returns the gap."""
    for coset in range(cosets.count):
        lower_floor(census, coset, energy_of_row(model, bonds, cosets.rows, coset))
        cosets.totals[coset] = free_energy(census, coset) - bonds.offset
    return rank_cosets(cosets, True)


@inner
def _unrest(cosets: Cosets, strips: Strips, gap: float) -> float:
    """By how much the gap would shrink if each rival fell again as in the last two rounds."""
    earlier, least, leader = strips.earlier, gap, cosets.ranking[0]
    for coset in range(cosets.count):
        if coset != leader:
            fall = earlier[coset] - cosets.totals[coset]
            least = min(least, cosets.totals[coset] - cosets.totals[leader] - fall)
        earlier[coset], earlier[MAX_COSETS + coset] = (
            earlier[MAX_COSETS + coset],
            cosets.totals[coset],
        )
    return gap - least


@inner
def _choose_cosets(cosets: Cosets, ladders: Ladders, census: Census, reach: float) -> None:
    """Wants the best two cosets, and then the least sampled of those within `reach` of the best.

    Spare ladders go to the best again.
    """
    wanted, ranking, samples, live = ladders.wanted, cosets.ranking, census.samples, 2
    while live < cosets.count and cosets.totals[ranking[live]] - cosets.totals[ranking[0]] < reach:
        live += 1
    for ladder in range(LADDERS):
        wanted[ladder] = -1 if 2 <= ladder < live else ranking[ladder % 2]
    for ladder in range(2, min(LADDERS, live)):
        for place in range(2, live):
            coset, choice = ranking[place], wanted[ladder]
            if coset != wanted[ladder - 1] and (choice < 0 or samples[coset] < samples[choice]):
                wanted[ladder] = coset


@inner
def _sweep(model: Model, cosets: Cosets, strips: Strips, census: Census, turn: int) -> None:
    ladders, bonds, energies = strips.ladders, strips.bonds, census.energies
    ladders.random = heat_bath_sweep(
        ladders.values,
        strips.steps,
        ladders.constants,
        ladders.scratch,
        ladders.logistic,
        ladders.random,
    )
    survey(census, ladders.values, model.num_errors, bonds.total, bonds.heaviest)
    for ladder in range(LADDERS):
        coset, first = ladders.cosets[ladder], ladder * RUNGS
        lowest = first
        for lane in range(first, first + RUNGS):
            lowest = lane if energies[lane] < energies[lowest] else lowest
        if energies[lowest] < census.floors[coset]:
            lower_floor(census, coset, energies[lowest])
            read_lane(model, bonds, ladders.values, lowest, cosets.rows, SPARE)
            improve(model, cosets, coset, SPARE)
        for lane in range(first, first + RUNGS):
            count_lane(census, lane, coset, lane == ladders.lanes[first + RUNGS - 1])
    exchange(ladders, energies, bonds.scale, turn & 1)


@inner
def _cross_cosets(model: Model, cosets: Cosets, strips: Strips, census: Census) -> None:
    """Away from the logical operator between them, what is best for one coset is best for all."""
    ladders, bonds, best = strips.ladders, strips.bonds, cosets.lowest
    for coset in range(cosets.count):
        if coset != best:
            improve(model, cosets, best, coset)
            improve(model, cosets, coset, best)
    for ladder in range(LADDERS):
        coset = ladders.cosets[ladder]
        if energy_of_row(model, bonds, cosets.rows, coset) < census.floors[coset]:
            coldest = ladders.lanes[(ladder + 1) * RUNGS - 1]
            write_lanes(model, bonds, ladders.values, 1 << coldest, cosets.rows, coset)

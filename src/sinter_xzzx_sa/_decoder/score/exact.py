"""Sums every configuration of a region that has few independent cycles."""

import numpy as np

from ..._compiled.jit import inner
from ..._compiled.lanes import lowest_bit
from ..._compiled.structs import F64, I32, U64, Struct, scratch
from ..anneal.cycles.moves import Cycles
from ..beliefs.priors import LEAST_ODDS, odds_in_lane
from ..region.region import Region
from ..state import Shot
from .cosets import CHOICE, SPARE, copy_row
from .crossover import row_length


class Sums(Struct):
    """A coset's *label* is its signature in the coordinates of `echelon`."""

    factors: F64  # for each error, what toggling it would add to the log of the weight
    echelon: U64
    labels: I32  # of each cycle
    # For each label:
    totals: F64  # of the weights, over the greatest
    greatest: F64  # the log of the greatest weight
    recipes: I32  # a bit for each cycle that makes that configuration


def new_sums(num_errors: int, most_cycles: int) -> Sums:
    return scratch(Sums, max(num_errors, 1 << most_cycles))


@inner
def _label_cycles(cycles: Cycles, sums: Sums) -> int:
    """Returns the number of cosets."""
    rank = 0
    for cycle in range(cycles.count):
        signature, label = cycles.signatures[cycle], 0
        for k in range(rank):
            if signature ^ sums.echelon[k] < signature:
                signature, label = signature ^ sums.echelon[k], label | 1 << k
        if signature:
            sums.echelon[rank], label, rank = signature, label | 1 << rank, rank + 1
        sums.labels[cycle] = label
    return 1 << rank


@inner
def sum_exactly(shot: Shot, region: Region, cycles: Cycles, sums: Sums, deciding: bool) -> float:
    """Turns the choice into the likeliest configuration of the likeliest coset.

    `cycles` must be a whole basis of the region's. Returns the gap, or NaN if there is no rival.
    Unless `deciding`, a choice in another coset stays, and its gap is zero. The rival is left
    in the spare row.
    """
    states, first = region.cosets.states, CHOICE * row_length(region.model)
    factors, totals, greatest = sums.factors, sums.totals, sums.greatest
    for error in range(region.model.num_errors):
        odds = max(odds_in_lane(shot.odds, region.errors[error], shot.lane), LEAST_ODDS)
        factors[error] = np.log(odds) * (1 - 2 * states[first + error])
    count = _label_cycles(cycles, sums)
    for label in range(count):
        totals[label], greatest[label] = 0, -np.inf
    label, weight = 0, 0.0
    for step in range(1 << cycles.count):  # a Gray code
        if step:
            cycle = lowest_bit(step)
            label ^= sums.labels[cycle]
            for k in range(cycles.starts[cycle], cycles.starts[cycle + 1]):
                weight += factors[cycles.errors[k]]
                factors[cycles.errors[k]] *= -1
        excess = weight - greatest[label]
        if excess > 0:
            totals[label] = totals[label] * np.exp(-excess) + 1
            greatest[label], sums.recipes[label] = weight, step ^ step >> 1
        elif excess > -20:
            totals[label] += np.exp(excess)
    best, rival, lead, second = 0, 0, -np.inf, -np.inf
    for label in range(count):
        score = greatest[label] + np.log(totals[label])
        if score > lead:
            best, rival, lead, second = label, best, score, lead
        elif score > second:
            rival, second = label, score
    copy_row(region.model, region.cosets, CHOICE, SPARE)
    _make_cycles(region, cycles, sums.recipes[rival if deciding or not best else best], SPARE)
    if best and not deciding:
        return 0.0
    _make_cycles(region, cycles, sums.recipes[best], CHOICE)
    return lead - second if count > 1 else np.nan


@inner
def _make_cycles(region: Region, cycles: Cycles, recipe: int, row: int) -> None:
    for cycle in range(cycles.count):
        if recipe >> cycle & 1:
            for k in range(cycles.starts[cycle], cycles.starts[cycle + 1]):
                region.cosets.states[row * row_length(region.model) + cycles.errors[k]] ^= 1

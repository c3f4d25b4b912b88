"""Combines the gaps of a shot's regions."""

import numpy as np

from ..._compiled.jit import inner
from ..._compiled.structs import F64, I64, U64, Struct, scratch, zeros
from ..region.region import Region
from ..state import Shot
from .cosets import CHOICE, SPARE
from .crossover import row_length

_MOST_RIVALS = 64  # that are told apart


class Gaps(Struct):
    count: int
    least: float  # nats
    # For each rival, by the observables that it flips:
    signatures: U64
    biases: F64  # the chance that an even number of its regions is wrong, less that of an odd one
    walls: I64  # for each error, the last shot in which it parted a choice from its rival


def new_gaps(num_errors: int) -> Gaps:
    return scratch(Gaps, _MOST_RIVALS, walls=zeros(num_errors, I64))


@inner
def add_gap(shot: Shot, gaps: Gaps, region: Region, gap: float) -> None:
    """Regions whose rivals flip the same observables add up their doubt.

    Windows overlap, so a rival that shares an error with an earlier one is taken to be the same.
    """
    states, length = region.cosets.states, row_length(region.model)
    signature, known, place = np.uint64(0), False, 0
    for index in range(region.model.num_errors):
        if states[CHOICE * length + index] != states[SPARE * length + index]:
            signature ^= region.model.signatures[index]
            known |= gaps.walls[region.errors[index]] == shot.stamp
            gaps.walls[region.errors[index]] = shot.stamp
    gaps.least = min(gaps.least, gap)
    while place < gaps.count and gaps.signatures[place] != signature:
        place += 1
    if place == gaps.count < _MOST_RIVALS:
        gaps.signatures[place], gaps.biases[place], known = signature, 1, False
        gaps.count += 1
    if place < gaps.count and not known:
        gaps.biases[place] *= np.tanh(gap / 2)
        gaps.least = min(gaps.least, 2 * np.arctanh(gaps.biases[place]))

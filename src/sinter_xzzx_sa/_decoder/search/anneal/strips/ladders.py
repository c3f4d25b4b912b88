"""Replica exchange in the lanes: each ladder of temperatures works on one coset."""

import numpy as np

from ....._compiled.jit import inline, inner
from ....._compiled.lanes import LANES
from ....._compiled.random import EXPONENTIAL_UNIT, advance, exponential_table, logistic_table
from ....._compiled.structs import F64, I16, I32, Struct, scratch, zeros
from ....._model.model import Model
from ....tools.cosets import Cosets
from .bonds import Bonds, write_lanes
from .heat_bath import CONSTANTS, new_scratch, set_temperature
from .sweep_plan import PADDING, Steps

RUNGS = 8
LADDERS = LANES // RUNGS


class Ladders(Struct):
    random: np.uint64
    values: I16  # the chains
    scratch: I16  # for the heat bath
    constants: I16  # each lane's temperature, for the heat bath
    rung_constants: I16  # the same, with lane `k` at rung `k`
    logistic: I16
    exponentials: I16
    betas: F64  # of each rung, rising to 1
    lanes: I32  # for each ladder, the lane on each rung, hottest first
    cosets: I32  # each ladder's coset, or -1
    wanted: I32  # the cosets for `deal_ladders`


def new_ladders(num_bonds: int, steps: Steps, betas: np.ndarray) -> Ladders:
    return scratch(
        Ladders,
        LANES,
        values=zeros((num_bonds + PADDING) * LANES, I16),
        scratch=new_scratch(steps),
        constants=zeros(CONSTANTS * LANES, I16),
        rung_constants=zeros(CONSTANTS * LANES, I16),
        logistic=logistic_table(),
        exponentials=exponential_table(),
        betas=betas,
    )


@inner
def reset_ladders(ladders: Ladders, scale: float) -> None:
    for rung in range(RUNGS):
        set_temperature(ladders.rung_constants, rung, scale / ladders.betas[rung])
    for ladder in range(LADDERS):
        ladders.cosets[ladder] = -1


@inline
def _place(ladders: Ladders, ladder: int, rung: int, lane: int) -> None:
    ladders.lanes[ladder * RUNGS + rung] = lane
    for row in range(0, CONSTANTS * LANES, LANES):
        ladders.constants[row + lane] = ladders.rung_constants[row + rung]


@inner
def deal_ladders(model: Model, cosets: Cosets, bonds: Bonds, ladders: Ladders) -> None:
    """Gives a ladder to each coset in `wanted`, which it clears. Ladders stay on where they can."""
    wanted = ladders.wanted
    for ladder in range(LADDERS):
        kept = -1
        for place in range(LADDERS):
            if kept < 0 and wanted[place] == ladders.cosets[ladder]:
                kept, wanted[place] = wanted[place], -1
        ladders.cosets[ladder] = kept
    place = 0
    for ladder in range(LADDERS):
        if ladders.cosets[ladder] < 0:
            while wanted[place] < 0:
                place += 1
            ladders.cosets[ladder], wanted[place] = wanted[place], -1
            lanes = ((1 << RUNGS) - 1) << ladder * RUNGS
            write_lanes(model, bonds, ladders.values, lanes, cosets.rows, ladders.cosets[ladder])
            for rung in range(RUNGS):
                _place(ladders, ladder, rung, ladder * RUNGS + rung)


@inner
def exchange(ladders: Ladders, energies: I32, scale: float, parity: int) -> None:
    """Offers every other pair of neighbouring rungs to swap their chains."""
    betas, state = ladders.betas, ladders.random
    for ladder in range(LADDERS):
        for rung in range(parity, RUNGS - 1, 2):
            hot, cold = (
                ladders.lanes[ladder * RUNGS + rung],
                ladders.lanes[ladder * RUNGS + rung + 1],
            )
            cost = (betas[rung + 1] - betas[rung]) * (energies[hot] - energies[cold])
            state = advance(state)
            swap = cost * EXPONENTIAL_UNIT < scale * ladders.exponentials[state >> np.uint64(52)]
            _place(ladders, ladder, rung, cold if swap else hot)
            _place(ladders, ladder, rung + 1, hot if swap else cold)
    ladders.random = state

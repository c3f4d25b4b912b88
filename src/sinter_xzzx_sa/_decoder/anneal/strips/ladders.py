"""Replica exchange in the lanes: each ladder of temperatures works on one coset."""

import numpy as np

from ...._compiled.jit import inline, inner
from ...._compiled.lanes import LANES, load, splat, store, widen
from ...._compiled.random import EXPONENTIAL_UNIT, advance, exponential_table, logistic_table
from ...._compiled.structs import F64, I16, I32, Struct, scratch, zeros
from ...._model.errors import random_keys
from ...._model.model import Model
from ...score.cosets import Cosets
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
    keys: I16  # of each bond, for hashing configurations
    logistic: I16
    exponentials: I16
    betas: F64  # of each rung, rising to 1
    lanes: I32  # for each ladder, the lane on each rung, hottest first
    cosets: I32  # each ladder's coset, or -1
    wanted: I32  # the cosets for `deal_ladders`
    energies: I32  # of each lane, from `survey`
    hashes: I16  # likewise


def new_ladders(num_bonds: int, steps: Steps, betas: np.ndarray) -> Ladders:
    return scratch(
        Ladders,
        LANES,
        values=zeros((num_bonds + PADDING) * LANES, I16),
        scratch=new_scratch(steps),
        constants=zeros(CONSTANTS * LANES, I16),
        rung_constants=zeros(CONSTANTS * LANES, I16),
        keys=random_keys(num_bonds).astype(np.uint16).view(np.int16),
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
    for coset in range(cosets.count):
        cosets.in_use[coset] = 0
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
            write_lanes(model, cosets, bonds, ladders.values, ladders.cosets[ladder], lanes)
            for rung in range(RUNGS):
                _place(ladders, ladder, rung, ladder * RUNGS + rung)
        cosets.in_use[ladders.cosets[ladder]] = 1


@inner
def survey(ladders: Ladders, bonds: Bonds) -> None:
    """Finds each lane's energy and a hash of its configuration."""
    values, keys, count = ladders.values, ladders.keys, len(bonds.weights)
    hashes, total = splat(0), widen(splat(0))
    for first in range(0, count, bonds.run):
        part = splat(0)
        for bond in range(first, min(first + bonds.run, count)):
            value = load(values, bond * LANES)
            part = part + value
            hashes = hashes ^ (value >> 15 & keys[bond])
        total = total + widen(part)
    store(ladders.hashes, 0, hashes)
    store(ladders.energies, 0, (widen(splat(0)) - total + bonds.total) >> 1)


@inner
def exchange(ladders: Ladders, scale: float, parity: int) -> None:
    """Offers every other pair of neighbouring rungs to swap their chains."""
    betas, energies, state = ladders.betas, ladders.energies, ladders.random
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

"""Sites as the strips' kernel sees them.

The cost of a triple is linear in three bits: the two of its state, and their parity. Such a bit is
a *bond*, and a site of two states has one, so bonds are numbered as errors are. A chain stores for
each bond the change of energy that toggling it would bring, in `values[bond * LANES + lane]`.
"""

import numpy as np

from ...._compiled.jit import inline, inner
from ...._compiled.lanes import LANES, lane_mask, load, splat, store, where
from ...._compiled.ragged import Ragged
from ...._compiled.structs import F64, I16, Struct
from ...._model.model import Model, num_sites
from ...beliefs.priors import cost_of, odds_in_lane
from ...score.cosets import Cosets
from ...score.crossover import row_length
from ...state import Shot
from .heat_bath import ROOM

MAX_SCALE = 64.0  # units of energy a nat
_TOGGLED = (0, 2), (1, 2), (0, 1)  # the bonds of a triple that each of its errors sets


class Bonds(Struct):
    moves: Ragged  # the bonds that each move toggles
    nats: F64
    weights: I16  # never zero, since a bond's sign is its state
    total: int  # of the weights
    run: int  # how many bonds' values add up in 16 bits


def toggled_bonds(model: Model, moves: list[list[int]]) -> list[list[int]]:
    end = 3 * model.num_triples
    return [
        [b for e in move for b in ([e - e % 3 + k for k in _TOGGLED[e % 3]] if e < end else [e])]
        for move in moves
    ]


@inner
def weigh_bonds(shot: Shot, bonds: Bonds, hottest: float) -> None:
    """Rounds the shot's costs as finely as keeps each move's change of energy in 16 bits.

    `hottest` bounds the scale too. Fills the costs of `shot.cosets`.
    """
    model, odds, lane, nats, weights = shot.model, shot.odds, shot.lane, bonds.nats, bonds.weights
    end = 3 * model.num_triples
    for bond in range(0, end, 3):
        x, z = odds_in_lane(odds, bond, lane), odds_in_lane(odds, bond + 1, lane)
        y = odds_in_lane(odds, bond + 2, lane)
        nothing = 1 + x * y * z
        a, b = cost_of((x + y * z) / nothing), cost_of((z + x * y) / nothing)
        c = cost_of((y + x * z) / nothing)
        nats[bond], nats[bond + 1], nats[bond + 2] = (
            (a + c - b) / 2,
            (b + c - a) / 2,
            (a + b - c) / 2,
        )
    for bond in range(end, model.num_errors):
        nats[bond] = cost_of(odds_in_lane(odds, bond, lane))
    scale, starts = min(MAX_SCALE, hottest), bonds.moves.starts
    for move in range(len(starts) - 1):
        span = 1.0
        for k in range(starts[move], starts[move + 1]):
            span += abs(nats[bonds.moves.items[k]])
        # Rounding may add a unit to each bond.
        scale = min(scale, (ROOM - (starts[move + 1] - starts[move])) / span)
    shot.cosets.scale, bonds.total, heaviest = scale, 0, 1
    for bond in range(model.num_errors):
        weight = int(np.rint(nats[bond] * scale))
        weights[bond] = weight if weight else 1
        bonds.total, heaviest = bonds.total + weights[bond], max(heaviest, abs(weight))
    bonds.run = 32767 // heaviest
    for bond in range(model.num_errors):
        shot.cosets.costs[bond] = weights[bond]
        if bond < end:
            first = bond - bond % 3
            idle = first + (4 - bond % 3) % 3  # the one bond that this error leaves alone
            total = weights[first] + weights[first + 1] + weights[first + 2]
            shot.cosets.costs[bond] = total - weights[idle]


@inline
def _set_bond(values: I16, bond: int, lanes: int, value: int) -> None:
    store(values, bond * LANES, where(lane_mask(lanes), splat(value), load(values, bond * LANES)))


@inner
def write_lanes(
    model: Model, cosets: Cosets, bonds: Bonds, values: I16, row: int, lanes: int
) -> None:
    """Sets the lanes whose bits are set to a row of `cosets.states`."""
    first, triples, weights = row * row_length(model), model.num_triples, bonds.weights
    for site in range(triples):
        state = cosets.states[first + site]
        bits = state | ((state ^ state >> 1) & 1) << 2
        for k in range(3):
            _set_bond(
                values, 3 * site + k, lanes, (1 - 2 * (bits >> k & 1)) * weights[3 * site + k]
            )
    for site in range(triples, num_sites(model)):
        bond = site + 2 * triples
        _set_bond(values, bond, lanes, (1 - 2 * cosets.states[first + site]) * weights[bond])


@inner
def read_lane(model: Model, cosets: Cosets, bonds: Bonds, values: I16, lane: int, row: int) -> None:
    first, triples, weights = row * row_length(model), model.num_triples, bonds.weights
    states = cosets.states
    for site in range(triples):
        a = values[3 * site * LANES + lane] != weights[3 * site]
        b = values[(3 * site + 1) * LANES + lane] != weights[3 * site + 1]
        states[first + site] = a + 2 * b
    for site in range(triples, num_sites(model)):
        bond = site + 2 * triples
        states[first + site] = values[bond * LANES + lane] != weights[bond]

"""Sites as the strips' kernel sees them.

The cost of a triple is linear in three bits: the two of its state, and their parity. Such a bit is
a *bond*, and a site of two states has one, so bonds are numbered as errors are. A chain stores for
each bond the change of energy that toggling it would bring, in `values[bond * LANES + lane]`.
"""

import numpy as np

from ....._compiled.jit import inline, inner
from ....._compiled.lanes import LANES, lane_mask, load, splat, store, where
from ....._compiled.ragged import Ragged
from ....._compiled.structs import F64, I16, U8, Struct
from ....._model.model import Model
from ....tools.odds import cost_of
from ....tools.rows import clear_rows, join_triple, row_length
from .heat_bath import ROOM

FINEST_SCALE = 64.0  # units of energy a nat
_TOGGLED = (0, 2), (1, 2), (0, 1)  # the bonds of a triple that each of its errors sets


class Bonds(Struct):
    moves: Ragged  # the bonds that each move toggles
    scale: float  # units of energy a nat
    offset: float  # nats: a configuration's energy, less its cost as a set of errors
    odds: F64  # of each error, from which the weights were found
    nats: F64
    weights: I16  # never zero, since a bond's sign is its state
    total: int  # of the weights
    heaviest: int


def toggled_bonds(model: Model, moves: list[list[int]]) -> list[list[int]]:
    end = 3 * model.num_triples
    return [
        [b for e in move for b in ([e - e % 3 + k for k in _TOGGLED[e % 3]] if e < end else [e])]
        for move in moves
    ]


@inner
def weigh_bonds(model: Model, odds: F64, bonds: Bonds, finest: float) -> None:
    """Rounds the costs as finely as keeps each move's change of energy in 16 bits."""
    nats, weights, end, same = bonds.nats, bonds.weights, 3 * model.num_triples, True
    for error in range(model.num_errors):
        same &= bonds.odds[error] == odds[error]
    if same:
        return
    bonds.offset = 0.0
    for bond in range(0, end, 3):
        # Each state comes about in two ways: by its own error alone, or by the other two.
        x, z, y = odds[bond], odds[bond + 1], odds[bond + 2]
        nothing = 1 + x * y * z
        a, b = cost_of((x + y * z) / nothing), cost_of((z + x * y) / nothing)
        c = cost_of((y + x * z) / nothing)
        nats[bond], nats[bond + 1] = (a + c - b) / 2, (b + c - a) / 2
        nats[bond + 2] = (a + b - c) / 2
        bonds.offset += np.log(nothing)
    for bond in range(end, model.num_errors):
        nats[bond] = cost_of(odds[bond])
    scale, starts = min(FINEST_SCALE, finest), bonds.moves.starts
    for move in range(len(starts) - 1):
        swing = 1.0
        for k in range(starts[move], starts[move + 1]):
            swing += abs(nats[bonds.moves.items[k]])
        # Rounding may add a unit to each bond.
        scale = min(scale, (ROOM - (starts[move + 1] - starts[move])) / swing)
    for bond in range(model.num_errors):
        scale = min(scale, ROOM / (1 + abs(nats[bond])))
    bonds.scale, bonds.total, heaviest = scale, 0, 1
    for bond in range(model.num_errors):
        weight = int(np.rint(nats[bond] * scale))
        weights[bond], bonds.odds[bond] = weight if weight else 1, odds[bond]
        bonds.total, heaviest = bonds.total + weights[bond], max(heaviest, abs(weight))
    bonds.heaviest = heaviest


@inner
def energy_of_row(model: Model, bonds: Bonds, rows: U8, row: int) -> int:
    first, weights, energy = row * row_length(model), bonds.weights, 0
    for site in range(0, 3 * model.num_triples, 3):
        a, b, c = rows[first + site], rows[first + site + 1], rows[first + site + 2]
        energy += (
            (a ^ c) * weights[site] + (b ^ c) * weights[site + 1] + (a ^ b) * weights[site + 2]
        )
    for bond in range(3 * model.num_triples, model.num_errors):
        energy += rows[first + bond] * weights[bond]
    return energy


@inline
def _set_bond(bonds: Bonds, values: I16, bond: int, lanes: int, bit: int) -> None:
    value = splat((1 - 2 * bit) * bonds.weights[bond])
    store(values, bond * LANES, where(lane_mask(lanes), value, load(values, bond * LANES)))


@inner
def write_lanes(model: Model, bonds: Bonds, values: I16, lanes: int, rows: U8, row: int) -> None:
    """Sets the lanes whose bits are set to a row."""
    first = row * row_length(model)
    for site in range(0, 3 * model.num_triples, 3):
        a, b, c = rows[first + site], rows[first + site + 1], rows[first + site + 2]
        _set_bond(bonds, values, site, lanes, a ^ c)
        _set_bond(bonds, values, site + 1, lanes, b ^ c)
        _set_bond(bonds, values, site + 2, lanes, a ^ b)
    for bond in range(3 * model.num_triples, model.num_errors):
        _set_bond(bonds, values, bond, lanes, rows[first + bond])


@inner
def read_lane(model: Model, bonds: Bonds, values: I16, lane: int, rows: U8, row: int) -> None:
    first, weights, odds = row * row_length(model), bonds.weights, bonds.odds
    clear_rows(model, rows, row, 1)
    for site in range(0, 3 * model.num_triples, 3):
        a = values[site * LANES + lane] != weights[site]
        b = values[(site + 1) * LANES + lane] != weights[site + 1]
        if a | b:
            rows[first + site], rows[first + site + 1] = a, b
            join_triple(rows, first + site, (odds[site], odds[site + 1], odds[site + 2]))
    for bond in range(3 * model.num_triples, model.num_errors):
        rows[first + bond] = values[bond * LANES + lane] != weights[bond]

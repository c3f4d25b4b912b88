"""Sites and moves as the kernels see them.

The cost of a four-state site is linear in three bits: the two of its state, and their parity.
We call such a bit a *bond*; a two-state site has one. A chain stores, for each bond, the change
of energy that toggling it would bring. So a move's change of energy is a plain sum over its
bonds, making the move negates them, and no kernel needs a table of costs.

Chains live in one flat int16 array, `values[bond * LANES + lane]`, from `zero_rows`.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..._compiled.jit import jit
from ..._compiled.lanes import LANES

MAX_SCALE = 64.0
_TOGGLED = ((), (0, 2), (1, 2), (0, 1))  # the bonds of a four-state site that each state sets


class Bonds(NamedTuple):
    first: np.ndarray  # uint32 (sites + 1,): site `s` has bonds first[s] to first[s + 1]
    weights: np.ndarray  # int16 (bonds + 1,): never zero, but for a last bond that pads moves
    scale: float  # units of energy a nat


def build_bonds(costs: np.ndarray, moves: Iterable[Sequence[int]], room: int = 32_000) -> Bonds:
    """Rounds `Model.costs` as finely as keeps each move's change of energy within `room`."""
    four_states = np.isfinite(costs[:, 3])
    _, a, b, c = np.where(np.isfinite(costs), costs, 0).T
    nats = np.column_stack(
        [np.where(four_states, (a + c - b) / 2, a), (b + c - a) / 2, (a + b - c) / 2]
    )
    nats[~four_states, 1:] = 0
    spans = np.abs(nats).sum(axis=1).tolist()
    scale = min(MAX_SCALE, room / max([1.0, *spans]))
    for move in moves:
        # Rounding may add a unit to each bond.
        span = sum(spans[flip >> 2] for flip in move)
        scale = min(scale, (room - 2 * len(move)) / max(1.0, span))
    if scale < 1:
        raise ValueError(
            "The model has a move too costly for the annealer's 16-bit arithmetic. "
            "Use a smaller code, or leave out errors of vanishing probability."
        )
    rounded = np.rint(nats * scale)[
        np.column_stack([np.ones_like(four_states), four_states, four_states])
    ]
    # A bond's sign is its state, so it cannot weigh nothing.
    weights = np.append(np.where(rounded == 0, 1, rounded), 0).astype(np.int16)
    first = np.append(0, np.cumsum(1 + 2 * four_states)).astype(np.uint32)
    return Bonds(first, weights, float(scale))


def toggled_bonds(bonds: Bonds, moves: Iterable[Sequence[int]]) -> list[list[int]]:
    """For each move, given as flips (`4 * site + state`) of distinct sites, its bonds."""
    first = bonds.first.tolist()
    return [
        [
            first[flip >> 2] + k
            for flip in move
            for k in (
                _TOGGLED[flip & 3] if first[(flip >> 2) + 1] - first[flip >> 2] == 3 else (0,)
            )
        ]
        for move in moves
    ]


@jit
def write_chain(bonds: Bonds, values: np.ndarray, lane: int, states: np.ndarray) -> int:
    """Sets one lane to `states`, uint8 (sites,). Returns its energy, in units."""
    energy = 0
    for site in range(len(states)):
        state = np.int64(states[site])
        bits = state | ((state ^ state >> 1) & 1) << 2
        for bond in range(bonds.first[site], bonds.first[site + 1]):
            change = (bits & 1) * bonds.weights[bond]
            values[bond * LANES + lane] = bonds.weights[bond] - 2 * change
            energy += change
            bits >>= 1
    return energy

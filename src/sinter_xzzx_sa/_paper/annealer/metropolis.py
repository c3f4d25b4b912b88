"""Metropolis steps by randomly chosen moves, in all lanes at once."""

from collections.abc import Sequence

import numpy as np

from ..._compiled.jit import jit
from ..._compiled.lanes import LANES, load, minimum, multiply_high, splat, store, where, widen
from ..._compiled.random import EXPONENTIAL_UNIT, advance, below, draw
from .bonds import MAX_SCALE, Bonds, toggled_bonds

MOVE_BONDS = 8  # A stabilizer of four qubits. A fixed count lets the compiler unroll the step.
MIN_BETA = MAX_SCALE * 65536 / EXPONENTIAL_UNIT / 32767  # Any hotter overflows 16 bits.


def metropolis_moves(bonds: Bonds, moves: Sequence[Sequence[int]]) -> np.ndarray:
    """Packs moves, given as flips, into a uint32 (moves, MOVE_BONDS) array of offsets."""
    table = np.full((len(moves), MOVE_BONDS), len(bonds.weights) - 1, np.uint32)
    for row, toggled in zip(table, toggled_bonds(bonds, moves), strict=True):
        row[: len(toggled)] = toggled
    return table * np.uint32(LANES)


@jit
def metropolis_sweeps(
    values: np.ndarray,
    moves: np.ndarray,
    temperatures: np.ndarray,
    energies: np.ndarray,
    exponentials: np.ndarray,
    state: np.uint64,
) -> np.uint64:
    """Makes one sweep, of as many steps as there are moves, at each temperature.

    Each step offers all lanes the same move, chosen uniformly. Each lane accepts it or not by
    a random number of its own.

    Args:
        values: The chains, as `write_chain` sets them.
        moves: From `metropolis_moves`.
        temperatures: float64, `bonds.scale / beta`. Beta is 1 for the model's own distribution,
            and at least MIN_BETA.
        energies: int32 (2 * LANES,), updated: each lane's energy, then its lowest after any step.
        exponentials: From `exponential_table`.
        state: The random state. The new one is returned.
    """
    zero = splat(0)
    energy, lowest = load(energies, 0), load(energies, LANES)
    for temperature in temperatures:
        factor = splat(round(temperature * 65536 / EXPONENTIAL_UNIT))
        for _ in range(len(moves)):
            state = advance(state)
            move = below(state, len(moves))
            change = zero
            for k in range(MOVE_BONDS):
                change = change + load(values, moves[move, k])
            rejected = multiply_high(draw(state, exponentials), factor) < change
            for k in range(MOVE_BONDS):
                offset = moves[move, k]
                value = load(values, offset)
                store(values, offset, where(rejected, value, zero - value))
            energy = energy + widen(where(rejected, zero, change))
            lowest = minimum(lowest, energy)
    store(energies, 0, energy)
    store(energies, LANES, lowest)
    return state

"""A coset as a system of spins, which is the form that a contraction takes.

Each face has a spin that says whether its stabilizer is applied to a reference configuration.
So a qubit's state is the reference's, with its HORIZONTAL part flipped if the spins above and
below differ, and its VERTICAL part if those left and right do. Spins outside the grid are 0,
except that setting those above it, or right of it, moves to another coset.
"""

import numpy as np

from ..._compiled.jit import jit
from ..lattice.grid import HORIZONTAL, VERTICAL


@jit
def qubit_tables(rows: int, columns: int, table: np.ndarray, syndrome: np.ndarray) -> np.ndarray:
    """Reorders `table`, (qubits, 4), around a configuration of coset 0 that has the syndrome.

    Returns an array indexed by column, row, left spin XOR right, and upper spin XOR lower.
    """
    reference = np.zeros(len(table), np.uint8)
    for row in range(0, rows, 2):
        parity = 0
        for cell in range((row + 1) * columns - 2, row * columns, -2):
            parity ^= syndrome[cell // 2]
            reference[cell // 2] ^= parity * HORIZONTAL
    for column in range(0, columns, 2):
        parity = 0
        for cell in range(columns + column, rows * columns, 2 * columns):
            parity ^= syndrome[cell // 2]
            reference[(cell + columns) // 2] ^= parity * VERTICAL
    tables = np.zeros((columns, rows, 2, 2), table.dtype)
    for qubit in range(len(table)):
        row, column = divmod(2 * qubit, columns)
        for state in range(4):
            tables[column, row, state >> 1, state & 1] = table[qubit, state ^ reference[qubit]]
    return tables

"""The lattice as a square network of tensors, whose sum is the weight of a syndrome.

The bond between a qubit and a face says whether the qubit's error flips the face. A network is
float64 (columns, rows, 2, 2, 2, 2), the last four being the bonds left, right, up and down. A bond
that would leave the grid is 0.
"""

import numpy as np

from ..._compiled.jit import jit

# Sharp beliefs are often wrong under Y bias, so these three keep them soft.
_BELIEF_ROUNDS = 10
_TRUST_IN_FACES = 0.97
_BELIEF_POWER = 0.75
_LEAST_BELIEF = 1e-5


@jit
def build_network(rows: int, columns: int, weights: np.ndarray, syndrome: np.ndarray) -> np.ndarray:
    network = np.zeros((columns, rows, 2, 2, 2, 2))
    for cell in range(rows * columns):
        row, column = divmod(cell, columns)
        tensor = network[column, row]
        inside = (column > 0) | (column < columns - 1) << 1 | (row > 0) << 2 | (row < rows - 1) << 3
        for case in range(16 if cell % 2 else 4):
            bonds = inside & (case if cell % 2 else (case & 1) * 0b0011 | (case >> 1) * 0b1100)
            left, right, up, down = bonds & 1, bonds >> 1 & 1, bonds >> 2 & 1, bonds >> 3
            if cell % 2:
                tensor[left, right, up, down] = left ^ right ^ up ^ down == syndrome[cell // 2]
            else:
                tensor[left, right, up, down] = weights[cell // 2, case]
    return network


@jit
def reweigh(network: np.ndarray, middle: int) -> None:
    """Moves weight along horizontal bonds, in place, away from column `middle`. No sum changes.

    Truncation keeps what is large in one side's state, but what counts is large in both sides'
    product. So each bond is weighed by what belief propagation expects of the other side.
    """
    messages = _propagate_beliefs(network)
    for column in range(1, len(network)):
        inner, side = (column, 0) if column < middle else (column - 1, 1)
        for row in range(network.shape[1]):
            belief = min(max(messages[inner + 1, row + 1, side], _LEAST_BELIEF), 1 - _LEAST_BELIEF)
            odds = (belief / (1 - belief)) ** _BELIEF_POWER
            factor = odds if column < middle else 1 / odds
            for other, up, down in np.ndindex(2, 2, 2):
                network[column - 1, row, other, 1, up, down] *= factor
                network[column, row, 1, other, up, down] /= factor


@jit
def _propagate_beliefs(network: np.ndarray) -> np.ndarray:
    """For each tensor of the grid with a margin, and each bond, its belief that the bond is 1."""
    columns, rows = network.shape[:2]
    tensors = network.reshape(columns, rows, 16)
    messages = np.full((columns + 2, rows + 2, 4), 0.5)
    for step in range(2 * _BELIEF_ROUNDS + 1):
        trust = _TRUST_IN_FACES if step % 2 else 1.0
        for c in range(columns):
            for r in range((c + step) % 2, rows, 2):
                left, right = messages[c, r + 1, 1], messages[c + 2, r + 1, 0]
                up, down = messages[c + 1, r, 3], messages[c + 1, r + 2, 2]
                incoming = left, right, up, down
                for bond in range(4):
                    total = one = 0.0
                    for case in range(16):
                        weight = tensors[c, r, case]
                        for other in range(4):
                            if other != bond:
                                belief = incoming[other]
                                weight *= belief if case >> 3 - other & 1 else 1 - belief
                        total += weight
                        one += weight * (case >> 3 - bond & 1)
                    belief = one / total if total > 0 else 0.5
                    messages[c + 1, r + 1, bond] = 0.5 + trust * (belief - 0.5)
    return messages

"""The geometry of the unrotated surface code."""

import dataclasses
from collections.abc import Iterator

import numpy as np

# The states of a qubit, which combine by XOR. In the paper's code they are Z, X and Y.
HORIZONTAL, VERTICAL, BOTH = 1, 2, 3


@dataclasses.dataclass(frozen=True)
class Grid:
    """A chessboard with odd sides: qubits have the colour of the corners, and faces the other.

    Qubits and faces are each numbered in reading order. A HORIZONTAL error flips the faces left
    and right of its qubit, and a VERTICAL one those above and below.

    A *configuration* is uint8 (qubits,) of states, and a *syndrome* is bool (faces,). The *coset*
    of a configuration is two bits: the parity of its HORIZONTAL parts in the last column, and
    that of its VERTICAL parts in the first row.
    """

    rows: int
    columns: int

    @property
    def num_faces(self) -> int:
        return self.rows * self.columns // 2

    @property
    def num_qubits(self) -> int:
        return self.num_faces + 1

    def qubit_position(self, qubit: int) -> tuple[int, int]:
        return divmod(2 * qubit, self.columns)

    def face_position(self, face: int) -> tuple[int, int]:
        return divmod(2 * face + 1, self.columns)

    def flipped_faces(self, qubit: int, state: int) -> list[int]:
        around = self._around(*self.qubit_position(qubit))
        return [face for face, direction in around if direction & state]

    def checked_parts(self, face: int) -> list[tuple[int, int]]:
        """The (qubit, HORIZONTAL or VERTICAL) pairs that flip this face."""
        return list(self._around(*self.face_position(face)))

    def stabilizer(self, face: int) -> list[tuple[int, int]]:
        """The (qubit, state) pairs of the loop around this face, which flips no face."""
        return [(qubit, part ^ BOTH) for qubit, part in self.checked_parts(face)]

    def coset_masks(self) -> np.ndarray:
        """A configuration's coset is the XOR over qubits of its states AND these masks."""
        row, column = np.divmod(2 * np.arange(self.num_qubits), self.columns)
        return (HORIZONTAL * (column == self.columns - 1) + VERTICAL * (row == 0)).astype(np.uint8)

    def coset(self, configuration: np.ndarray) -> int:
        return int(np.bitwise_xor.reduce(configuration & self.coset_masks()))

    def logicals(self) -> np.ndarray:
        """uint8 (4, qubits): for each coset, straight lines of errors that flip no face.

        They run through the middle, so that annealing has the least way to drag them.
        """
        row, column = np.divmod(2 * np.arange(self.num_qubits), self.columns)
        middle_row, middle_column = self.rows // 4 * 2, self.columns // 4 * 2
        both = HORIZONTAL * (row == middle_row) + VERTICAL * (column == middle_column)
        return (np.arange(4)[:, None] & both).astype(np.uint8)

    def _around(self, row: int, column: int) -> Iterator[tuple[int, int]]:
        for r, c in (row, column - 1), (row, column + 1), (row - 1, column), (row + 1, column):
            if 0 <= r < self.rows and 0 <= c < self.columns:
                yield (r * self.columns + c) // 2, HORIZONTAL if r == row else VERTICAL


def grids_with(num_faces: int) -> list[Grid]:
    """Each grid of this many faces that is no taller than wide, the squarest first."""
    cells = 2 * num_faces + 1
    heights = range(int(cells**0.5), 2, -1)
    return [Grid(rows, cells // rows) for rows in heights if cells % rows == 0]

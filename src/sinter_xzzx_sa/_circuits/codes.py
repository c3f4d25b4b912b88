"""Surface codes on the plane: where the qubits are, and which Paulis each check measures."""

from dataclasses import dataclass
from typing import NamedTuple

Point = tuple[int, int]

# Each variant is the CSS code with the Paulis of each qubit renamed.
# These are the names of (X, Z) on the two sublattices of qubits.
VARIANTS = {
    "xzzx": ("XZ", "ZX"),
    "css": ("XZ", "XZ"),
    "xy": ("XY", "XY"),
    "xyyx": ("XY", "YX"),
}
_X, _Z = 0, 1

# In the rotated code a fault on an ancilla spreads to the last two qubits that it meets. These
# orders lay that pair across the logical operator of its own kind, which keeps the distance.
_ROTATED_ORDER: dict[int, tuple[Point, ...]] = {
    _X: ((-1, -1), (1, -1), (-1, 1), (1, 1)),
    _Z: ((-1, -1), (-1, 1), (1, -1), (1, 1)),
}
_UNROTATED_ORDER = ((0, -1), (-1, 0), (1, 0), (0, 1))


class Term(NamedTuple):
    pauli: str
    qubit: int


class Check(NamedTuple):
    position: Point
    steps: tuple[Term | None, ...]  # In gate order; None where the neighbour is off the edge.

    @property
    def terms(self) -> list[Term]:
        return [term for term in self.steps if term]


@dataclass(frozen=True)
class Code:
    qubits: list[Point]
    checks: list[Check]
    logical_x: list[Term]  # Down the left edge.
    logical_z: list[Term]  # Along the top edge.


def unrotated_code(width: int, height: int, variant: str) -> Code:
    """The paper's lattice: qubits and checks alternate on a grid."""
    grid = [(x, y) for y in range(2 * height - 1) for x in range(2 * width - 1)]
    sublattices = {(x, y): y % 2 for x, y in grid if (x + y) % 2 == 0}
    checks = {(x, y): _Z if y % 2 else _X for x, y in grid if (x + y) % 2}
    return _build(sublattices, checks, dict.fromkeys((_X, _Z), _UNROTATED_ORDER), variant)


def rotated_code(width: int, height: int, variant: str) -> Code:
    """Qubits at odd coordinates, and checks at even ones."""
    sublattices = {(2 * i + 1, 2 * j + 1): (i + j) % 2 for j in range(height) for i in range(width)}
    checks = {}
    for j in range(height + 1):
        for i in range(width + 1):
            kind = _Z if (i + j) % 2 else _X
            if 0 < i < width if kind == _X else 0 < j < height:
                checks[2 * i, 2 * j] = kind
    return _build(sublattices, checks, _ROTATED_ORDER, variant)


LAYOUTS = {"unrotated": unrotated_code, "rotated": rotated_code}


def _build(
    sublattices: dict[Point, int],
    check_kinds: dict[Point, int],
    orders: dict[int, tuple[Point, ...]],
    variant: str,
) -> Code:
    qubits = list(sublattices)
    terms = {
        (point, kind): Term(VARIANTS[variant][sublattices[point]][kind], index)
        for index, point in enumerate(qubits)
        for kind in (_X, _Z)
    }
    checks = [
        Check((x, y), tuple(terms.get(((x + dx, y + dy), kind)) for dx, dy in orders[kind]))
        for (x, y), kind in check_kinds.items()
    ]
    left, top = qubits[0]
    return Code(
        qubits=qubits,
        checks=checks,
        logical_x=[terms[point, _X] for point in qubits if point[0] == left],
        logical_z=[terms[point, _Z] for point in qubits if point[1] == top],
    )

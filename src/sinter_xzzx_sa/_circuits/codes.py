"""Surface codes: where the qubits are, and which Paulis each check measures."""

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
BASES = {"x": _X, "z": _Z}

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
    kind: int  # Whether it is an X or a Z check before the renaming, as in BASES.

    @property
    def terms(self) -> list[Term]:
        return [term for term in self.steps if term]


@dataclass(frozen=True)
class Code:
    qubits: list[Point]
    checks: list[Check]
    logicals: list[tuple[list[Term], list[Term]]]  # X and Z of each logical qubit.
    paulis: list[str]  # Each qubit's names for X and Z.


def unrotated_code(width: int, height: int, variant: str) -> Code:
    """The paper's lattice: qubits and checks alternate on a grid."""
    grid = [(x, y) for y in range(2 * height - 1) for x in range(2 * width - 1)]
    sublattices = {(x, y): y % 2 for x, y in grid if (x + y) % 2 == 0}
    checks = {(x, y): _Z if y % 2 else _X for x, y in grid if (x + y) % 2}
    return _build(sublattices, checks, dict.fromkeys((_X, _Z), _UNROTATED_ORDER), variant)


def rotated_code(width: int, height: int, variant: str) -> Code:
    """Qubits at odd coordinates, and checks at even ones."""
    if 1 in (width, height):  # One row of this lattice would see Z on only every other qubit.
        return unrotated_code(width, height, variant)
    sublattices = {(2 * i + 1, 2 * j + 1): (i + j) % 2 for j in range(height) for i in range(width)}
    checks = {}
    for j in range(height + 1):
        for i in range(width + 1):
            kind = _Z if (i + j) % 2 else _X
            if 0 < i < width if kind == _X else 0 < j < height:
                checks[2 * i, 2 * j] = kind
    return _build(sublattices, checks, _ROTATED_ORDER, variant)


def periodic_code(width: int, height: int, variant: str) -> Code:
    """The rotated lattice on a torus. An odd side needs a variant whose checks are all alike."""
    cells = [(i, j) for j in range(height) for i in range(width)]

    def term(i: int, j: int, kind: int) -> Term:
        # The name is taken before wrapping, which would swap the sublattices across an odd side.
        return Term(VARIANTS[variant][(i + j) % 2][kind], j % height * width + i % width)

    def check(i: int, j: int) -> Check:
        kind = (i + j) % 2
        steps = (term(i + dx // 2, j + dy // 2, kind) for dx, dy in _ROTATED_ORDER[kind])
        return Check((2 * i, 2 * j), tuple(steps), kind)

    def line(points: list[Point], kind: int) -> list[Term]:
        return [term(i, j, kind) for i, j in points]

    row, column = cells[:width], cells[::width]
    if width % 2 or height % 2:
        # A line of alternating Paulis cannot close round an odd side, but one of the third can.
        names = VARIANTS[variant][0]
        (third,) = set("XYZ").difference(names)
        odd_line = [Term(third, j * width + i) for i, j in (row if width % 2 else column)]
        logicals = [(odd_line, [Term(names[_Z], qubit) for qubit in range(len(cells))])]
    else:
        logicals = [(line(column, _X), line(row, _Z)), (line(row, _X), line(column, _Z))]
    return Code(
        qubits=[(2 * i + 1, 2 * j + 1) for i, j in cells],
        checks=[check(i, j) for i, j in cells],
        logicals=logicals,
        paulis=[VARIANTS[variant][(i + j) % 2] for i, j in cells],
    )


LAYOUTS = {"unrotated": unrotated_code, "rotated": rotated_code, "periodic": periodic_code}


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
        Check((x, y), tuple(terms.get(((x + dx, y + dy), kind)) for dx, dy in orders[kind]), kind)
        for (x, y), kind in check_kinds.items()
    ]
    left, top = qubits[0]
    left_edge = [terms[point, _X] for point in qubits if point[0] == left]
    top_edge = [terms[point, _Z] for point in qubits if point[1] == top]
    return Code(
        qubits=qubits,
        checks=checks,
        logicals=[(left_edge, top_edge)],
        paulis=[VARIANTS[variant][sublattices[point]] for point in qubits],
    )

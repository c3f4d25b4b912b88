"""Codes other than XZZX, to show how the decoder fares away from home."""

from collections.abc import Iterable, Sequence

import stim

Monomials = Sequence[tuple[int, int]]


def toric_circuit(*, distance: int, p: float) -> stim.Circuit:
    """The [[2d², 2, d]] toric code under depolarizing noise, with its two Z observables."""
    return _bicycle_memory((distance, distance), a=[(0, 0), (1, 0)], b=[(0, 0), (0, 1)], p=p)


def bicycle_circuit(*, p: float) -> stim.Circuit:
    """The [[72, 12, 6]] bivariate bicycle code under depolarizing noise, with 12 Z observables.

    A = x³ + y + y² and B = y³ + x + x², from Bravyi et al., arXiv:2308.07915.
    """
    return _bicycle_memory((6, 6), a=[(3, 0), (0, 1), (0, 2)], b=[(0, 3), (1, 0), (2, 0)], p=p)


def stim_circuit(task: str, *, distance: int, rounds: int, p: float) -> stim.Circuit:
    """One of Stim's generated memory experiments, with all four noise parameters at `p`."""
    return stim.Circuit.generated(
        task,
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=p,
        after_reset_flip_probability=p,
        before_measure_flip_probability=p,
        before_round_data_depolarization=p,
    )


def _bicycle_memory(
    shape: tuple[int, int], *, a: Monomials, b: Monomials, p: float
) -> stim.Circuit:
    """The code with checks H_X = [A|B] and H_Z = [Bᵀ|Aᵀ], each held as a bit mask of qubits."""
    width, height = shape
    cells = [(x, y) for x in range(width) for y in range(height)]

    def row(x: int, y: int, monomials: Monomials, sign: int) -> int:
        shifted = (((x + sign * i) % width, (y + sign * j) % height) for i, j in monomials)
        return sum(1 << (i * height + j) for i, j in shifted)

    x_checks = [row(x, y, a, 1) | row(x, y, b, 1) << len(cells) for x, y in cells]
    z_checks = [row(x, y, b, -1) | row(x, y, a, -1) << len(cells) for x, y in cells]
    return _css_memory(2 * len(cells), x_checks, z_checks, p)


def _css_memory(qubits: int, x_checks: list[int], z_checks: list[int], p: float) -> stim.Circuit:
    """Measures each check and Z logical, perfectly, before and after one layer of noise."""
    logicals = _z_logicals(qubits, x_checks, z_checks)
    operators = [("X", mask) for mask in x_checks] + [("Z", mask) for mask in z_checks + logicals]
    measure = stim.Circuit()
    for pauli, mask in operators:
        measure.append("MPP", [stim.PauliString(_letters(pauli, mask, qubits))])
    circuit = measure.copy()
    circuit.append("DEPOLARIZE1", range(qubits), p)
    circuit += measure
    count = len(operators)
    pairs = [[stim.target_rec(k - count), stim.target_rec(k - 2 * count)] for k in range(count)]
    checks = count - len(logicals)
    for pair in pairs[:checks]:
        circuit.append("DETECTOR", pair)
    for index, pair in enumerate(pairs[checks:]):
        circuit.append("OBSERVABLE_INCLUDE", pair, index)
    return circuit


def _letters(pauli: str, mask: int, qubits: int) -> str:
    return "".join(pauli if mask >> qubit & 1 else "_" for qubit in range(qubits))


def _z_logicals(qubits: int, x_checks: list[int], z_checks: list[int]) -> list[int]:
    """A basis of the Z strings that commute with every X check, modulo the Z checks."""
    # Each qubit's syndrome rides above its own bit, so a row whose syndrome cancels commutes.
    tagged = (
        sum((check >> qubit & 1) << k for k, check in enumerate(x_checks)) << qubits | 1 << qubit
        for qubit in range(qubits)
    )
    commuting = [row for row in _independent(tagged) if row >> qubits == 0]
    stabilizers = _independent(z_checks)
    return _independent(stabilizers + commuting)[len(stabilizers) :]


def _independent(rows: Iterable[int]) -> list[int]:
    """Gaussian elimination over GF(2): what each row adds to the span of those before it."""
    basis: list[int] = []
    for row in rows:
        for earlier in basis:
            row = min(row, row ^ earlier)
        if row:
            basis.append(row)
    return basis

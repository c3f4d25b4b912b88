"""Codes other than XZZX, to show how the decoder fares away from home."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import stim

Monomials = Sequence[tuple[int, int]]

_TORIC = [(0, 0), (1, 0)], [(0, 0), (0, 1)]
_CNOT_LAYERS = 3  # between two rounds. They join 2³ blocks.


def toric_circuit(*, distance: int, p: float) -> stim.Circuit:
    """The [[2d², 2, d]] toric code under depolarizing noise, with its two Z observables."""
    return _css_memory(*_bicycle_code((distance, distance), *_TORIC), p)


def bicycle_circuit(*, p: float) -> stim.Circuit:
    """The [[72, 12, 6]] bivariate bicycle code under depolarizing noise, with 12 Z observables.

    A = x³ + y + y² and B = y³ + x + x², from Bravyi et al., arXiv:2308.07915.
    """
    a, b = [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]
    return _css_memory(*_bicycle_code((6, 6), a, b), p)


def transversal_circuit(*, distance: int, rounds: int, p: float) -> stim.Circuit:
    """Eight toric codes, with three layers of transversal CNOTs before each round of checks.

    The gates copy an error into other blocks, so it fires many detectors. Each gate depolarizes
    with probability p, and so often does a check's result flip, but for the first and the last.
    """
    qubits, x_checks, z_checks = _bicycle_code((distance, distance), *_TORIC)
    logicals = _z_logicals(qubits, x_checks, z_checks)
    blocks = np.arange(1 << _CNOT_LAYERS)
    circuit = stim.Circuit()

    def measure(pauli: str, masks: list[int], flip: float) -> np.ndarray:
        """The indices of the results, by block and operator."""
        first = circuit.num_measurements
        for letters in (
            "_" * qubits * b + _letters(pauli, m, qubits) for b in blocks for m in masks
        ):
            circuit.append("MPP", [stim.PauliString(letters)], flip)
        return np.arange(first, circuit.num_measurements).reshape(len(blocks), -1)

    def parities(now: np.ndarray, before: np.ndarray, made_of: np.ndarray) -> Iterator[list]:
        """Each result with those of the same operator in the blocks that it was made of."""
        for (block, operator), result in np.ndenumerate(now):
            indices = [result, *before[made_of[block], operator]]
            yield [stim.target_rec(index - circuit.num_measurements) for index in indices]

    checks = {"X": x_checks, "Z": z_checks}
    first_logicals, logicals_made_of = measure("Z", logicals, 0), np.eye(len(blocks), dtype=bool)
    last = {pauli: measure(pauli, masks, 0) for pauli, masks in checks.items()}
    for number in range(rounds + 1):
        made_of = {pauli: np.eye(len(blocks), dtype=bool) for pauli in checks}
        for layer in range(_CNOT_LAYERS if number < rounds else 0):
            controls = blocks[blocks >> layer & 1 == number % 2]
            targets = controls ^ 1 << layer
            pairs = np.c_[controls, targets][:, None] * qubits + np.arange(qubits)[:, None]
            circuit.append("CX", pairs.ravel())
            circuit.append("DEPOLARIZE2", pairs.ravel(), p)
            made_of["X"][controls] ^= made_of["X"][targets]
            for table in made_of["Z"], logicals_made_of:
                table[targets] ^= table[controls]
        for pauli, masks in checks.items():
            now = measure(pauli, masks, p * (number < rounds))
            for records in parities(now, last[pauli], made_of[pauli]):
                circuit.append("DETECTOR", records)
            last[pauli] = now
    final = parities(measure("Z", logicals, 0), first_logicals, logicals_made_of)
    for index, records in enumerate(final):
        circuit.append("OBSERVABLE_INCLUDE", records, index)
    return circuit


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


def _bicycle_code(
    shape: tuple[int, int], a: Monomials, b: Monomials
) -> tuple[int, list[int], list[int]]:
    """The number of qubits, and the checks H_X = [A|B] and H_Z = [Bᵀ|Aᵀ] as bit masks."""
    width, height = shape
    cells = [(x, y) for x in range(width) for y in range(height)]

    def row(x: int, y: int, monomials: Monomials, sign: int) -> int:
        shifted = (((x + sign * i) % width, (y + sign * j) % height) for i, j in monomials)
        return sum(1 << (i * height + j) for i, j in shifted)

    x_checks = [row(x, y, a, 1) | row(x, y, b, 1) << len(cells) for x, y in cells]
    z_checks = [row(x, y, b, -1) | row(x, y, a, -1) << len(cells) for x, y in cells]
    return 2 * len(cells), x_checks, z_checks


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

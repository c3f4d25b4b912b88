"""Memory experiments: noisy rounds between two perfect measurements of the whole code.

Logical X and Z do not commute, so each is measured jointly with a noiseless reference qubit.
The two products do commute, and one shot shows an X, Y or Z logical error.
"""

from collections.abc import Iterable, Sequence

from .codes import Code, Point, Term
from .noise import Rates, one_qubit_noise, stim_arguments, two_qubit_noise


def code_capacity(code: Code, rates: Sequence[Rates]) -> list[str]:
    return [
        *_opening(code),
        *one_qubit_noise(range(len(code.qubits)), rates),
        "TICK",
        *_closing(code, rounds=0),
    ]


def phenomenological(code: Code, rates: Sequence[Rates], *, rounds: int, flip: float) -> list[str]:
    one_round = [
        *one_qubit_noise(range(len(code.qubits)), rates),
        "TICK",
        f"MPP({stim_arguments([flip])}) {_check_products(code)}",
    ]
    return [*_opening(code), *_repeated(code, one_round, rounds), *_closing(code, rounds=rounds)]


def circuit_level(code: Code, rates: Sequence[Rates], *, rounds: int, flip: float) -> list[str]:
    """`rates` holds the data qubits, the reference qubit (unused) and then the ancillas."""
    data = range(len(code.qubits))
    ancillas = range(len(data) + 1, len(data) + 1 + len(code.checks))
    one_round = [
        f"RX {_join(ancillas)}",
        *one_qubit_noise([*data, *ancillas], rates),
        "TICK",
        *(line for step in range(4) for line in _gate_layer(code, step, ancillas, rates)),
        *one_qubit_noise(data, rates),
        f"MX({stim_arguments([flip])}) {_join(ancillas)}",
    ]
    return [
        *_coordinates((check.position for check in code.checks), start=ancillas.start),
        *_opening(code),
        *_repeated(code, one_round, rounds),
        *_closing(code, rounds=rounds),
    ]


def _gate_layer(code: Code, step: int, ancillas: range, rates: Sequence[Rates]) -> list[str]:
    gates = sorted(
        (term.pauli, ancilla, term.qubit)
        for ancilla, check in zip(ancillas, code.checks, strict=True)
        if (term := check.steps[step])
    )
    pairs = [(ancilla, qubit) for _, ancilla, qubit in gates]
    idle = {*range(len(code.qubits)), *ancillas}.difference(*pairs)
    return [
        *(f"C{pauli} {ancilla} {qubit}" for pauli, ancilla, qubit in gates),
        *two_qubit_noise(pairs, rates),
        *one_qubit_noise(sorted(idle), rates),
        "TICK",
    ]


def _opening(code: Code) -> list[str]:
    return [
        *_coordinates([*code.qubits, (-1, -1)], start=0),
        *_observables(code),
        f"MPP {_check_products(code)}",
        "TICK",
    ]


def _repeated(code: Code, one_round: list[str], rounds: int) -> list[str]:
    body = [*one_round, *_detectors(code, timed=True), "SHIFT_COORDS(0, 0, 1)", "TICK"]
    return body if rounds == 1 else [f"REPEAT {rounds} {{", *body, "}"]


def _closing(code: Code, *, rounds: int) -> list[str]:
    return [
        f"MPP {_check_products(code)}",
        *_detectors(code, timed=rounds > 0),
        *_observables(code),
    ]


def _observables(code: Code) -> list[str]:
    reference = len(code.qubits)
    x = _product([*code.logical_x, Term("X", reference)])
    z = _product([*code.logical_z, Term("Z", reference)])
    return [f"MPP {x} {z}", "OBSERVABLE_INCLUDE(0) rec[-2]", "OBSERVABLE_INCLUDE(1) rec[-1]"]


def _detectors(code: Code, *, timed: bool) -> list[str]:
    """Compares the latest measurement of each check with the one before it."""
    count = len(code.checks)
    time = ", 0" if timed else ""
    return [
        f"DETECTOR({x}, {y}{time}) rec[{index - count}] rec[{index - 2 * count}]"
        for index, ((x, y), _) in enumerate(code.checks)
    ]


def _coordinates(points: Iterable[Point], *, start: int) -> list[str]:
    return [f"QUBIT_COORDS({x}, {y}) {qubit}" for qubit, (x, y) in enumerate(points, start)]


def _check_products(code: Code) -> str:
    return _join(_product(check.terms) for check in code.checks)


def _product(terms: Iterable[Term]) -> str:
    return "*".join(f"{pauli}{qubit}" for pauli, qubit in terms)


def _join(targets: Iterable[object]) -> str:
    return " ".join(map(str, targets))

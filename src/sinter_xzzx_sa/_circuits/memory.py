"""Memory experiments: how one starts and ends, and the detectors that compare its rounds.

Logical X and Z do not commute, so a memory of both measures each jointly with a noiseless
reference qubit. The two products do commute, and one shot shows an X, Y or Z logical error.
"""

from collections.abc import Iterable

from .codes import Code, Point, Term
from .noise import join, stim_arguments
from .rounds import Device

_NEXT_ROUND = "SHIFT_COORDS(0, 0, 1)"


def code_capacity(code: Code, noise: list[str], basis: int | None) -> list[str]:
    one_round = [*noise, "TICK", f"MPP {_check_products(code)}"]
    return [
        *_perfect_opening(code, basis),
        *_with_detectors(code, one_round, timed=False),
        *_observables(code, basis),
    ]


def phenomenological(
    code: Code, noise: list[str], basis: int | None, *, rounds: int, flip: float
) -> list[str]:
    one_round = [*noise, "TICK", f"MPP({stim_arguments([flip])}) {_check_products(code)}"]
    return _between_perfect_rounds(code, one_round, basis, rounds)


def circuit_level(device: Device, *, rounds: int) -> list[str]:
    code, basis = device.code, device.basis
    ancillas = _coordinates((check.position for check in code.checks), start=device.ancillas.start)
    middle = device.round(resets_data=False, measures_data=False)
    if basis is None:
        return [*ancillas, *_between_perfect_rounds(code, middle, basis, rounds)]

    lines = [*_coordinates(code.qubits, start=0), *ancillas]
    lines += device.round(resets_data=True, measures_data=rounds == 1)
    # The resets fix only the checks of their own kind. The others start at random.
    lines += [
        _detector(check.position, [back])
        for back, check in enumerate(code.checks, -len(code.checks))
        if check.kind == basis
    ]
    if rounds > 1:
        lines += [_NEXT_ROUND, "TICK", *_repeated(code, middle, rounds - 2)]
        lines += _with_detectors(code, device.round(resets_data=False, measures_data=True))
    return [*lines, _NEXT_ROUND, *_noisy_closing(device, basis)]


def _between_perfect_rounds(
    code: Code, one_round: list[str], basis: int | None, rounds: int
) -> list[str]:
    return [
        *_perfect_opening(code, basis),
        *_repeated(code, one_round, rounds),
        *_with_detectors(code, [f"MPP {_check_products(code)}"]),
        *_observables(code, basis),
    ]


def _perfect_opening(code: Code, basis: int | None) -> list[str]:
    references = [(-1 - k, -1) for k in range(len(code.logicals))] if basis is None else []
    return [
        *_coordinates([*code.qubits, *references], start=0),
        *_observables(code, basis),
        f"MPP {_check_products(code)}",
        "TICK",
    ]


def _noisy_closing(device: Device, basis: int) -> list[str]:
    code = device.code
    order = [qubit for qubits in device.data_by_basis.values() for qubit in qubits]
    result = {qubit: back for back, qubit in enumerate(order, -len(order))}
    logical = [result[term.qubit] for term in code.logicals[0][basis]]
    return [
        *device.readout(),
        *(
            _detector(check.position, [*(result[term.qubit] for term in check.terms), back])
            for back, check in enumerate(code.checks, -len(order) - len(code.checks))
            if check.kind == basis
        ),
        f"OBSERVABLE_INCLUDE(0) {_records(logical)}",
    ]


def _repeated(code: Code, one_round: list[str], rounds: int) -> list[str]:
    body = [*_with_detectors(code, one_round), _NEXT_ROUND, "TICK"]
    return body * rounds if rounds < 2 else [f"REPEAT {rounds} {{", *body, "}"]


def _with_detectors(code: Code, one_round: list[str], *, timed: bool = True) -> list[str]:
    """Compares the measurement of each check, which ends the round, with the one before it."""
    count = len(code.checks)
    heralds = sum(line.startswith("DETECTOR") for line in one_round)  # Each takes one record.
    return one_round + [
        _detector(check.position, [back, back - count - heralds], timed=timed)
        for back, check in enumerate(code.checks, -count)
    ]


def _observables(code: Code, basis: int | None) -> list[str]:
    if basis is None:
        operators = [
            [*operator, Term(pauli, reference)]
            for reference, pair in enumerate(code.logicals, len(code.qubits))
            for pauli, operator in zip("XZ", pair, strict=True)
        ]
    else:
        operators = [code.logicals[0][basis]]
    return [
        f"MPP {join(map(_product, operators))}",
        *(f"OBSERVABLE_INCLUDE({k}) rec[{k - len(operators)}]" for k in range(len(operators))),
    ]


def _detector(position: Point, records: Iterable[int], *, timed: bool = True) -> str:
    x, y = position
    return f"DETECTOR({x}, {y}{', 0' if timed else ''}) {_records(records)}"


def _records(offsets: Iterable[int]) -> str:
    return join(f"rec[{back}]" for back in offsets)


def _coordinates(points: Iterable[Point], *, start: int) -> list[str]:
    return [f"QUBIT_COORDS({x}, {y}) {qubit}" for qubit, (x, y) in enumerate(points, start)]


def _check_products(code: Code) -> str:
    return join(_product(check.terms) for check in code.checks)


def _product(terms: Iterable[Term]) -> str:
    return "*".join(f"{pauli}{qubit}" for pauli, qubit in terms)

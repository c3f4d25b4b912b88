"""From settings to a Stim circuit."""

import math
from collections.abc import Mapping, Sequence

import stim

from . import memory
from .codes import LAYOUTS, Point
from .noise import Rates, qubit_rates
from .spec import CircuitSpec, three_rates


def xzzx_circuit(
    *,
    distance: int | tuple[int, int],
    p: float,
    bias: Sequence[float] = (1, 1, 1),
    layout: str = "unrotated",
    code: str = "xzzx",
    noise: str | None = None,
    rounds: int | None = None,
    measurement_error: float | None = None,
    spread: float = 0.0,
    noise_seed: int = 0,
    qubit_noise: Mapping[Point, Sequence[float]] | None = None,
) -> stim.Circuit:
    """Returns a memory experiment on the XZZX code, or a variant of it, under biased noise.

    Observable 0 is logical X and observable 1 is logical Z, so any logical error shows.

    Args:
        distance: The code distance, or `(width, height)` for a rectangular code.
        p: The probability that a qubit (or a gate, under circuit noise) has an error.
        bias: The ratios px : py : pz. Any of them may be zero, but not all.
        layout: "unrotated", with d² + (d - 1)² qubits, or "rotated", with d².
        code: "xzzx", "css", "xy" or "xyyx".
        noise: "code_capacity", "phenomenological", or "circuit" (rotated layout only).
            The default is the first, or the second if `rounds` or `measurement_error` is given.
        rounds: How many noisy rounds come before the last, perfect one. Default: the distance.
        measurement_error: The probability that a noisy round's measurement flips. Default: p.
        spread: Scales each of px, py and pz of each qubit by its own factor, drawn evenly
            from 1 - spread to 1 + spread.
        noise_seed: The seed of those factors.
        qubit_noise: The probabilities `(px, py, pz)` of chosen qubits, by their `(x, y)`
            coordinates. They replace what `p`, `bias` and `spread` would give.

    Raises:
        ValueError: A setting is out of range, or does not go with another.

    Examples:
        >>> circuit = xzzx_circuit(distance=5, p=0.15, bias=(1, 10, 1))
        >>> circuit.num_detectors, circuit.num_observables
        (40, 2)
    """
    spec = CircuitSpec(
        distance=distance,
        p=p,
        bias=bias,
        layout=layout,
        code=code,
        noise=noise,
        rounds=rounds,
        measurement_error=measurement_error,
        spread=spread,
        noise_seed=noise_seed,
    )
    return build_circuit(spec, qubit_noise)


def build_circuit(
    spec: CircuitSpec, qubit_noise: Mapping[Point, Sequence[float]] | None = None
) -> stim.Circuit:
    width, height = map(int, spec.sides)
    code = LAYOUTS[spec.layout](width, height, spec.code)
    noisy = {point: qubit for qubit, point in enumerate(code.qubits)}
    if spec.noise_model == "circuit":
        first_ancilla = len(code.qubits) + 1
        noisy |= {check.position: qubit for qubit, check in enumerate(code.checks, first_ancilla)}
    rates = qubit_rates(
        count=max(noisy.values()) + 1,
        p=abs(float(spec.p)),
        bias=three_rates("bias", spec.bias),
        spread=float(spec.spread),
        seed=int(spec.noise_seed),
    )
    for qubit, own_rates in _own_rates(qubit_noise, noisy).items():
        rates[qubit] = own_rates

    if spec.noise_model == "code_capacity":
        lines = memory.code_capacity(code, rates)
    else:
        experiment = (
            memory.circuit_level if spec.noise_model == "circuit" else memory.phenomenological
        )
        flip = spec.p if spec.measurement_error is None else spec.measurement_error
        rounds = spec.rounds or min(width, height)
        lines = experiment(code, rates, rounds=rounds, flip=abs(float(flip)))
    return stim.Circuit("\n".join(lines))


def _own_rates(
    qubit_noise: Mapping[Point, Sequence[float]] | None, qubits: dict[Point, int]
) -> dict[int, Rates]:
    if qubit_noise is None:
        return {}
    if not isinstance(qubit_noise, Mapping):
        raise ValueError(
            f"qubit_noise must map (x, y) to (px, py, pz), but is a {type(qubit_noise).__name__}"
        )
    own_rates = {}
    for point, values in qubit_noise.items():
        if point not in qubits:
            raise ValueError(
                f"qubit_noise names {point!r}, but no noisy qubit has those (x, y) coordinates; "
                "circuit.get_final_qubit_coordinates() lists the qubits"
            )
        rates = three_rates(f"qubit_noise[{point}]", values)
        if math.fsum(rates) > 1 + 1e-12:
            raise ValueError(f"qubit_noise[{point}] must add up to at most 1, but is {rates}")
        own_rates[qubits[point]] = rates
    return own_rates

"""From settings to a Stim circuit."""

import math
from collections.abc import Mapping, Sequence

import stim

from . import memory
from .channel_files import GivenChannels, load_channels
from .codes import BASES, LAYOUTS, Point
from .models import GATE_NOISE, Settings
from .noise import NoiseWriter, QubitChannels, Rates, Table, flip, qubit_rates, shares
from .rounds import Device, ancillas_of
from .spec import CircuitSpec, ratios_of
from .values import three_rates


def xzzx_circuit(
    *,
    distance: int | tuple[int, int],
    p: float,
    bias: Sequence[float] | None = None,
    eta: float | None = None,
    layout: str | None = None,
    code: str = "xzzx",
    noise: str | None = None,
    channels: GivenChannels | None = None,
    cx_eta: float | None = None,
    cx: str | None = None,
    basis: str | None = None,
    rounds: int | None = None,
    measurement_error: float | None = None,
    erasure: float = 0.0,
    biased_erasure: float = 0.0,
    spread: float = 0.0,
    noise_seed: int = 0,
    qubit_noise: Mapping[Point, Sequence[float]] | None = None,
) -> stim.Circuit:
    """Returns a memory experiment on the XZZX code, or a variant of it, under biased noise.

    Unless `basis` picks one, observable 0 is logical X and observable 1 is logical Z, so any
    logical error shows. A torus with even sides has a second logical qubit, and four observables.

    Args:
        distance: The code distance, or `(width, height)` for a rectangular code. `(d, 1)` is the
            repetition code against Z errors, and `(1, d)` that against X errors.
        p: The probability that a qubit or a gate has an error. Under cat noise, that of Z alone.
        bias: The ratios px : py : pz. Any of them may be zero, but not all. Default: 1:1:1.
        eta: In place of `bias`, pz / (px + py) with px = py. It may be `math.inf`.
        layout: "unrotated", with d² + (d - 1)² qubits, "rotated", with d², or "periodic", with
            d² on a torus. The default is the first, or the second under hbd and si1000 noise.
        code: "xzzx", "css", "xy" or "xyyx".
        noise: "code_capacity", "phenomenological", or on the plane the gate noise "circuit",
            "hbd", "si1000", "cat" or "custom". The default is the first, or the second if `rounds`
            or `measurement_error` is given, or the last if `channels` is.
        channels: Your own errors of "CX", "CZ", "H", "idle", "reset" and "measurement", like
            `{"CX": 0.002, "CZ": {"ZI": "p", "IZ": "p/2"}}`, or the path of a TOML file of them.
            They may use `eta` too, as in "p/(12*eta)".
        cx_eta: Under hbd noise, the bias that CX keeps. Default: it depolarizes.
        cx: Under cat noise, "preserving" (the default) for the CX that keeps the bias, or
            "ordinary".
        basis: "x" or "z", for a memory of that one observable. Under gate noise it starts with
            noisy resets of the data qubits, and ends with noisy measurements of them.
        rounds: How many noisy rounds there are. Default: the distance.
        measurement_error: The probability that a noisy measurement flips. Default: the noise
            model's, which for most is p.
        erasure: The share of each qubit's and gate's error probability that is heralded erasure.
        biased_erasure: In place of `erasure`, the same with only I or Z after a herald.
        spread: Scales each of px, py and pz of each qubit by its own factor, drawn evenly
            from 1 - spread to 1 + spread. With `channels`, each rate of each qubit and pair.
        noise_seed: The seed of those factors.
        qubit_noise: The probabilities `(px, py, pz)` of chosen qubits, by their `(x, y)`
            coordinates. They replace what `p`, `bias` and `spread` would give.

    Raises:
        ValueError: A setting is out of range, or does not go with another.
        OSError: The file of `channels` cannot be read.

    Examples:
        >>> circuit = xzzx_circuit(distance=5, p=0.15, bias=(1, 10, 1))
        >>> circuit.num_detectors, circuit.num_observables
        (40, 2)
    """
    spec = CircuitSpec(
        distance=distance,
        p=p,
        bias=bias,
        eta=eta,
        layout=layout,
        code=code,
        noise=noise,
        channels=None if channels is None else load_channels(channels),
        cx_eta=cx_eta,
        cx=cx,
        basis=basis,
        rounds=rounds,
        measurement_error=measurement_error,
        erasure=erasure,
        biased_erasure=biased_erasure,
        spread=spread,
        noise_seed=noise_seed,
    )
    return build_circuit(spec, qubit_noise)


def build_circuit(
    spec: CircuitSpec, qubit_noise: Mapping[Point, Sequence[float]] | None = None
) -> stim.Circuit:
    width, height = map(int, spec.sides)
    code = LAYOUTS[spec.layout_name](width, height, spec.code)
    positions = dict(enumerate(code.qubits))
    if spec.noise_model in GATE_NOISE:
        positions |= zip(ancillas_of(code), (check.position for check in code.checks), strict=True)
    table = _table(spec, positions, qubit_noise)
    noise = NoiseWriter(positions, spec.erased_share, biased=bool(spec.biased_erasure))
    basis = None if spec.basis is None else BASES[spec.basis]
    if spec.noise_model in GATE_NOISE:
        device = Device(code, table, noise, basis, spells_out_boundary=not _is_released(spec))
        lines = memory.circuit_level(device, rounds=spec.round_count)
    else:
        layer = noise.lines((table["idle"].on([qubit]), [qubit]) for qubit in positions)
        if spec.noise_model == "code_capacity":
            lines = memory.code_capacity(code, layer, basis)
        else:
            (chance,) = table["measurement"].on([]).rates
            lines = memory.phenomenological(
                code, layer, basis, rounds=spec.round_count, flip=chance
            )
    return stim.Circuit("\n".join(lines))


def _is_released(spec: CircuitSpec) -> bool:
    """Whether users hold results of these gates' circuits, whose text must then never change."""
    is_rotated = spec.layout_name == "rotated" and 1 not in spec.sides
    return is_rotated and spec.noise_model in ("circuit", "hbd", "si1000")


def _table(
    spec: CircuitSpec,
    positions: Mapping[int, Point],
    qubit_noise: Mapping[Point, Sequence[float]] | None,
) -> Table:
    p = abs(float(spec.p))
    rates = qubit_rates(
        shares(p, spec.ratios),
        count=max(positions) + 1,
        spread=float(spec.spread),
        seed=int(spec.noise_seed),
    )
    noisy = {point: qubit for qubit, point in positions.items()}
    for qubit, own_rates in _own_rates(qubit_noise, noisy).items():
        spec.check_model_takes("qubit_noise")
        rates[qubit] = own_rates
    settings = Settings(
        p=p,
        bias=spec.ratios,
        qubits=QubitChannels(rates),
        cx_bias=None if spec.cx_eta is None else ratios_of(spec.cx_eta),
        cx=spec.cx or "preserving",
        own=spec.own_table,
    )
    table = spec.model.table(settings)
    if spec.measurement_error is None:
        return table
    return {**table, "measurement": flip(abs(float(spec.measurement_error)))}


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

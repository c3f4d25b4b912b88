"""The model to start from, for a circuit: its own noise or, if it has none, even noise."""

import contextlib
import functools
import re
from collections.abc import Callable

import numpy as np
import scipy.optimize
import stim

from .._circuits.loops import check_folds, shortened
from .._compiled.ragged import lengths
from .._model.errors import read_errors
from .._model.limits import MAX_DETECTORS, MAX_LONG_DETECTORS, SizeError
from .inversion import usual_outcomes
from .unknowns import MOST_LIKELY, probability, strength

EVEN_GUESS = "the circuit has no noise, so its model is an even guess"

_FIRST_GUESS = 0.001
_WEAKEST, _STRONGEST = 1e-6, 0.1  # that a guess can be
_ONE_QUBIT = 0.2  # A layer of one-qubit gates or idling, beside a two-qubit gate or a measurement.
# Both halves of a measurement's noise have one effect, unless the qubit goes on without a reset.
_SHARES = {"gate": 1, "reset": 1, "product": 1, "readout": 0.5, "misread": 0.5}
_MAX_INSTRUCTIONS = 10_000_000
_MAX_LONG_INSTRUCTIONS = 1_000_000_000
_UNSEEN = re.compile(r"^error\([^)]*\)[^D\n]*$", re.M)
_NOT_GATES = {"DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "TICK", "MPAD"}

# Writes noise as Stim's text, from its kind, the channel's name and the qubits. The kinds:
#   gate NAME         after that gate on two qubits
#   reset             after a reset
#   readout, misread  a flip of the qubit before it is measured, and of the result alone
#   product           a wrong result of a measurement of several qubits. Its targets are added.
#   turn, busy        at the end of a layer, after a gate on the qubit alone, or any other step
#   rest, idle        at the end of a layer that left the qubit alone, and that measured or did not
Noise = Callable[[str, str, list[int]], str]


def has_noise(circuit: stim.Circuit) -> bool:
    for step in circuit:
        if isinstance(step, stim.CircuitRepeatBlock):
            if has_noise(step.body_copy()):
                return True
        elif stim.gate_data(step.name).is_noisy_gate and any(step.gate_args_copy()):
            return True
    return False


def firing_share(events: np.ndarray, count: int) -> float:
    """The share of detectors that fire, in bit-packed events."""
    return int(np.bitwise_count(events).sum()) / max(1, len(events) * count)


def noise_share(events: np.ndarray, count: int) -> float:
    """The share of detectors that fire, but one that clearly fires in most shots is inverted."""
    return float(usual_outcomes(events, count).rates.mean())


def starting_model(circuit: stim.Circuit, firing: float) -> stim.DetectorErrorModel:
    """An even guess is as strong as it takes for this share of the detectors to fire."""
    if has_noise(circuit):
        return model_of(circuit)
    share = expected_firing(_even_model(circuit, _FIRST_GUESS))
    low, high = _WEAKEST / _FIRST_GUESS, _STRONGEST / _FIRST_GUESS
    scale = low if firing <= share(low) else high
    if share(low) < firing < share(high):
        scale = scipy.optimize.brentq(lambda scale: share(scale) - firing, low, high)
    return _even_model(circuit, float(f"{scale * _FIRST_GUESS:.3g}"))


def expected_firing(dem: stim.DetectorErrorModel) -> Callable[[float], float]:
    """The share of detectors that fire, as a function of a factor on all the noise."""
    errors = read_errors(dem)
    each = strength(np.minimum(errors.probabilities, MOST_LIKELY))
    count = errors.num_detectors
    totals = np.bincount(errors.targets.items, np.repeat(each, lengths(errors.targets)), count)
    return lambda scale: float(probability(scale * totals[:count]).sum() / max(count, 1))


def model_of(circuit: stim.Circuit, with_hints: bool = True) -> stim.DetectorErrorModel:
    """The hints are for matching, and are left out where Stim finds none."""
    check_circuit_size(circuit)
    return _derived(circuit, with_hints)


def long_model_of(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """For windows, which read no hints. The circuit has passed `check_long_circuit`."""
    check_folds("The circuit", circuit)
    return _derived(circuit, with_hints=False)


def _derived(circuit: stim.Circuit, with_hints: bool) -> stim.DetectorErrorModel:
    derive = functools.partial(circuit.detector_error_model, approximate_disjoint_errors=True)
    if with_hints:
        with contextlib.suppress(ValueError):
            return derive(decompose_errors=True)
    try:
        return derive()
    except ValueError as error:
        reason = str(error).strip().splitlines()[0]
        raise ValueError(f"Stim can make no error model of the circuit: {reason}") from None


def _even_model(circuit: stim.Circuit, p: float) -> stim.DetectorErrorModel:
    def noise(kind: str, channel: str, qubits: list[int]) -> str:
        rate = p * _SHARES.get(kind.split()[0], _ONE_QUBIT)
        return f"{channel}({rate}) {' '.join(map(str, qubits * (kind != 'product')))}"

    # No shot could show an error that fires no detector, so a guess at it would stay for good.
    return stim.DetectorErrorModel(_UNSEEN.sub("", str(model_of(with_noise(circuit, noise)))))


def with_noise(circuit: stim.Circuit, noise: Noise) -> stim.Circuit:
    """Puts noise on each gate, reset and measurement, and on each qubit between two layers.

    The circuit's own noise is left out. An MPP before the first TICK or after the last is taken
    as perfect, since that is how simulations prepare and read a code.
    """
    check_circuit_size(circuit)
    steps = list(circuit.without_noise().flattened())
    used = sorted({q for step in steps if step.name not in _NOT_GATES for q in _qubits(step)})
    layered, ticks, waiting, lines = circuit.num_ticks > 0, 0, "rest", []
    busy: dict[int, str] = {}
    outer = (0, circuit.num_ticks) if layered else ()
    for step in steps:
        gate, qubits = stim.gate_data(step.name), _qubits(step)
        if step.name in _NOT_GATES or (step.name == "MPP" and ticks in outer):
            lines.append(str(step))
            if step.name == "TICK":
                for kind in waiting, "turn", "busy":
                    alike = [qubit for qubit in used if busy.get(qubit, waiting) == kind]
                    lines.append(noise(kind, "DEPOLARIZE1", alike))
                ticks, waiting, busy = ticks + 1, "idle", {}
            continue
        is_turn = gate.is_unitary and gate.is_single_qubit_gate
        if step.name != "MPP":  # It stands for a whole round, in which the data qubits rest.
            busy |= dict.fromkeys(qubits, "turn" if is_turn else "busy")
        if gate.produces_measurements:
            waiting = "rest"
            if not layered:
                lines.append(noise("rest", "DEPOLARIZE1", used))
            lines += _noisy_measurement(step, noise)
        elif gate.is_two_qubit_gate:
            lines += _noisy_pairs(step, noise)
        else:
            lines.append(str(step))
        if gate.is_reset:
            lines.append(noise("reset", _flip_of(step.name), qubits))
    return stim.Circuit("\n".join(lines))


def _noisy_pairs(step: stim.CircuitInstruction, noise: Noise) -> list[str]:
    """Stim fuses gates that follow each other, so one instruction may use a qubit twice."""
    lines = []
    for pair in step.target_groups():
        lines.append(str(stim.CircuitInstruction(step.name, pair)))
        if all(target.is_qubit_target for target in pair):
            lines.append(
                noise(f"gate {step.name}", "DEPOLARIZE2", [target.value for target in pair])
            )
    return lines


def _noisy_measurement(step: stim.CircuitInstruction, noise: Noise) -> list[str]:
    """A wrong result is an argument of the measurement, so that noise is the step itself."""
    if stim.gate_data(step.name).is_single_qubit_gate:
        qubits = _qubits(step)
        return [noise("readout", _flip_of(step.name), qubits), noise("misread", step.name, qubits)]
    return [
        f"{noise('product', step.name, [target.value for target in group])} {targets}"
        for group, targets in zip(step.target_groups(), targets_of_each_result(step), strict=True)
    ]


def targets_of_each_result(step: stim.CircuitInstruction) -> list[str]:
    """As Stim's text, in which an MPP's product is one word, and a pair is two."""
    words = str(stim.CircuitInstruction(step.name, step.targets_copy())).split()[1:]
    size = 2 if stim.gate_data(step.name).is_two_qubit_gate else 1
    return [" ".join(words[k : k + size]) for k in range(0, len(words), size)]


def _flip_of(gate: str) -> str:
    return "Z_ERROR" if gate.endswith("X") else "X_ERROR"


def _qubits(step: stim.CircuitInstruction) -> list[int]:
    values = (target.qubit_value for target in step.targets_copy())
    return [value for value in values if value is not None]


def _unrolled_length(circuit: stim.Circuit) -> int:
    blocks = (step for step in circuit if isinstance(step, stim.CircuitRepeatBlock))
    return len(circuit) + sum(b.repeat_count * _unrolled_length(b.body_copy()) for b in blocks)


def check_is_model_of(
    dem: stim.DetectorErrorModel, circuit: stim.Circuit, dem_name: object, circuit_name: object
) -> None:
    own, due = ((each.num_detectors, each.num_observables) for each in (dem, circuit))
    if own != due:
        raise ValueError(
            f"{dem_name} has {own[0]} detectors and {own[1]} observables, but {circuit_name} has "
            f"{due[0]} and {due[1]}; use the model of that circuit, or none"
        )


def check_circuit_size(circuit: stim.Circuit) -> None:
    _check_counts(
        ("detectors", circuit.num_detectors, MAX_DETECTORS),
        ("instructions, unrolled", _unrolled_length(circuit), _MAX_INSTRUCTIONS),
    )


def check_long_circuit(circuit: stim.Circuit) -> None:
    """For one whose loops are never unrolled."""
    _check_counts(
        ("instructions, unrolled", _unrolled_length(circuit), _MAX_LONG_INSTRUCTIONS),
        ("measurements", circuit.num_measurements, MAX_LONG_DETECTORS),
    )
    try:
        check_circuit_size(shortened(circuit))
    except SizeError:
        check_circuit_size(circuit)  # for the true count


def _check_counts(*counts: tuple[str, int, int]) -> None:
    for what, count, limit in counts:
        if count > limit:
            raise SizeError(
                f"The circuit has {count:,} {what}, and the limit is {limit:,}. "
                "Use fewer rounds or a smaller code."
            )

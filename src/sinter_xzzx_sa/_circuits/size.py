"""How large a circuit is once its loops are unrolled, found without unrolling them."""

from typing import NamedTuple

import stim

from .spec import CircuitSpec


class Size(NamedTuple):
    """A count of 0 also stands for one that is not known."""

    measurements: int = 0
    detectors: int = 0
    observables: int = 0
    qubits: int = 0
    operations: int = 0  # Instructions, and each of their targets.


def size_of(circuit: stim.Circuit) -> Size:
    return Size(
        measurements=circuit.num_measurements,
        detectors=circuit.num_detectors,
        observables=circuit.num_observables,
        qubits=circuit.num_qubits,
        operations=_operations(circuit),
    )


def least_size(spec: CircuitSpec, most_rounds: int | None = None) -> Size:
    """What the settings tell before the circuit is built. Gate noise has more heralds still."""
    width, height = map(int, spec.sides)
    data = width * height + ((width - 1) * (height - 1) if spec.layout_name == "unrotated" else 0)
    rounds = 1 if spec.noise_model == "code_capacity" else spec.round_count
    rounds = min(rounds, most_rounds or rounds)
    records = rounds * (data - 1 + (data if spec.erased_share and spec.channels is None else 0))
    # A memory of one basis may have no detectors for the other basis in its first round.
    return Size(measurements=records, detectors=records - (data - 1 if spec.basis else 0))


def _operations(circuit: stim.Circuit) -> int:
    """Counts words of the text, since a Python object for each target would take far longer."""
    total, repeats = 0, [1]
    for line in str(circuit.without_tags()).splitlines():
        if line.endswith("{"):
            repeats.append(repeats[-1] * int(line.split()[1]))
        elif line.endswith("}"):
            total += repeats.pop()  # Even an empty loop takes time.
        else:
            total += repeats[-1] * (len(line.split()) - line.count(","))
    return total

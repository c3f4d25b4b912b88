"""Which detectors are read as heralds."""

import numpy as np
import pytest
import stim
from families import FAMILIES, generated, hamming_checks, self_dual, surface
from lattices import dem_of

from sinter_xzzx_sa import dem_from_matrices, xzzx_circuit
from sinter_xzzx_sa._model.errors import read_errors
from sinter_xzzx_sa._model.heralds import find_heralds


def heralds_in(dem):
    heralds = find_heralds(read_errors(dem))
    return [] if heralds is None else heralds.detectors.tolist()


def true_heralds(circuit):
    """The detectors of one record each, of an instruction that heralds."""
    records, heralds = [], []
    for instruction in circuit.flattened():
        records += [instruction.name.startswith("HERALDED")] * instruction.num_measurements
        if instruction.name == "DETECTOR":
            heralds.append(all(records[target.value] for target in instruction.targets_copy()))
    return np.flatnonzero(heralds).tolist()


def erased_after_gates(p):
    """Stim's memory experiment, with the qubits of each CX erased after it."""
    circuit, places = stim.Circuit(), []
    plain = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=2, after_clifford_depolarization=p
    )
    for instruction in plain.flattened():
        name, targets = instruction.name, instruction.targets_copy()
        if name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            targets = [stim.target_rec(places[t.value] - circuit.num_measurements) for t in targets]
        places += range(
            circuit.num_measurements, circuit.num_measurements + instruction.num_measurements
        )
        circuit.append(name, targets, instruction.gate_args_copy())
        if name == "CX":
            circuit.append("HERALDED_ERASE", targets, 0.02)
            for k in range(len(targets)):
                circuit.append("DETECTOR", [stim.target_rec(-1 - k)])
    return circuit


HERALDED = {
    "half erasure": lambda: xzzx_circuit(distance=3, p=0.1, erasure=0.5),
    "erasure alone": lambda: xzzx_circuit(distance=3, p=0.3, erasure=1, layout="rotated"),
    "biased": lambda: xzzx_circuit(distance=3, p=0.1, eta=100, erasure=0.5),
    "rounds": lambda: xzzx_circuit(distance=3, p=0.02, erasure=0.9, noise="phenomenological"),
    "gates": lambda: xzzx_circuit(
        distance=3, p=0.01, erasure=0.9, noise="circuit", layout="rotated"
    ),
    "Stim's": lambda: erased_after_gates(0.001),
    "Stim's, erasure alone": lambda: erased_after_gates(0),
}


@pytest.mark.parametrize("build", HERALDED.values(), ids=HERALDED)
def test_each_herald_is_found_and_nothing_else(build):
    circuit = build()
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    assert heralds_in(dem) == true_heralds(circuit) != []


def classical(checks):
    return dem_from_matrices(checks=checks, observables=np.ones(checks.shape[1]), probabilities=0.1)


UNHERALDED = FAMILIES | {
    "Hamming 7": lambda: classical(hamming_checks(3)),
    "Hamming 31": lambda: classical(hamming_checks(5)),
    "Hamming, no observable": lambda: dem_from_matrices(
        checks=hamming_checks(3), observables=np.zeros(7), probabilities=0.1
    ),
    "[[4, 2, 2]]": lambda: self_dual(np.ones((1, 4), int), 0.1),
    "rotated d=2": lambda: dem_of(2, 0.1, (1, 1, 1), layout="rotated"),
    "rotated d=3": lambda: dem_of(3, 0.1, (1, 1, 1), layout="rotated"),
    "unrotated d=2": lambda: dem_of(2, 0.1, (1, 1, 1)),
    "two by three": lambda: dem_of((2, 3), 0.1, (1, 1, 1), layout="rotated"),
    "pure Y": lambda: dem_of(3, 0.1, (0, 1, 0), layout="rotated"),
    "circuit d=2": lambda: surface(2, 0.01),
    "repetition": lambda: classical(np.eye(4, 5, dtype=int) + np.eye(4, 5, 1, dtype=int)),
    "repetition circuit": lambda: generated("repetition_code:memory", 3, 0.01),
}


@pytest.mark.parametrize("build", UNHERALDED.values(), ids=UNHERALDED)
def test_a_check_is_not_taken_for_a_herald(build):
    assert heralds_in(build()) == []

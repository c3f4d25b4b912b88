from functools import reduce
from operator import xor

import numpy as np
import pytest
import stim
from circuit_checks import graphlike_distance, instructions, model

from sinter_xzzx_sa import xzzx_circuit

KINDS = [
    {},
    {"layout": "periodic", "basis": "z"},
    {"rounds": 3},
    {"layout": "rotated", "noise": "circuit"},
    {"noise": "hbd", "eta": 100, "basis": "x", "rounds": 4},
    {"noise": "si1000", "basis": "z"},
]


def heralds_of(circuit):
    return {k for k, place in circuit.get_detector_coordinates().items() if len(place) == 4}


def errors_of(circuit):
    """Each error as its parts, each of which is a set of names like D3 and L0."""
    errors = (line for line in model(circuit).flattened() if line.type == "error")
    return [[set(map(str, part)) for part in error.target_groups()] for error in errors]


def best_error_rate(circuit, shots):
    """Explains each shot by errors on its erased qubits alone, which no decoder can beat."""
    bits = {"L0": 1, "L1": 2} | {f"D{k}": 4 << k for k in range(circuit.num_detectors)}
    heralds = {f"D{k}": [] for k in heralds_of(circuit)}
    for parts in errors_of(circuit):
        (herald,) = (name for part in parts for name in part if name in heralds)
        heralds[herald].append(reduce(xor, (bits[name] for part in parts for name in part)))

    def reduced(symptom, pivots):
        while symptom > 3 and symptom.bit_length() in pivots:
            symptom ^= pivots[symptom.bit_length()]
        return symptom

    failures = 0
    sampler = circuit.compile_detector_sampler(seed=1)
    for events, flips in zip(*sampler.sample(shots, separate_observables=True), strict=True):
        fired, pivots = [f"D{k}" for k in np.flatnonzero(events)], {}
        for symptom in (symptom for name in fired for symptom in heralds.get(name, ())):
            symptom = reduced(symptom, pivots)
            pivots[symptom.bit_length()] = symptom
        prediction = reduced(sum(bits[name] for name in fired), pivots)
        assert prediction <= 3
        failures += prediction != flips @ [1, 2]
    return failures / shots


def test_pure_erasure_has_the_threshold_one_half():
    def growth(p):
        small, large = (xzzx_circuit(distance=d, p=p, erasure=1) for d in (3, 9))
        return best_error_rate(large, 1000) - best_error_rate(small, 2000)

    assert growth(0.44) < -0.07
    assert abs(growth(0.5)) < 0.06
    assert growth(0.56) > 0.07


def test_erasure_takes_its_share_of_each_qubit_and_each_gate():
    def totals(circuit, name):
        return {round(sum(line.gate_args_copy()), 6) for line in instructions(circuit, name)}

    circuit = xzzx_circuit(distance=3, p=0.38, layout="rotated", noise="circuit", erasure=0.5)
    for name in ("PAULI_CHANNEL_1", "PAULI_CHANNEL_2"):
        assert list(totals(circuit, name)) == pytest.approx([0.19], abs=1e-5)
    assert totals(circuit, "HERALDED_ERASE") == {0.19, 0.1}  # 1 - 0.19 = (1 - 0.1)²


def test_biased_erasure_is_as_likely_and_leaves_i_or_z():
    settings = {"distance": 3, "p": 0.38, "noise": "circuit"}
    plain = instructions(xzzx_circuit(erasure=0.5, **settings), "HERALDED_ERASE")
    circuit = xzzx_circuit(biased_erasure=0.5, **settings)
    biased = instructions(circuit, "HERALDED_PAULI_CHANNEL_1")
    assert not instructions(circuit, "HERALDED_ERASE")
    for one, other in zip(plain, biased, strict=True):
        (q,) = one.gate_args_copy()
        assert other.gate_args_copy() == [q / 2, 0, 0, q / 2]
        assert other.targets_copy() == one.targets_copy()


def test_pure_biased_erasure_loses_a_repetition_code_only_with_all_of_its_qubits():
    circuit = xzzx_circuit(distance=(3, 1), p=0.6, biased_erasure=1)
    assert best_error_rate(circuit, 4000) == pytest.approx(0.6**3 / 2, abs=0.02)


@pytest.mark.parametrize("kind", [*KINDS, {"noise": "cat", "eta": 50}], ids=str)
def test_biased_erasure_splits_into_lone_heralds_and_keeps_the_distance(kind):
    circuit = xzzx_circuit(distance=3, p=0.01, biased_erasure=0.5, **kind)
    heralds = {f"D{k}" for k in heralds_of(circuit)}
    parts = [part for error in errors_of(circuit) for part in error if part & heralds]
    assert parts and all(len(part) == 1 for part in parts)
    assert graphlike_distance(circuit) == 3


def test_a_herald_stands_where_its_qubit_does():
    circuit = xzzx_circuit(distance=3, p=0, erasure=1, qubit_noise={(2, 4): (0, 0, 1)})
    (events,) = circuit.compile_detector_sampler().sample(1)
    (fired,) = heralds_of(circuit) & set(np.flatnonzero(events).tolist())
    assert circuit.get_detector_coordinates()[fired] == [2, 4, 0, 1]


@pytest.mark.parametrize("kind", KINDS, ids=str)
@pytest.mark.parametrize("share", [0.5, 1])
def test_sinters_model_splits_into_lone_heralds_and_the_edges_of_the_plain_circuit(kind, share):
    """If it did not split, sinter would fall back to a model that matching silently misreads."""
    circuit = xzzx_circuit(distance=3, p=0.01, erasure=share, **kind)
    plain = xzzx_circuit(distance=3, p=0.01, **kind)
    assert stim.Circuit(str(circuit)) == circuit
    heralds = heralds_of(circuit)
    assert len(heralds) == sum(
        len(e.targets_copy()) for e in instructions(circuit, "HERALDED_ERASE")
    )
    checks = sorted(set(range(circuit.num_detectors)) - heralds)
    names = {f"D{k}": f"D{index}" for index, k in enumerate(checks)} | {"L0": "L0", "L1": "L1"}
    parts = [part for error in errors_of(circuit) for part in error]
    assert all(len(part) == 1 for part in parts if not part <= names.keys())
    edges = {frozenset(map(names.get, part)) for part in parts if part <= names.keys()}
    assert edges == {frozenset(part) for error in errors_of(plain) for part in error}
    assert len(model(circuit).shortest_graphlike_error(ignore_ungraphlike_errors=False)) == len(
        model(plain).shortest_graphlike_error(ignore_ungraphlike_errors=False)
    )

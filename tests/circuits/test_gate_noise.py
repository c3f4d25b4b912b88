import itertools
import math

import pytest
from circuit_checks import (
    graphlike_distance,
    instructions,
    matching_error_rate,
    only_observable,
    searched_distance,
)

from sinter_xzzx_sa import xzzx_circuit

GATES = ["circuit", "hbd", "si1000", "cat"]
UNROTATED = {"layout": "unrotated"}


def rotated(distance, p=0.01, **settings):
    return xzzx_circuit(distance=distance, p=p, layout="rotated", **settings)


@pytest.mark.parametrize(
    "settings",
    [
        *({"noise": noise} for noise in ("code_capacity", "phenomenological", *GATES)),
        *({"noise": "circuit", "code": code} for code in ("css", "xy", "xyyx")),
    ],
    ids=str,
)
@pytest.mark.parametrize("sides", [(2, 2), (3, 5), (5, 4)])
def test_a_memory_of_one_basis_has_the_distance_of_its_side(settings, sides):
    for basis, side in zip("xz", sides, strict=True):
        circuit = rotated(sides, basis=basis, **settings)
        assert circuit.num_observables == 1
        assert graphlike_distance(circuit) == side


@pytest.mark.parametrize(
    "settings",
    [
        *({"noise": noise} for noise in GATES),
        *({"noise": "circuit", "code": code} for code in ("css", "xy", "xyyx")),
        {"noise": "hbd", "eta": 100, "cx_eta": 5},
        {"noise": "cat", "eta": 50, "cx": "ordinary", "code": "css"},
    ],
    ids=str,
)
@pytest.mark.parametrize("sides", [(2, 2), (3, 4), (5, 1), (1, 4)])
def test_the_unrotated_code_and_the_repetition_code_keep_their_distances(settings, sides):
    for basis, side in zip("xz", sides, strict=True):
        circuit = xzzx_circuit(distance=sides, p=0.01, basis=basis, **settings | UNROTATED)
        assert graphlike_distance(circuit) == side


@pytest.mark.parametrize("noise", ["hbd", "si1000", "cat"])
@pytest.mark.parametrize("layout", ["rotated", "unrotated"])
def test_a_memory_of_both_bases_keeps_both_distances(noise, layout):
    circuit = xzzx_circuit(distance=(3, 5), p=0.01, noise=noise, layout=layout)
    assert [graphlike_distance(only_observable(circuit, index)) for index in (0, 1)] == [3, 5]


@pytest.mark.parametrize("noise", GATES)
@pytest.mark.parametrize("basis", [None, "x", "z"])
def test_no_shorter_error_hides_among_the_hyperedges(noise, basis):
    assert searched_distance(rotated(4, noise=noise, basis=basis, rounds=2)) == 4


@pytest.mark.parametrize("noise", GATES)
def test_nor_does_one_in_the_unrotated_code(noise):
    circuit = xzzx_circuit(distance=4, p=0.01, noise=noise, rounds=1, **UNROTATED)
    assert searched_distance(circuit) == 4


@pytest.mark.parametrize("noise", GATES)
@pytest.mark.parametrize("rounds", [1, 2, 3, 6])
def test_one_basis_has_real_ends_and_declares_both_families_between(noise, rounds):
    circuit = rotated(3, noise=noise, basis="x", rounds=rounds)
    times = [t for _, _, t in circuit.get_detector_coordinates().values()]
    assert [times.count(t) for t in range(rounds + 1)] == [4, *[8] * (rounds - 1), 4]
    assert not instructions(circuit, "MPP")
    assert circuit.num_measurements == 8 * rounds + 9
    assert graphlike_distance(rotated(3, p=0, measurement_error=0.1, noise=noise, basis="x")) == 3


@pytest.mark.parametrize(
    ("eta", "p", "expected"),  # Measured on the circuits of the authors of arXiv:2505.17718.
    [(0.5, 0.004, 0.1096), (10, 0.005, 0.0930), (100, 0.006, 0.1129)],
)
def test_matching_fails_as_often_under_hbd_noise_as_on_its_authors_circuits(eta, p, expected):
    memories = [rotated(5, p, eta=eta, noise="hbd", basis=basis, rounds=15) for basis in "xz"]
    rate = sum(matching_error_rate(circuit, 10_000) for circuit in memories) / 2
    assert rate == pytest.approx(expected, rel=0.1)


def test_under_hbd_noise_only_cz_keeps_the_bias():
    circuit = rotated(3, 0.036, eta=2, noise="hbd", rounds=1).flattened()
    after = {
        gate.name: (noise.name, noise.gate_args_copy())
        for gate, noise in itertools.pairwise(circuit)
    }
    assert after["H"] == ("DEPOLARIZE1", [0.036])
    assert after["CX"] == ("DEPOLARIZE2", [0.036])
    biased = [0.008 if index in (2, 11, 14) else 0.001 for index in range(15)]  # IZ, ZI and ZZ
    assert after["CZ"] == ("PAULI_CHANNEL_2", biased)


def test_si1000_has_only_native_gates_and_the_model_of_googles_circuit():
    circuit = xzzx_circuit(distance=7, p=0.001, noise="si1000", basis="x")
    notes = {"QUBIT_COORDS", "TICK", "DETECTOR", "OBSERVABLE_INCLUDE"}
    noise = {"X_ERROR", "DEPOLARIZE1", "DEPOLARIZE2"}
    assert {line.name for line in circuit.flattened()} - notes - noise == {"R", "H", "CZ", "M"}
    errors = circuit.detector_error_model(flatten_loops=True)
    total = math.fsum(error.args_copy()[0] for error in errors if error.type == "error")
    # Measured on the surface code of this size in the test data of quantumlib/tesseract-decoder.
    assert (errors.num_detectors, errors.num_errors) == (336, 5471)
    assert total == pytest.approx(5.297488962, rel=1e-8)

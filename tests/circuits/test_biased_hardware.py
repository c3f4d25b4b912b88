import math

import pytest
from circuit_checks import graphlike_distance, instructions, matching_error_rate, model

from sinter_xzzx_sa import xzzx_circuit

PAIRS = [a + b for a in "IXYZ" for b in "IXYZ"][1:]


def noise_after(circuit, gate):
    """The one channel that follows each such gate, whether it is one line or a chain of them."""
    channels, pairs = {}, []
    for line in circuit.flattened():
        groups = [tuple(target.value for target in group) for group in line.target_groups()]
        if line.name in ("CX", "CZ"):
            pairs = groups if line.name == gate else []
            channels |= {pair: {} for pair in pairs}
        elif pairs and line.name == "PAULI_CHANNEL_2":
            for pair in groups:
                channels[pair] |= zip(PAIRS, line.gate_args_copy(), strict=True)
        elif pairs and line.name in ("E", "ELSE_CORRELATED_ERROR"):
            paulis = {target.value: target.pauli_type for target in line.targets_copy()}
            (pair,) = (pair for pair in pairs if paulis.keys() <= set(pair))
            assert (line.name == "E") == (not channels[pair])
            rate = line.gate_args_copy()[0] * (1 - sum(channels[pair].values()))
            channels[pair]["".join(paulis.get(qubit, "I") for qubit in pair)] = rate
    first, *others = channels.values()
    assert all(other == pytest.approx(first, rel=2e-5) for other in others)
    return pytest.approx(first, rel=2e-5)


def likely(others, **pairs):
    return dict.fromkeys(PAIRS, others) | pairs


def test_cx_eta_gives_cx_the_channel_of_cz_at_its_own_bias():
    circuit = xzzx_circuit(distance=3, p=0.072, noise="hbd", eta=2, cx_eta=5)
    assert noise_after(circuit, "CX") == likely(0.001, IZ=0.02, ZI=0.02, ZZ=0.02)
    assert noise_after(circuit, "CZ") == likely(0.002, IZ=0.016, ZI=0.016, ZZ=0.016)


def test_matching_fails_as_often_with_a_biased_cx_as_on_its_authors_circuits():
    settings = {"distance": 5, "p": 0.007, "noise": "hbd", "eta": 100, "cx_eta": 5, "rounds": 15}
    rates = [matching_error_rate(xzzx_circuit(basis=basis, **settings), 10_000) for basis in "xz"]
    assert sum(rates) / 2 == pytest.approx(0.0938, rel=0.1)


@pytest.mark.parametrize(
    ("cx", "pairs"),
    [
        (None, {"IZ": 0.004, "ZZ": 0.004}),
        ("ordinary", {"IZ": 0.003, "ZZ": 0.003, "IY": 0.001, "ZY": 0.001}),
    ],
)
def test_the_channels_of_cat_qubits(cx, pairs):
    circuit = xzzx_circuit(distance=3, p=0.008, noise="cat", eta=50, cx=cx, rounds=1)
    assert noise_after(circuit, "CX") == likely(8e-5, ZI=0.008, **pairs)
    assert noise_after(circuit, "CZ") == likely(8e-5, ZI=0.008, IZ=0.008)
    (start,) = instructions(circuit, "PAULI_CHANNEL_1")
    assert (start.gate_args_copy(), len(start.targets_copy())) == ([8e-5, 8e-5, 0.008], 25)
    assert [line.gate_args_copy() for line in instructions(circuit, "MX")] == [[0.00808]]


@pytest.mark.parametrize(("cx", "published"), [("preserving", 0.0264), ("ordinary", 0.118)])
def test_matching_fails_on_cat_qubits_about_as_often_as_qec_playground_found(cx, published):
    circuit = xzzx_circuit(distance=(15, 5), p=0.008, noise="cat", eta=50, cx=cx, rounds=15)
    assert matching_error_rate(circuit, 3000) == pytest.approx(published, rel=0.25)


@pytest.mark.parametrize("layout", ["unrotated", "rotated"])
def test_stim_does_not_split_a_wrong_result_into_two_edges_to_the_boundary(layout):
    channels = {"CX": {"ZI": 0.01}, "CZ": {"ZI": 0.01}}
    assert "^" not in str(model(xzzx_circuit(distance=3, p=0, channels=channels, layout=layout)))


@pytest.mark.parametrize("layout", ["unrotated", "rotated"])
def test_a_row_of_qubits_fails_under_z_noise_when_most_of_them_do(layout):
    majority = sum(math.comb(5, k) * 0.3**k * 0.7 ** (5 - k) for k in (3, 4, 5))
    circuit = xzzx_circuit(distance=(5, 1), p=0.3, eta=math.inf, layout=layout)
    assert matching_error_rate(circuit, 10_000) == pytest.approx(majority, abs=0.015)


def test_a_repetition_code_runs_two_layers_of_gates_for_as_many_rounds_as_it_is_long():
    circuit = xzzx_circuit(distance=(7, 1), p=0.01, noise="cat", eta=math.inf)
    assert [len(line.target_groups()) for line in instructions(circuit, "CX")] == [6] * 14
    assert not instructions(circuit, "CZ")
    assert graphlike_distance(circuit) == 7

import itertools
import math
import pickle

import numpy as np
import pytest
import sinter
import stim
from circuit_checks import (
    instructions,
    matching_error_rate,
    model,
    only_observable,
    searched_distance,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from sinter_xzzx_sa._circuits.generate import xzzx_circuit
from sinter_xzzx_sa._circuits.spec import CircuitSpec

CODES = ["xzzx", "css", "xy", "xyyx"]
KINDS = {
    "unrotated": {},
    "rotated": {"layout": "rotated"},
    "unrotated rounds": {"rounds": 2},
    "rotated rounds": {"layout": "rotated", "rounds": 2},
    "circuit": {"layout": "rotated", "noise": "circuit"},
}


def rates_by_position(circuit):
    positions = circuit.get_final_qubit_coordinates()
    return {
        tuple(positions[target.value]): channel.gate_args_copy()
        for channel in instructions(circuit, "PAULI_CHANNEL_1")
        for target in channel.targets_copy()
    }


@pytest.mark.parametrize("d", [2, 3, 6])
def test_sizes_and_coordinates(d):
    for layout, qubits in {"unrotated": d**2 + (d - 1) ** 2, "rotated": d**2}.items():
        circuit = xzzx_circuit(distance=d, p=0.12, bias=(1, 10, 1), layout=layout)
        assert list(rates_by_position(circuit).values()) == [[0.01, 0.1, 0.01]] * qubits
        assert len(instructions(circuit, "PAULI_CHANNEL_1")) == 1
        assert (circuit.num_detectors, circuit.num_observables) == (qubits - 1, 2)
        assert len(circuit.get_final_qubit_coordinates()) == circuit.num_qubits
        assert len({(x, y) for x, y in circuit.get_detector_coordinates().values()}) == qubits - 1


@pytest.mark.parametrize(
    ("layout", "code", "expected"),
    [
        ("unrotated", "xzzx", {"ZXXZ"}),  # Up, left, right, down.
        ("unrotated", "xyyx", {"YXXY"}),
        ("rotated", "xzzx", {"XZZX"}),
        ("rotated", "xyyx", {"XYYX"}),
        *((layout, "css", {"XXXX", "ZZZZ"}) for layout in ("unrotated", "rotated")),
        *((layout, "xy", {"XXXX", "YYYY"}) for layout in ("unrotated", "rotated")),
    ],
)
def test_each_variant_measures_the_checks_of_its_name(layout, code, expected):
    circuit = xzzx_circuit(distance=5, p=0.1, layout=layout, code=code)
    words = {
        "".join(target.pauli_type for target in sorted(product, key=lambda t: t.value))
        for measurement in instructions(circuit, "MPP")
        for product in measurement.target_groups()
    }
    assert {word for word in words if len(word) == 4} == expected


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("sides", [(2, 2), (5, 5), (3, 6), (7, 4)])
def test_each_observable_has_the_distance_of_its_side(kind, code, sides):
    circuit = xzzx_circuit(distance=sides, p=0.01, code=code, **KINDS[kind])
    for index, side in enumerate(sides):
        graph = model(only_observable(circuit, index))
        assert len(graph.shortest_graphlike_error(ignore_ungraphlike_errors=False)) == side


@pytest.mark.parametrize("kind", ["unrotated", "rotated", "circuit"])
@pytest.mark.parametrize("code", CODES)
def test_no_shorter_error_hides_among_the_hyperedges(kind, code):
    circuit = xzzx_circuit(distance=4, p=0.01, code=code, **KINDS[kind])
    assert searched_distance(circuit) == 4


@pytest.mark.parametrize(
    ("left_edge", "top_edge", "flips"), [(1, 0, [0, 1]), (0, 1, [1, 0]), (1, 1, [1, 1])]
)
def test_logical_x_y_and_z_all_show(left_edge, top_edge, flips):
    paulis = {(0, y): (left_edge, 0, 0) for y in (0, 2, 4)}
    paulis |= {(x, 0): (0, 0, top_edge) for x in (2, 4)}
    paulis[0, 0] = (0, 1, 0) if left_edge and top_edge else (left_edge, 0, top_edge)
    sampler = xzzx_circuit(distance=3, p=0, qubit_noise=paulis).compile_detector_sampler()
    events, observables = sampler.sample(1, separate_observables=True)
    assert not events.any()
    assert observables.tolist() == [flips]


@pytest.mark.parametrize(
    ("d", "p", "bias", "published", "shots"),
    [  # From the results of QEC-Playground, for matching on this code.
        (5, 0.125594, (1, 1, 1), 0.1783, 20_000),
        (9, 0.0792447, (1, 1, 1), 0.01987, 50_000),
        (11, 0.07, (1, 1, 10), 0.00189, 200_000),
    ],
)
def test_matching_has_the_published_error_rate(d, p, bias, published, shots):
    circuit = xzzx_circuit(distance=d, p=p, bias=bias)
    rate = matching_error_rate(circuit, shots)
    assert abs(rate - published) < 0.1 * published + 3 * math.sqrt(published / shots)


def test_rounds_default_to_the_distance_and_measurement_errors_to_p():
    circuit = xzzx_circuit(distance=3, p=0.02, noise="phenomenological")
    assert circuit == xzzx_circuit(distance=3, p=0.02, rounds=3, measurement_error=0.02)
    times = [t for _, _, t in circuit.get_detector_coordinates().values()]
    assert times == [t for t in range(4) for _ in range(12)]


@pytest.mark.parametrize("noise", ["phenomenological", "circuit"])
def test_a_measurement_error_fires_one_check_in_two_rounds(noise):
    circuit = xzzx_circuit(
        distance=3, p=0, layout="rotated", noise=noise, rounds=2, measurement_error=0.125
    )
    errors = {str(line) for line in model(circuit).flattened() if line.type == "error"}
    assert errors == {f"error(0.125) D{k} D{k + 8}" for k in range(16)}


def test_gates_have_biased_noise_and_every_qubit_is_noisy_once_a_layer():
    circuit = xzzx_circuit(distance=3, p=0.042, bias=(1, 1, 10), **KINDS["circuit"])
    pairs = ["".join(pair) for pair in itertools.product("IXYZ", repeat=2)][1:]
    expected = [0.01 if pair in ("IZ", "ZI", "ZZ") else 0.001 for pair in pairs]
    layers = [layer for layer in str(circuit.flattened()).split("TICK") if "\nC" in layer]
    assert len(layers) == 3 * 4
    for layer in map(stim.Circuit, layers):
        (gates,) = instructions(layer, "PAULI_CHANNEL_2")
        (idle,) = instructions(layer, "PAULI_CHANNEL_1")
        noisy = [target.value for target in gates.targets_copy() + idle.targets_copy()]
        assert gates.gate_args_copy() == expected
        assert sorted(noisy) == [qubit for qubit in range(18) if qubit != 9]  # 9 is the reference.


def test_spread_gives_each_qubit_its_own_rates_around_the_mean():
    def rates(seed):
        circuit = xzzx_circuit(distance=15, p=0.12, bias=(1, 10, 1), spread=0.5, noise_seed=seed)
        return np.array(list(rates_by_position(circuit).values()))

    factors = rates(1) / [0.01, 0.1, 0.01]
    assert len(np.unique(factors, axis=0)) == 15**2 + 14**2
    assert 0.5 <= factors.min() < 0.52 and 1.48 < factors.max() <= 1.5
    assert factors.mean() == pytest.approx(1, abs=0.03)
    assert (rates(1) == rates(1)).all() and (rates(1) != rates(2)).any()


def test_qubit_noise_changes_only_the_qubits_that_it_names():
    own = {(3, 3): [0.1, 0.2, 0.3], (2, 2): [0.0, 0.0, 0.5]}  # A data qubit and an ancilla.
    plain = rates_by_position(xzzx_circuit(distance=3, p=0.03, **KINDS["circuit"]))
    circuit = xzzx_circuit(distance=3, p=0.03, qubit_noise=own, **KINDS["circuit"])
    assert rates_by_position(circuit) == plain | own


@pytest.mark.parametrize(
    ("eta", "bias"), [(50, (1, 1, 100)), (0.5, (1, 1, 1)), (0, (1, 1, 0)), (math.inf, (0, 0, 1))]
)
@pytest.mark.parametrize("kind", [{}, KINDS["circuit"], {"noise": "hbd"}])
def test_eta_is_a_bias(eta, bias, kind):
    settings = {"distance": 3, "p": 0.01, **kind}
    assert str(xzzx_circuit(eta=eta, **settings)) == str(xzzx_circuit(bias=bias, **settings))


def test_numpy_values_give_the_same_circuit_and_name():
    plain = {"distance": 3, "p": 0.1, "bias": (1, 10, 1), "rounds": 2}
    arrays = {key: np.array(value)[()] for key, value in plain.items()}
    assert xzzx_circuit(**arrays) == xzzx_circuit(**plain)
    assert CircuitSpec(**arrays).name == CircuitSpec(**plain).name


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    p=st.floats(0, 1) | st.just(1.0),
    bias=st.tuples(*[st.sampled_from([0, 1e-300, 1e-7, 1, 4, 7, 1e6, 1e308])] * 3).filter(any),
    kind=st.sampled_from(list(KINDS)),
    code=st.sampled_from(CODES),
)
def test_any_ratio_keeps_its_strong_id_through_text_and_pickle(p, bias, kind, code):
    circuit = xzzx_circuit(distance=3, p=p, bias=bias, code=code, **KINDS[kind])
    copies = [circuit, stim.Circuit(str(circuit)), pickle.loads(pickle.dumps(circuit))]
    tasks = [sinter.Task(circuit=c, detector_error_model=model(c), decoder="a") for c in copies]
    assert copies == [circuit] * 3
    assert len({task.strong_id() for task in tasks}) == 1
    assert sum(next(iter(rates_by_position(circuit).values()))) == pytest.approx(p, rel=3e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        *(
            ({"distance": d}, "distance must be")
            for d in (1, 2.5, "5", True, (1, 1), (3, 0), (3,), 10**6)
        ),
        *(({"p": p}, "p must be a number from 0 to 1") for p in (-0.1, 1.1, math.nan, "0.1")),
        *(({"bias": b}, "three numbers") for b in (10, (1, 2), "1:1", {1, 2, 3})),
        *(({"bias": (1, y, 1)}, "finite and not negative") for y in (-1, math.inf, math.nan)),
        ({"bias": (0, 0, 0)}, "above zero"),
        ({"layout": "toric"}, "unrotated, rotated"),
        ({"code": "zzzz"}, "xzzx, css, xy, xyyx"),
        ({"noise": "loud"}, "noise must be one of"),
        ({"noise": "code_capacity", "rounds": 3}, "has no rounds"),
        ({"eta": 5, "bias": (1, 1, 10)}, "not both"),
        *(({"eta": eta}, "eta must be") for eta in (-1, math.nan, "5", True, [5])),
        ({"basis": "y"}, "basis must be one of x, z"),
        *(({"erasure": share}, "erasure must be") for share in (-0.1, 1.1, math.nan, None)),
        ({"erasure": 0.5, "noise": "hbd", "distance": 53}, "at most 51"),
        ({"biased_erasure": 2}, "biased_erasure must be"),
        ({"biased_erasure": 0.5, "erasure": 0.5}, "not both"),
        ({"biased_erasure": 0.5, "noise": "cat", "distance": 53}, "at most 51"),
        ({"distance": (3, 1), "layout": "periodic"}, "choose the unrotated or the rotated"),
        ({"cx_eta": 5}, "takes cx_eta: hbd$"),
        ({"cx_eta": -1, "noise": "hbd"}, "cx_eta must be"),
        ({"cx": "ordinary", "noise": "hbd"}, "takes cx: cat$"),
        ({"cx": "good", "noise": "cat"}, "preserving, ordinary"),
        ({"noise": "cat", "code": "xy"}, "xzzx or css code; .* circuit or custom noise"),
        ({"noise": "cat", "bias": (1, 10, 1)}, "px = py"),
        ({"noise": "cat", "eta": 0}, "at most 0 "),
        ({"noise": "cat", "eta": 50, "p": 0.48}, "at most 0.469"),
        ({"noise": "cat", "spread": 0.1}, "leave spread out"),
        ({"noise": "custom"}, "needs channels"),
        ({"noise": "circuit", "layout": "periodic"}, "code_capacity or phenomenological"),
        ({"layout": "periodic", "code": "css"}, "xzzx or xyyx"),
        ({"noise": "hbd", "code": "css"}, "needs the xzzx code"),
        ({"noise": "hbd", "bias": (1, 10, 1)}, "px = py"),
        ({"noise": "hbd", "p": 0.8}, "at most 0.75"),
        ({"noise": "hbd", "spread": 0.1}, "code_capacity, phenomenological, circuit"),
        ({"noise": "si1000", "qubit_noise": {(1, 1): (0, 0, 0)}}, "leave qubit_noise out"),
        ({"noise": "si1000", "eta": 10}, "has no bias"),
        ({"noise": "si1000", "p": 0.3}, "at most 0.2"),
        ({"rounds": 0}, "rounds must be"),
        ({"measurement_error": 2}, "measurement_error must be"),
        ({"spread": 1.5}, "spread must be"),
        ({"spread": 0.5, "p": 0.8}, "above 1"),
        ({"noise_seed": -1}, "noise_seed must be"),
        ({"qubit_noise": [(0, 0, 0)]}, "must map"),
        ({"qubit_noise": {(1, 0): (0, 0, 0)}}, "no noisy qubit"),
        ({"qubit_noise": {(0, 0): (0.5, 0.5, 0.5)}}, "at most 1"),
    ],
)
def test_bad_settings_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        xzzx_circuit(**{"distance": 3, "p": 0.1} | changes)

import pytest

from sinter_xzzx_sa._studies.codes import bicycle_circuit, toric_circuit, transversal_circuit


@pytest.mark.parametrize("distance", [3, 4, 5])
def test_the_toric_code_has_its_distance(distance):
    circuit = toric_circuit(distance=distance, p=0.01)
    assert (circuit.num_qubits, circuit.num_observables) == (2 * distance**2, 2)
    assert len(circuit.shortest_graphlike_error()) == distance


def test_the_bicycle_code_is_72_12_6():
    circuit = bicycle_circuit(p=0.01)
    assert (circuit.num_qubits, circuit.num_detectors, circuit.num_observables) == (72, 72, 12)
    lightest = circuit.search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=6,
        dont_explore_edges_with_degree_above=3,
        dont_explore_edges_increasing_symptom_degree=False,
    )
    assert len(lightest) == 6


def test_the_bicycle_observables_are_independent_of_each_other_and_the_checks():
    samples = bicycle_circuit(p=0.5).compile_detector_sampler(seed=1)
    basis = {}
    for shot in samples.sample(200, append_observables=True, bit_packed=True):
        row = int.from_bytes(shot.tobytes(), "little")
        while row and row.bit_length() in basis:
            row ^= basis[row.bit_length()]
        if row:
            basis[row.bit_length()] = row
    assert len(basis) == (72 - 12) + 12


def test_transversal_gates_make_wide_errors_and_each_can_be_mended():
    model = transversal_circuit(distance=3, rounds=3, p=0.001).detector_error_model()
    errors = [str(error).split()[1:] for error in model.flattened() if error.type == "error"]
    events = {tuple(target for target in error if target[0] == "D") for error in errors}
    assert (model.num_observables, len(events), () in events) == (16, len(errors), False)
    assert max(map(len, events)) >= 16

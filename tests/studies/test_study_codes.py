import numpy as np
import pytest
from oracles import error_matrix

from sinter_xzzx_sa._studies.circuits import sampled_shots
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


@pytest.mark.parametrize("basis", "xz")
def test_stims_memories_are_split_into_a_graph_for_each_basis(basis):
    case = {"circuit": f"surface_code:rotated_memory_{basis}", "d": 3, "rounds": 3, "p": 0.01}
    shots = sampled_shots(case)
    stims = shots.circuit.detector_error_model(decompose_errors=True)
    assert all(map(np.array_equal, error_matrix(shots.dem), error_matrix(stims), strict=True))
    errors = [step for step in shots.dem if step.type == "error"]
    splits = [[set(map(str, part)) for part in error.target_groups()] for error in errors]
    parts = [part for split in splits for part in split]
    assert max(len(part - {"L0"}) for part in parts) == 2
    observed = {"L0"}
    while more := set().union(*(part for part in parts if part & observed)) - observed:
        observed |= more
    assert len(observed - {"L0"}) == 16  # of the 24 detectors
    bases = {tuple(sorted(part <= observed for part in split)) for split in splits}
    assert bases == {(False,), (True,), (False, True)}


def test_transversal_gates_make_wide_errors_and_each_can_be_mended():
    model = transversal_circuit(distance=3, rounds=3, p=0.001).detector_error_model()
    errors = [str(error).split()[1:] for error in model.flattened() if error.type == "error"]
    events = {tuple(target for target in error if target[0] == "D") for error in errors}
    assert (model.num_observables, len(events), () in events) == (16, len(errors), False)
    assert max(map(len, events)) >= 16

"""Ways to look at a generated circuit."""

import pymatching
import stim


def model(circuit):
    return circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)


def instructions(circuit, name):
    return [instruction for instruction in circuit.flattened() if instruction.name == name]


def only_observable(circuit, index):
    other = f"OBSERVABLE_INCLUDE({1 - index})"
    return stim.Circuit("\n".join(line for line in str(circuit).split("\n") if other not in line))


def matching_error_rate(circuit, shots):
    sampler = circuit.compile_detector_sampler(seed=1)
    events, observables = sampler.sample(shots, separate_observables=True)
    predictions = pymatching.Matching(model(circuit)).decode_batch(events)
    return (predictions != observables).any(axis=1).mean()


def graphlike_distance(circuit):
    return len(model(circuit).shortest_graphlike_error(ignore_ungraphlike_errors=False))


def searched_distance(circuit):
    shortest = circuit.search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=4,
        dont_explore_edges_with_degree_above=4,
        dont_explore_edges_increasing_symptom_degree=False,
        canonicalize_circuit_errors=True,
    )
    return len(shortest)

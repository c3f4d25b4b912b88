"""At low noise the few likeliest errors are the logical error rate, so none may be miscorrected."""

import functools

import numpy as np
import pytest
from families import FAMILIES, LowWeight, golay, surface
from lattices import dem_of
from oracles import compiled, error_matrix, excess_costs, predict

from sinter_xzzx_sa._studies.codes import bicycle_circuit

CHECKED = 150  # of the shots that came out as their own errors did, which is seldom in doubt


@functools.cache
def family(name):
    dem = FAMILIES[name]()
    return dem, compiled(dem), LowWeight(dem)


def predictions_of(dem, decoder, events):
    packed = predict(decoder, events)
    return np.unpackbits(packed, axis=1, count=dem.num_observables, bitorder="little") > 0


def odds_of_choice_and_rival(oracle, events, predictions, flips):
    """The rivals are the true coset, and those that differ in one observable or in all."""
    count = flips.shape[1]
    toggles = np.unique(np.vstack([np.eye(count), np.ones(count)]) > 0, axis=0)
    truth = oracle.odds(events, flips) * (predictions != flips).any(axis=1)
    rivals = [oracle.odds(events, predictions ^ toggle) for toggle in toggles]
    return oracle.odds(events, predictions), np.max([truth, *rivals], axis=0)


@pytest.mark.parametrize("name", FAMILIES)
def test_one_or_two_faults_get_the_coset_that_enumeration_prefers_by_a_nat(name):
    dem, decoder, oracle = family(name)
    most = 200_000 if name == "surface" else 15_000
    events, flips = np.hsplit(oracle.faults(most), [dem.num_detectors])
    predictions = predictions_of(dem, decoder, events)
    checked = (predictions != flips).any(axis=1)
    checked[:: max(1, len(events) // CHECKED)] = True
    events, predictions, flips = events[checked], predictions[checked], flips[checked]
    ours, rival = odds_of_choice_and_rival(oracle, events, predictions, flips)
    assert not (rival > np.e * ours).any()


@pytest.mark.parametrize("name", FAMILIES)
def test_a_gap_is_finite_and_no_larger_than_a_known_rival_allows(name):
    dem, decoder, oracle = family(name)
    outcomes = oracle.faults(15_000)
    events, flips = np.hsplit(outcomes[:: max(1, len(outcomes) // 300)], [dem.num_detectors])
    predictions, gaps = decoder.decode_with_gaps(events)
    assert np.array_equal(predictions, predictions_of(dem, decoder, events))
    assert np.isfinite(gaps).all()
    ours, rival = odds_of_choice_and_rival(oracle, events, predictions, flips)
    known = rival > 0
    claimed, allowed = gaps[known], np.log(np.maximum(ours[known] / rival[known], 1))
    assert claimed[claimed > 1.1 * allowed + 2].tolist() == []


@pytest.mark.parametrize("rounds", [5, 60])
def test_the_gap_of_no_events_is_no_larger_than_a_logical_operators_cost(rounds):
    dem = surface(5, 0.001, rounds)
    chances = {
        str(error.targets_copy()): error.args_copy()[0]
        for error in dem.flattened()[::-1]
        if error.type == "error"
    }
    chain = [chances[str(error.targets_copy())] for error in dem.shortest_graphlike_error()]
    _, gap = compiled(dem).decode_with_gaps(np.zeros(dem.num_detectors))
    assert 10 < gap < -np.log(chain).sum()


@pytest.mark.parametrize(
    ("build", "weight", "shots"),
    [
        (lambda: dem_of(9, 1e-12, (1, 1, 1), layout="rotated"), 4, 20_000),
        (lambda: dem_of(9, 1e-4, (1, 1, 1), layout="rotated"), 4, 20_000),
        (lambda: surface(7, 1e-9, rounds=2), 3, 5_000),
        (lambda: golay(1e-4), 3, 2_000),
    ],
    ids=["d=9, p=1e-12", "d=9, p=1e-4", "circuit, p=1e-9", "Golay"],
)
def test_errors_of_under_half_the_distance_are_corrected(build, weight, shots):
    dem = build()
    outcomes = error_matrix(dem)[1] > 0
    picks = np.random.default_rng(0).integers(len(outcomes), size=(shots, weight))
    events, flips = np.hsplit(np.bitwise_xor.reduce(outcomes[picks], axis=1), [dem.num_detectors])
    wrong = (predictions_of(dem, compiled(dem), events) != flips).any(axis=1)
    assert picks[wrong].tolist() == []


def test_a_crowded_syndrome_is_searched_though_beliefs_are_sure():
    dem = bicycle_circuit(p=0.05).detector_error_model(approximate_disjoint_errors=True)
    excess = excess_costs(dem, 20_000)
    assert (excess > 1).sum() < 45  # Beliefs alone leave nearly 80.

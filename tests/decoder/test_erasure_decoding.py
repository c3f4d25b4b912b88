"""Decoding with heralds, beside enumeration of what the circuit can do."""

import numpy as np
import pytest
from oracles import assert_corrections_are_valid, compiled, error_matrix, mask_of, posteriors

from sinter_xzzx_sa import dem_from_matrices, xzzx_circuit


def shots_of(count, **settings):
    circuit = xzzx_circuit(**settings)
    sampler = circuit.compile_detector_sampler(seed=1)
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    return dem, *sampler.sample(count, separate_observables=True)


@pytest.mark.parametrize("erasure", [0.7, 0.99, 1])
def test_shots_get_the_coset_and_gap_of_enumeration_given_their_heralds(erasure):
    dem, events, _ = shots_of(100, distance=3, p=0.3, erasure=erasure, layout="rotated")
    chances, matrix = error_matrix(dem)
    heralds, checks, observables = np.hsplit(matrix, [9, 17])
    assert heralds.sum(axis=0).tolist() == [4] * 9
    plain = dem_from_matrices(checks=checks.T, observables=observables.T, probabilities=0.1)
    predictions, gaps = compiled(dem).decode_with_gaps(events)
    for shot, prediction, gap in zip(events, predictions, gaps, strict=True):
        given = np.where(heralds.any(axis=1), heralds @ shot[:9] / 2, chances)
        syndromes, cosets = posteriors(plain, given)
        own = cosets[(syndromes == shot[9:]).all(axis=1).argmax()]
        ours, rival = own.pop(mask_of(prediction)), max(own.values(), default=0)
        assert ours > rival / np.e
        assert min(gap, 12) == pytest.approx(min(np.log(ours / (rival + 1e-30)), 12), abs=0.7)


CIRCUITS = {
    "code capacity": {"distance": 7, "p": 0.3, "erasure": 0.9},
    "pure Z": {"distance": 5, "p": 0.3, "erasure": 0.5, "eta": np.inf},
    "erasure alone": {"distance": 5, "p": 0.4, "erasure": 1},
    "rounds": {"distance": 3, "p": 0.05, "erasure": 0.9, "noise": "phenomenological"},
    "gates": {"distance": 3, "p": 0.02, "erasure": 0.9, "noise": "circuit", "layout": "rotated"},
}


@pytest.mark.parametrize("settings", CIRCUITS.values(), ids=CIRCUITS)
def test_corrections_reproduce_the_heralds_too_in_any_batch(settings):
    dem, events, _ = shots_of(70, **settings)
    decoder = compiled(dem)
    # The model's own sampler can fire a herald twice, and so leave an error unheralded.
    events = np.vstack([events, dem.compile_sampler(seed=1).sample(30)[0]])
    assert_corrections_are_valid(dem, decoder, events)
    predictions, gaps = decoder.decode_with_gaps(events)
    np.testing.assert_equal(decoder.decode_with_gaps(events[::-3]), (predictions[::-3], gaps[::-3]))


def test_erasure_alone_fails_only_where_a_logical_operator_was_erased():
    dem, events, flips = shots_of(500, distance=7, p=0.42, erasure=1)
    predictions, gaps = compiled(dem).decode_with_gaps(events)
    failed, tied = (predictions != flips).any(axis=1), gaps < 1
    assert not failed[~tied].any()
    assert failed[tied].mean() > 0.4
    assert gaps[~tied].min() > 10

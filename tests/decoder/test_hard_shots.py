"""Shots far from what the model expects, models with no observables, and calls in any order."""

import numpy as np
import pytest
import stim
from families import generated, surface
from lattices import dem_of
from oracles import assert_corrections_are_valid, compiled, dem_from, error_matrix, predict


def test_a_burst_gets_a_valid_correction_in_little_work_and_a_gap_of_0():
    dem = surface(7, 0.0005)
    decoder, events = compiled(dem), np.random.default_rng(0).random((2, dem.num_detectors)) < 0.5
    assert_corrections_are_valid(dem, decoder, events)
    clock = decoder._usual.decoders[0].decoding.lane_view.clock
    clock.search_work = 0
    assert decoder.decode_with_gaps(events)[1].tolist() == [0, 0]
    assert clock.search_work < 40 * dem.num_errors


def test_a_burst_that_is_one_error_of_the_model_is_decoded_as_that():
    dem, random = surface(5, 0.001, rounds=8), np.random.default_rng(0)
    events = random.random((8, dem.num_detectors)) < 0.5
    targets = (" ".join(f"D{k}" for k in np.flatnonzero(row)) for row in events)
    bursts = [f"error(1e-4) {own} {'L0' * (k % 2)}" for k, own in enumerate(targets)]
    assert predict(compiled(dem_from(";".join(bursts)) + dem), events)[:, 0].tolist() == [0, 1] * 4


def test_shots_far_noisier_than_the_model_are_still_searched():
    events, flips, _ = dem_of(19, 0.14, (1, 10, 1)).compile_sampler(seed=1).sample(40)
    assert np.median(events.mean(axis=1)) > 1 / 3
    assert (
        predict(compiled(dem_of(19, 0.02, (1, 10, 1))), events)[:, 0] != flips @ [1, 2]
    ).sum() < 6


def test_more_y_bias_brings_no_more_failures():
    dem = dem_of(7, 0.3, (1, 1e9, 1), layout="rotated")
    events, flips, _ = dem.compile_sampler(seed=1).sample(600)
    assert (predict(compiled(dem), events)[:, 0] != flips @ [1, 2]).sum() < 10


def test_a_chain_of_hundreds_of_errors_is_matched():
    """Its weight would pass 31 bits if PyMatching chose the unit."""
    chain = [f"error(0.01) D{k} D{k + 1} {'L0' * (k == 300)}" for k in range(600)]
    events = np.isin(np.arange(601), [100, 500])[None]
    assert predict(compiled(dem_from(";".join(chain))), events).tolist() == [[1]]


@pytest.mark.parametrize("search", ["auto", "anneal"])
def test_no_call_changes_a_later_one(search):
    dem = dem_of(11, 0.12, (1, 1, 1))
    events, own = dem.compile_sampler(seed=1).sample(200)[0], error_matrix(dem)[0]
    fresh, used = (compiled(dem, search=search, effort=0.01) for _ in range(2))
    used.decode_with_gaps(events[0], probabilities=np.multiply(own, 2))
    used.decode_with_gaps(events[:3])
    assert np.array_equal(used.decode_to_errors(events[::-1])[::-1], fresh.decode_to_errors(events))
    np.testing.assert_equal(used.decode_with_gaps(events[3:9]), fresh.decode_with_gaps(events[3:9]))


def test_the_policy_is_frozen():
    policy = compiled(dem_of())._usual.decoders[0].decoding.lane_view.policy
    with pytest.raises(ValueError, match="read-only"):
        policy.doubt = 0


def test_corrections_are_as_good_without_the_observables():
    dem = generated("color_code:memory_xyz", 5, 0.005, rounds=2).flattened()
    lines = [line.replace(" L0", "") for line in str(dem).splitlines() if "observable" not in line]
    events, flips, _ = dem.compile_sampler(seed=1).sample(2500)
    told, blind = (
        (compiled(model).decode_to_errors(events) @ error_matrix(dem)[1][:, -1:] % 2 != flips).sum()
        for model in (dem, stim.DetectorErrorModel("\n".join(lines)))
    )
    assert told > 40
    assert blind < 1.2 * told

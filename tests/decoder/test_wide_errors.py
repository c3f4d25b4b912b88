"""Models whose errors fire many detectors and overlap heavily, as after transversal gates."""

import numpy as np
from families import overlapping
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import (
    assert_corrections_are_valid,
    compiled,
    error_matrix,
    with_levels,
    without_search,
)


def costs_of(dem):
    chances = np.array(error_matrix(dem)[0])
    return np.log((1 - chances) / chances)


def searching_nothing(dem):
    """The starts alone, with no beliefs to guide them."""
    decoder = without_search(dem)
    for block in decoder._usual.decoders:
        block._budget = 0
    return decoder


@settings(max_examples=8, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 1000), st.integers(2, 5), st.sampled_from([1e-6, 1e-4, 2e-3]))
def test_no_correction_is_dearer_than_one_or_two_errors_that_explain_its_shot(seed, depth, p):
    dem, random = overlapping(40, depth, p, seed), np.random.default_rng(seed)
    costs, fired = costs_of(dem), error_matrix(dem)[1][:, : dem.num_detectors] > 0
    first, second = random.integers(len(costs), size=(2, 400))
    events = np.vstack([fired, fired[first] ^ fired[second]])
    bounds = np.append(costs, costs[first] + costs[second])
    assert (searching_nothing(dem).decode_to_errors(events) @ costs < bounds + 1e-6).all()
    assert_corrections_are_valid(dem, compiled(dem), events[::20])


def test_walks_find_the_light_corrections_that_beliefs_hide():
    dem = overlapping(150, 5, 1e-3, seed=0)
    events, _, truth = dem.compile_sampler(seed=1).sample(300, return_errors=True)
    costs, missed = costs_of(dem), []
    for walks in 0, 4:
        decoder = with_levels(compiled(dem, effort=0.1), most_walks=walks)
        missed.append((decoder.decode_to_errors(events) @ costs > truth @ costs + 5).sum())
    assert missed[0] > 15
    assert missed[1] < missed[0] / 5


def test_walks_heed_each_shots_own_probabilities():
    dem = overlapping(40, 4, 5e-3, seed=1)
    events, _, truth = dem.compile_sampler(seed=1).sample(64, return_errors=True)
    allowed = truth | (np.random.default_rng(0).random(truth.shape) < 0.5)
    chosen = compiled(dem).decode_to_errors(events, probabilities=0.01 * allowed)
    assert not (chosen & ~allowed).any()
    assert np.array_equal((chosen @ error_matrix(dem)[1] & 1)[:, : dem.num_detectors], events)

"""A shot's cost follows its events and its doubt. Work is counted, so no clock is needed."""

import numpy as np
import pytest
import stim
from families import surface
from lattices import dem_of
from long_models import blocks_of
from oracles import compiled, predict


def work_for(dem, events):
    """The work of beliefs and of the search, and the predictions."""
    decoder = compiled(dem)

    def total():
        clocks = [block.decoding.lane_view.clock for block in blocks_of(decoder)]
        return np.sum([(each.belief_work, each.search_work) for each in clocks], axis=0)

    predict(decoder, events)  # Scratch space grows, and shots are begun again.
    before = total()
    predictions = predict(decoder, events)
    return total() - before, predictions


def sampled_work(dem, shots):
    return work_for(dem, dem.compile_sampler(seed=1).sample(shots)[0])[0]


@pytest.mark.parametrize(("distance", "p", "rounds"), [(3, 0.003, 300), (5, 0.002, 100)])
def test_ten_times_the_rounds_take_at_most_fifteen_times_the_work(distance, p, rounds):
    short = sampled_work(surface(distance, p, rounds), 640) / 640
    long = sampled_work(surface(distance, p, 10 * rounds), 128) / 128
    assert (5 * short < long).all()
    assert (long < 15 * short).all()


def test_one_close_place_does_not_send_a_whole_long_shot_to_beliefs():
    works = []
    for rounds in 300, 30_000:
        dem = surface(3, 0.001, rounds)
        events = np.zeros((64, dem.num_detectors), bool)
        events[:, 700:724] = np.random.default_rng(0).random((64, 24)) < 0.15
        works.append(work_for(dem, events)[0])
    assert (works[0] > 0).all()
    assert (works[1] < 2 * works[0]).all()


def test_the_search_for_one_doubt_does_not_grow_with_the_model():
    works = []
    for rounds in 30, 300:
        dem = surface(3, 0.001, rounds)
        # Each of three neighbouring rounds' patterns of events, far from the ends.
        events = np.zeros((64, dem.num_detectors), bool)
        events[:, 100:124] = np.random.default_rng(0).random((64, 24)) < 0.15
        works.append(work_for(dem, events)[0][1])
    assert 0 < works[1] < 2 * works[0]


def test_the_gaps_of_a_long_lattice_grow_no_faster_than_its_length():
    works = []
    for rounds in 12, 36:
        dem = dem_of(5, 0.01, (1, 1, 1), rounds=rounds, measurement_error=0.01)
        decoder, events = compiled(dem), dem.compile_sampler(seed=1).sample(8)[0]
        decoder.decode_with_gaps(events)
        works.append(decoder._usual.decoders[0].decoding.lane_view.clock.search_work)
    assert 0 < works[1] < 5 * works[0]


def test_rare_errors_need_far_less_search():
    assert 20 * sampled_work(surface(5, 0.0005), 256)[1] < sampled_work(surface(5, 0.006), 256)[1]


def test_a_large_lattice_far_below_threshold_is_seldom_searched():
    rare, common = (sampled_work(dem_of(21, p, (1, 10, 1)), 32)[1] for p in (0.02, 0.08))
    assert 5 * rare < common


MODELS = {
    "circuit": lambda: surface(5, 0.003),
    "long memory": lambda: surface(3, 0.003, rounds=60),
    "code capacity": lambda: dem_of(7, 0.15, (1, 10, 1)),
}


@pytest.mark.parametrize("build", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize("shape", ["wide", "far", "undetectable"])
def test_one_more_error_of_probability_1e_6_changes_little(build, shape):
    dem = build()
    last = dem.num_detectors - 1
    targets = {
        "wide": " ".join(f"D{k * last // 6}" for k in range(7)),
        "far": f"D0 D{last} L0",
        "undetectable": "L0",
    }
    events = dem.compile_sampler(seed=1).sample(256)[0]
    work, predictions = work_for(dem, events)
    extra = stim.DetectorErrorModel(f"error(1e-6) {targets[shape]}")
    other_work, other_predictions = work_for(extra + dem, events)
    assert other_work == pytest.approx(work, rel=0.5)
    assert (other_predictions != predictions).mean() < 0.03

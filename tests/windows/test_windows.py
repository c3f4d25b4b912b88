"""A model in windows, beside the same model decoded whole."""

import contextlib
import functools
import pickle

import numpy as np
import pytest
import stim
from families import generated, surface
from hypothesis import given, settings
from hypothesis import strategies as st
from lattices import dem_of
from long_models import (
    always_in_windows,
    in_windows,
    repetition,
    rewritten,
    stability,
    surgery,
    uneven,
    whole,
)
from oracles import compiled, dem_from

from sinter_xzzx_sa._decoder.whole import ModelDecoder


def erasure():
    noise = {"layout": "rotated", "noise": "circuit", "erasure": 0.9}
    return dem_of(3, 0.006, (1, 1, 1), rounds=60, **noise)


MODELS = {
    "surface": lambda: surface(3, 0.003, 300),
    "uneven, flat and with no coordinates": lambda: uneven(surface(3, 0.003, 300)),
    "noisy readout": lambda: repetition(5, 520, 0.005, 0.15),
    "errors likelier than not": lambda: repetition(5, 600, 0.015, 0.99),
    "surgery": lambda: surgery(3, [40, 3, 40, 3, 40], 0.008),
    "colour": lambda: generated("color_code:memory_xyz", 5, 0.0015, 250),
    "erasure": erasure,
}


@functools.cache
def case(name):
    dem = MODELS[name]()
    return dem, in_windows(dem), *dem.compile_sampler(seed=1).sample(400)[:2]


def replayed(dem, corrections):
    return dem.compile_sampler().sample(len(corrections), recorded_errors_to_replay=corrections)[:2]


def chances_of(dem):
    return np.array([each.args_copy()[0] for each in dem.flattened() if each.type == "error"])


@pytest.mark.parametrize("name", MODELS)
def test_windows_fail_as_seldom_as_the_whole(name):
    dem, decoder, events, flips = case(name)
    ours, best = (
        (each.decode_batch(events) != flips).any(axis=1) for each in (decoder, whole(dem))
    )
    assert best.sum() > 20
    assert ours.sum() <= 1.05 * best.sum() + 2 * (ours != best).sum() ** 0.5
    assert (ours != best).sum() < best.sum() / 2


@pytest.mark.parametrize("name", MODELS)
def test_the_methods_agree_and_a_correction_explains_its_shot(name):
    dem, decoder, events, _ = case(name)
    predictions = decoder.decode_batch(events)[:12]
    np.testing.assert_equal(
        replayed(dem, decoder.decode_to_errors(events[:12])), (events[:12], predictions)
    )
    np.testing.assert_equal(decoder.decode_with_gaps(events[:3])[0], predictions[:3])
    np.testing.assert_equal(decoder.decode_batch(events[7]), predictions[7])


def test_gaps_are_those_of_the_whole_and_min_gap_discards_by_them():
    dem, decoder, events, _ = case("surface")
    gaps, best = (each.decode_with_gaps(events[:30])[1] for each in (decoder, whole(dem)))
    assert np.percentile(abs(gaps - best), 90) < 0.2
    rows = in_windows(dem, min_gap=0.5).decode_shots_bit_packed(
        bit_packed_detection_event_data=np.packbits(events[:30], axis=1, bitorder="little")
    )
    clear = abs(gaps - 0.5) > 0.1
    assert 4 < rows[:, -1].sum() < 26
    np.testing.assert_equal(rows[clear, -1], gaps[clear] < 0.5)


@pytest.mark.parametrize("name", ["surface", "errors likelier than not"])
@pytest.mark.parametrize("way", [always_in_windows, contextlib.nullcontext])
def test_each_shot_may_have_its_own_probabilities(name, way):
    with way():
        decoder = compiled(dem := MODELS[name]())
        assert isinstance(decoder._readings.literal, ModelDecoder) == (way != always_in_windows)
    events, flips, errors = dem.compile_sampler(seed=2).sample(40, return_errors=True)
    told = np.where(errors, 0.6, np.minimum(chances_of(dem), 0.01))
    assert (decoder.decode_batch(events) != flips).any()
    np.testing.assert_equal(decoder.decode_batch(events, probabilities=told), flips)
    corrections = decoder.decode_to_errors(events, probabilities=told)
    np.testing.assert_equal(replayed(dem, corrections), (events, flips))


@functools.cache
def noisy_readout(is_flat):
    """A wrong readout costs a fifth of a flip of the data, so chains run far along time."""
    dem = repetition(7, 900, 1e-4, 0.14)
    return in_windows(uneven(dem) if is_flat else dem)


@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(st.booleans(), st.integers(0, 5), st.lists(st.integers(0, 6), min_size=1, max_size=2))
def test_a_chain_is_corrected_wherever_it_lies(is_flat, first, waits):
    """It runs along time for each wait, and steps aside between them. There is a shot for each
    round in which it may begin, so it crosses each boundary of each window in each way."""
    check, length = (first + len(waits) - 1) % 7, sum(waits)
    starts = np.arange(900 - length)
    events = np.zeros((len(starts), 900, 7), bool)  # The last column is the boundary.
    events[starts, starts, first] ^= True
    events[starts, starts + length - waits[-1] * (check == 6), check] ^= True
    assert not noisy_readout(is_flat).decode_batch(events[..., :6].reshape(len(starts), -1)).any()


@pytest.mark.parametrize("wait", [0, 3, 6])
def test_a_chain_to_the_boundary_flips_the_observable_once_wherever_it_lies(wait):
    starts = np.arange(900 - wait)
    events = np.zeros((len(starts), 900, 6), bool)
    events[starts, starts, 0] = True
    events[starts, starts, 3] ^= True
    events[starts, starts + wait, 3] ^= True
    assert noisy_readout(False).decode_batch(events.reshape(len(starts), -1)).all()


def test_windows_are_longer_where_errors_run_further_along_time():
    quiet, noisy = (
        in_windows(repetition(5, 5000, 0.01, readout))._usual.course.overlap
        for readout in (0.01, 0.2)
    )
    assert 3 * quiet < noisy


def test_a_repeat_of_any_length_needs_the_same_few_windows():
    short, long = (in_windows(surface(3, 0.001, rounds)) for rounds in (1000, 100_000_000))
    assert len(long._usual.course.windows) == len(short._usual.course.windows) <= 4


def test_what_needs_the_unrolled_model_is_refused_past_its_limits():
    dem = surface(3, 0.001, 100_000)
    decoder, events = in_windows(dem), np.zeros(dem.num_detectors, bool)
    assert not decoder.decode_batch(events).any()
    with pytest.raises(ValueError, match="the limit is 5,000,000"):
        decoder.decode_to_errors(events)
    with pytest.raises(ValueError, match="the limit is 1,000,000,000"):
        compiled(surface(3, 0.001, 200_000_000))


def test_where_matching_cannot_draft_only_a_large_model_goes_into_windows():
    short, long = (generated("color_code:memory_xyz", 5, 0.001, r) for r in (250, 10_000))
    assert isinstance(compiled(short)._usual, ModelDecoder)
    assert not isinstance(compiled(long)._usual, ModelDecoder)


def test_a_model_with_no_order_in_time_is_decoded_whole():
    dem = repetition(5, 600, 0.01, 0.01)
    order = np.random.default_rng(0).permutation(dem.num_detectors)
    assert isinstance(compiled(rewritten(dem, detector=order.item))._usual, ModelDecoder)


def test_a_model_of_too_many_blocks_for_windows_is_decoded_whole():
    block = "repeat 1 {; error(0.01) D0 L0; error(0.02) D0 D1; shift_detectors 1; };"
    assert isinstance(compiled(dem_from(block * 10_001), search="anneal")._usual, ModelDecoder)


def test_a_logical_operator_that_runs_from_end_to_end_is_decoded_whole():
    assert isinstance(compiled(stability(4, 600, 0.01, 0.3))._usual, ModelDecoder)


def test_an_impossible_shot_is_named():
    body = "error(0.01) D0 L0; error(0.01) D0; error(0.01) D0 D2; detector D1; shift_detectors 2"
    decoder = in_windows(dem_from(f"repeat 2000 {{; {body}; }}"))
    events = np.zeros((3, 4001), bool)
    events[2, 2001] = True
    with pytest.raises(ValueError, match=r"[Ss]hot 2"):
        decoder.decode_batch(events)


def test_no_shots_and_copies():
    _, decoder, events, _ = case("surface")
    assert [each.shape for each in decoder.decode_with_gaps(events[:0])] == [(0, 1), (0,)]
    copy = pickle.loads(pickle.dumps(decoder))
    np.testing.assert_equal(copy.decode_batch(events[:20]), decoder.decode_batch(events[:20]))


def test_the_way_that_a_model_is_written_changes_no_answer():
    dem = repetition(5, 601, 0.02, 0.02)
    start, end = str(dem).removeprefix("repeat 600 {").split("}")
    events = dem.compile_sampler(seed=1).sample(100)[0]
    expected = in_windows(dem).decode_batch(events)
    for text in (
        str(dem.flattened()),
        f"repeat 30 {{\nrepeat 20 {{{start}}}\n}}{end}",
        f"repeat 100 {{{start}}}\n{start}\nrepeat 499 {{{start}}}{end}",
    ):
        actual = in_windows(stim.DetectorErrorModel(text)).decode_batch(events)
        np.testing.assert_equal(actual, expected)

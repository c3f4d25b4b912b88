"""Shots whose events arrive a piece at a time."""

import functools
import tracemalloc

import numpy as np
import pymatching
import pytest
from families import generated, surface
from hypothesis import given, settings
from hypothesis import strategies as st
from long_models import blocks_of, in_windows, repetition, stability, uneven
from oracles import compiled, dem_from


def streamed(decoder, events, cuts=()):
    stream = decoder.stream(shots=len(events))
    for piece in np.split(events, sorted(cuts), axis=1):
        stream.feed(piece)
    return stream.finish()


@functools.cache
def short_memory():
    return compiled(surface(3, 0.004, 30))


@functools.cache
def long_shots():
    dem = surface(3, 0.004, 700)
    events = dem.compile_sampler(seed=1).sample(40)[0]
    return events, in_windows(dem).decode_batch(events)


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(st.lists(st.integers(0, 5600), max_size=30), st.sets(st.integers(0, 39), min_size=1))
def test_the_answer_is_the_batchs_whatever_the_pieces_and_the_other_shots(cuts, shots):
    events, expected = (each[sorted(shots)] for each in long_shots())
    predictions = streamed(short_memory(), events, cuts)
    assert predictions.dtype == bool
    np.testing.assert_equal(predictions, expected)


def test_a_memory_serves_for_each_larger_number_of_rounds():
    """The lengths pass each remainder of a window's stride."""
    decoder, wrong, best = compiled(repetition(9, 20, 0.06, 0.06)), 0, 0
    for rounds in range(20, 160, 2):
        dem = repetition(9, rounds, 0.06, 0.06)
        events, flips, _ = dem.compile_sampler(seed=rounds).sample(12)
        wrong += (streamed(decoder, events) != flips).sum()
        best += (pymatching.Matching(dem).decode_batch(events) != flips).sum()
    assert 30 < wrong < 1.1 * best


def test_a_code_with_no_graph_streams():
    short, long = (generated("color_code:memory_xyz", 5, 0.0007, rounds) for rounds in (30, 252))
    events = long.compile_sampler(seed=1).sample(30)[0]
    expected = in_windows(long).decode_batch(events)
    np.testing.assert_equal(streamed(compiled(short), events, range(0, 2000, 7)), expected)


OTHERS = {
    "one error": lambda: dem_from("error(0.2) D0 L0"),
    "no two rounds alike": lambda: uneven(repetition(5, 600, 0.03, 0.03)),
    "stability": lambda: stability(4, 12, 0.01, 0.3),
    "errors likelier than not": lambda: repetition(5, 600, 0.03, 0.99),
}


@pytest.mark.parametrize("build", OTHERS.values(), ids=OTHERS)
def test_any_other_model_streams_at_its_own_length(build):
    dem = build()
    decoder, events = compiled(dem), dem.compile_sampler(seed=1).sample(20)[0]
    np.testing.assert_equal(streamed(decoder, events, [1, 900]), decoder.decode_batch(events))
    with pytest.raises(ValueError, match="longer shots only if it is a memory"):
        streamed(decoder, np.hstack([events, events]))


@pytest.mark.parametrize("count", [0, 232, 5597])
def test_a_count_that_fits_no_length_is_refused_and_nothing_is_lost(count):
    (events, expected), stream = long_shots(), short_memory().stream(shots=40)
    stream.feed(events[:, :count])
    with pytest.raises(ValueError, match=f"{count:,} detectors.*240, or .* multiple of 8"):
        stream.finish()
    stream.feed(events[:, count:])
    np.testing.assert_equal(stream.finish(), expected)


def test_streams_take_new_shots_and_leave_each_other_alone():
    (events, expected), streams = long_shots(), [short_memory().stream() for _ in range(2)]
    for first in 0, 2:
        for piece in np.split(events[first : first + 2].astype(int), 7, axis=1):
            for stream, row in zip(streams, piece, strict=True):
                stream.feed(row.tolist())
        np.testing.assert_equal([each.finish()[0] for each in streams], expected[first : first + 2])


def test_memory_and_the_work_of_finishing_do_not_grow_with_the_length():
    decoder = in_windows(surface(3, 0.004, 700))
    events, peaks, works = long_shots()[0][:1], [], []
    for copies in 40, 40, 300:  # The first makes room.
        stream = decoder.stream()
        tracemalloc.start()
        for _ in range(copies):
            stream.feed(events)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        shots = [sum(block.decoding.lane_view.clock.shots for block in blocks_of(decoder))]
        stream.finish()
        shots.append(sum(block.decoding.lane_view.clock.shots for block in blocks_of(decoder)))
        works.append(shots[1] - shots[0])
    assert peaks[2] < 1.5 * peaks[1]
    assert 0 < max(works) < 80  # The longest shot has over a thousand slabs.


@pytest.mark.parametrize(
    ("piece", "message"),
    [(np.zeros((3, 8)), r"shape \(2, any"), (np.zeros(8), "shape"), ([[0, 2], [0, 0]], "0 or 1")],
)
def test_a_bad_piece_is_refused(piece, message):
    with pytest.raises(ValueError, match=message):
        short_memory().stream(shots=2).feed(piece)


def test_no_window_is_set_up_in_the_middle_of_a_shot():
    decoder = compiled(surface(3, 0.004, 30))
    decoder.stream()
    ready = len(decoder._readings.track.course.windows)
    streamed(decoder, long_shots()[0])
    assert len(decoder._readings.track.course.windows) == ready


def test_bad_settings_are_refused():
    with pytest.raises(ValueError, match="shots"):
        short_memory().stream(shots=0)
    with pytest.raises(ValueError, match="Set min_gap=0"):
        compiled(surface(3, 0.004), min_gap=1).stream()


def test_a_feed_that_is_cut_short_cannot_give_a_wrong_answer(monkeypatch):
    stream = short_memory().stream(shots=40)
    stream.feed(long_shots()[0][:, :800])

    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr(stream._windows[0], "_draft", interrupt)
    with pytest.raises(KeyboardInterrupt):
        stream.feed(long_shots()[0][:, 800:])
    with pytest.raises(ValueError, match="cut short"):
        stream.finish()

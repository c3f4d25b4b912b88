"""The forms in which events may come, and the errors for those that are wrong."""

import numpy as np
import pytest
from lattices import dem_of
from oracles import compiled, dem_from

DEM = dem_of()
EVENTS = DEM.compile_sampler(seed=1).sample(8)[0]


def read_only(events):
    events = np.asfortranarray(events)
    events.flags.writeable = False
    return events


FORMS = {
    "int64": lambda events: events.astype(np.int64),
    "uint8": lambda events: events.astype(np.uint8),
    "float": lambda events: events.astype(np.float32),
    "lists of bools": lambda events: events.tolist(),
    "lists of ints": lambda events: events.astype(int).tolist(),
    "tuple of rows": tuple,
    "strided": lambda events: np.repeat(events, 2, axis=1)[:, ::2],
    "read-only": read_only,
}


@pytest.fixture(scope="module")
def decoder():
    return compiled(DEM)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_each_form_of_events_gets_the_same_answers(decoder, form):
    np.testing.assert_equal(
        decoder.decode_with_gaps(form(EVENTS)), decoder.decode_with_gaps(EVENTS)
    )
    assert np.array_equal(decoder.decode_to_errors(form(EVENTS)), decoder.decode_to_errors(EVENTS))


def test_one_shot_may_be_flat_and_so_are_its_results(decoder):
    predictions, gaps = decoder.decode_with_gaps(EVENTS)
    prediction, gap = decoder.decode_with_gaps(EVENTS[3].astype(int).tolist())
    assert (prediction.tolist(), np.shape(gap), gap) == (predictions[3].tolist(), (), gaps[3])
    assert np.array_equal(decoder.decode_to_errors(EVENTS[3]), decoder.decode_to_errors(EVENTS)[3])


def test_an_empty_list_is_no_shots_unless_there_are_no_detectors(decoder):
    assert decoder.decode_to_errors([]).shape == (0, DEM.num_errors)
    assert compiled(dem_from("error(0.6) L0")).decode_with_gaps([])[0].tolist() == [True]


def with_value(value):
    events = np.zeros((3, 12), type(value))
    events[1, 7] = events[2, 0] = value
    return events


@pytest.mark.parametrize(
    ("events", "message"),
    [
        (np.zeros((2, 11), bool), r"shape \(shots, 12\).*got shape \(2, 11\)"),
        (np.zeros((2, 2), np.uint8), "call decode_shots_bit_packed"),
        (np.zeros((1, 2, 12), bool), r"got shape \(1, 2, 12\)"),
        (1, r"got shape \(\)"),
        (with_value(2), "0 or 1, but shot 1 has 2 in column 7"),
        (with_value(-1), "shot 1 has -1 in column 7"),
        (with_value(256), "shot 1 has 256 in column 7"),
        (with_value(0.5), "shot 1 has 0.5 in column 7"),
        (with_value(np.nan), "shot 1 has nan in column 7"),
        (with_value(3)[1], "shot 0 has 3 in column 7"),
        ([[0] * 12, [0] * 11], "differ in length"),
        ("0" * 12, "numbers, got a str"),
        (None, "numbers, got a NoneType"),
        (np.ma.masked_equal(with_value(1), 1), "masked"),
    ],
)
def test_wrong_events_are_refused_with_the_reason(decoder, events, message):
    for call in decoder.decode_with_gaps, decoder.decode_to_errors:
        with pytest.raises(ValueError, match=message):
            call(events)


@pytest.mark.parametrize(
    ("events", "actual"),
    [
        (np.zeros((2, 2), int), "int64"),
        (np.zeros((2, 11), np.uint8), r"\(2, 11\)"),
        (np.zeros(2, np.uint8), r"\(2,\)"),
        ([[0, 0]], "list"),
    ],
)
def test_wrong_packed_events_get_the_expected_and_the_actual(decoder, events, actual):
    with pytest.raises(ValueError, match=rf"uint8 and shape \(shots, 2\), got .*{actual}"):
        decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def test_a_padding_bit_is_refused(decoder):
    events = np.uint8([[0, 0], [0, 16]])
    with pytest.raises(ValueError, match=r"Shot 1 .* past the model's 12 detectors"):
        decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)

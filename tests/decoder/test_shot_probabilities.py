"""`probabilities=`: each shot brings its own."""

import numpy as np
import pytest
from families import surface
from lattices import dem_of
from oracles import compiled, dem_from, error_matrix, mask_of, posteriors

from sinter_xzzx_sa import dem_from_matrices

MODELS = {
    "merged, impossible and certain": lambda: dem_from(
        "error(0.1) D0 L0; error(0.2) D0 L0; error(0) D0 D1; error(1) D1 D2; error(0.9) D2;"
        "error(0.1) D1 ^ D2 L1; error(0) D1; error(0.1); error(0.01) L1; error(0) D3; error(0.1) D2"
    ),
    "likelier than not": lambda: dem_from("error(0.7) D0 L0; error(0.2) D0 D1; error(0.6) D1"),
    "two blocks": lambda: dem_from(
        "error(0.1) D0 L0; error(0.1) D1 L1; error(0.1) D0; error(0.1) D1; error(0.1) D2"
    ),
    "repeat": lambda: dem_from(
        "error(0.1) D0 L0; repeat 4 {; error(0.1) D0 D1; shift_detectors 1; }; error(0.1) D0"
    ),
    "lattice": lambda: dem_of(3, layout="rotated"),
    "heralded": lambda: dem_of(2, layout="rotated", erasure=0.5),
}


def random_shots(dem, shots, most=0.3, odd=(0, 0, 1, 0.5, 0.9, 1e-9)):
    """Probabilities of which a quarter are odd, and events and observables drawn from them."""
    random, shape = np.random.default_rng(0), (shots, dem.num_errors)
    given = np.where(
        random.random(shape) < 0.25, random.choice(odd, shape), most * random.random(shape)
    )
    outcomes = (random.random(shape) < given).astype(np.uint8) @ error_matrix(dem)[1] & 1
    return given, *np.hsplit(outcomes > 0, [dem.num_detectors])


@pytest.mark.parametrize("is_given", [False, True])
def test_decode_batch_gives_the_predictions_alone(is_given):
    dem = MODELS["lattice"]()
    decoder, (given, events, _) = compiled(dem), random_shots(dem, 70)
    many, one = (given, given[3]) if is_given else (None, None)
    expected = decoder.decode_with_gaps(events, probabilities=many)[0]
    predictions = decoder.decode_batch(events, probabilities=many)
    assert predictions.dtype == bool
    assert np.array_equal(predictions, expected)
    assert np.array_equal(decoder.decode_batch(events[3], probabilities=one), expected[3])
    assert np.array_equal(predictions, decoder.decode_batch(events)) != is_given


@pytest.mark.parametrize("build", MODELS.values(), ids=MODELS)
def test_cosets_and_gaps_are_enumerations(build):
    dem = build()
    given, events, _ = random_shots(dem, 70)
    predictions, gaps = compiled(dem).decode_with_gaps(events, probabilities=given)
    for row, shot, prediction, gap in zip(given, events, predictions, gaps, strict=True):
        syndromes, cosets = posteriors(dem, row)
        own = cosets[(syndromes == shot).all(axis=1).argmax()]
        ours, rival = own.pop(mask_of(prediction)), max(own.values(), default=0)
        assert ours > rival / 1.5
        assert gap == (pytest.approx(np.log(ours / rival), abs=0.5) if rival else np.inf)


LARGER = {"strips": lambda: dem_of(5), "circuit": lambda: surface(3, 0.01)}


@pytest.mark.parametrize("build", (MODELS | LARGER).values(), ids=MODELS | LARGER)
def test_corrections_are_possible_and_agree_with_predictions_in_any_batch(build):
    dem = build()
    decoder, (given, events, _) = compiled(dem), random_shots(dem, 40, most=0.1)
    usual = dem.compile_sampler(seed=1).sample(40)[0]
    before = decoder.decode_with_gaps(usual)
    predictions, gaps = decoder.decode_with_gaps(events, probabilities=given)
    corrections = decoder.decode_to_errors(events, probabilities=given)
    outcomes = corrections.astype(np.uint8) @ error_matrix(dem)[1] & 1
    assert np.array_equal(outcomes, np.hstack([events, predictions]))
    assert corrections[given == 1].all()
    assert not corrections[given == 0].any()
    for shot in 39, 5:
        alone = decoder.decode_with_gaps(events[shot], probabilities=given[shot].tolist())
        np.testing.assert_equal(alone, (predictions[shot], gaps[shot]))
    np.testing.assert_equal(decoder.decode_with_gaps(usual), before)


@pytest.mark.parametrize("build", LARGER.values(), ids=LARGER)
def test_they_do_as_well_as_a_model_that_has_them(build):
    dem = build()
    matrix, random = error_matrix(dem)[1].T, np.random.default_rng(0)
    row = np.minimum(error_matrix(dem)[0] * random.lognormal(-1, 1.6, dem.num_errors), 0.4)
    checks, observables = np.vsplit(matrix, [dem.num_detectors])
    true = dem_from_matrices(checks=checks, observables=observables, probabilities=row)
    events, flips, _ = true.compile_sampler(seed=1).sample(1000)
    blind, told, best = (
        (decoder.decode_with_gaps(events, probabilities=given)[0] != flips).any(axis=1).sum()
        for decoder, given in [
            (compiled(dem), None),
            (compiled(dem), np.broadcast_to(row, (1000, len(row)))),
            (compiled(true), None),
        ]
    )
    assert told <= 1.1 * best + 2 < blind


def test_a_shot_that_its_own_probabilities_rule_out_is_named():
    decoder = compiled(dem_from("error(0.1) D0 L0; error(0.1) D0 D1"))
    for call in decoder.decode_with_gaps, decoder.decode_to_errors:
        for row in [0, 0.1], [0.1, 1]:
            with pytest.raises(ValueError, match=r"Shot 1 .* no set of the model's errors"):
                call([[1, 0], [1, 0]], probabilities=[[0.1, 0.1], row])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([[0.1, 0.1], [0.1, np.nan]], "from 0 to 1, but shot 1 has nan in column 1"),
        ([[0.1, 1.5], [0.1, 0.1]], "shot 0 has 1.5 in column 1"),
        ([[0.1, 0.1], [-0.1, 0.1]], "shot 1 has -0.1 in column 0"),
        ([0.1, 0.1], r"shape \(2, 2\).*got shape \(2,\)"),
        (np.zeros((2, 3)), r"dem.num_errors, got shape \(2, 3\)"),
        ([[0.1, 0.1], [0.1]], "differ in length"),
        ([["a", "b"]] * 2, "numbers"),
    ],
)
def test_wrong_probabilities_are_refused_with_the_reason(given, message):
    decoder = compiled(dem_from("error(0.1) D0 L0; error(0.1) D0"))
    for call in decoder.decode_with_gaps, decoder.decode_to_errors:
        with pytest.raises(ValueError, match=message):
            call([[0], [1]], probabilities=given)


@pytest.mark.parametrize("text", ["", "detector D0", "error(0.1) D0 L0"])
@pytest.mark.parametrize("shots", [0, 2])
def test_shapes_hold_with_no_shots_or_errors(text, shots):
    dem = dem_from(text)
    events, given = np.zeros((shots, dem.num_detectors)), np.zeros((shots, dem.num_errors))
    assert compiled(dem).decode_with_gaps(events, probabilities=given)[1].shape == (shots,)
    assert compiled(dem).decode_to_errors(events, probabilities=given).shape == given.shape

"""The contraction of planar models, against exact sums, and the decoder that uses it."""

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st
from lattices import dem_of, joint_distribution, posteriors, scrambled

from sinter_xzzx_sa import AnnealingDecoder
from sinter_xzzx_sa._decoder.contraction.contraction import new_contraction
from sinter_xzzx_sa._model.blocks import split_into_blocks
from sinter_xzzx_sa._model.errors import read_errors
from sinter_xzzx_sa._paper.baselines.mps import summer_for
from sinter_xzzx_sa._paper.baselines.planar import PlanarSum


def compiled(dem, **settings):
    return AnnealingDecoder(**settings).compile_decoder_for_dem(dem=dem)


def sampled(dem, shots):
    return dem.compile_sampler(seed=1).sample(shots, bit_packed=True)[0]


def unpacked(dem, events):
    return np.unpackbits(events, axis=1, count=dem.num_detectors, bitorder="little")


def excess_failures(decoder, events, chances):
    """Expected failures beyond those of maximum likelihood, as a share of them."""
    masks = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)[:, 0]
    return (1 - chances[np.arange(len(events)), masks]).sum() / (1 - chances.max(axis=1)).sum() - 1


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    shape=st.sampled_from([("unrotated", 3), ("rotated", 3), ("rotated", (3, 4))]),
    bias=st.tuples(*[st.sampled_from([0, 1, 9])] * 3).filter(any),
    code=st.sampled_from(["xzzx", "xy", "xyyx"]),
    backwards=st.booleans(),
    seed=st.integers(0, 99),
)
def test_a_sweep_equals_enumeration_with_errors_missing(shape, bias, code, backwards, seed):
    dem = dem_of(shape[1], 0.2, bias, layout=shape[0], code=code, spread=0.7)
    lines, random = str(scrambled(dem, seed)).splitlines(), np.random.default_rng(seed)
    kept = [line for line in lines if not line.startswith("error") or random.random() < 0.9]
    dem = stim.DetectorErrorModel("\n".join(kept))
    planar, events = PlanarSum(dem, 32), sampled(dem, 6)
    if backwards:
        planar._contraction.forwards = planar._contraction.backwards
    joint = joint_distribution(dem)[unpacked(dem, events) @ 2 ** np.arange(dem.num_detectors)]
    errors = abs(posteriors(planar, events) - joint / joint.sum(1)[:, None])
    assert np.median(errors) < 1e-6
    assert errors.max() < 1e-3  # The floats have single precision.


@pytest.mark.parametrize("layout", ["unrotated", "rotated"])
@pytest.mark.parametrize("distance", [14, 17, (7, 30)])
def test_a_lattice_is_laid_out_from_its_errors_alone(layout, distance):
    (block,) = split_into_blocks(read_errors(scrambled(dem_of(distance, layout=layout), 0)))
    tape = new_contraction(block.model, 8).tape
    width = np.min(distance) * (2 if layout == "unrotated" else 1)
    assert len(tape.bonds) / 2 <= width + 3
    assert len(tape.column) <= 16 << 5


WIDE = {
    "plain": lambda: dem_of(13, 0.22, (1, 10, 1)),
    "rotated": lambda: scrambled(dem_of(21, 0.22, (1, 10, 1), layout="rotated"), 0),
    "uneven XY": lambda: dem_of(
        (15, 19), 0.24, (1, 1, 20), layout="rotated", code="xy", spread=0.4
    ),
}


@pytest.mark.parametrize("name", WIDE)
def test_a_wide_code_is_near_maximum_likelihood(name):
    dem = WIDE[name]()
    events = sampled(dem, 80)
    assert excess_failures(compiled(dem), events, posteriors(summer_for(dem, 16), events)) < 0.03


def test_gaps_and_corrections_of_a_wide_code_agree_with_its_predictions():
    dem = dem_of(17, 0.2, (1, 6, 1), layout="rotated")
    events, decoder = sampled(dem, 24), compiled(dem)
    predictions, gaps = decoder.decode_with_gaps(unpacked(dem, events))
    chances = np.sort(posteriors(summer_for(dem, 24), events))
    assert gaps == pytest.approx(np.log(chances[:, -1] / chances[:, -2]), abs=0.6)
    errors = decoder.decode_to_errors(unpacked(dem, events))
    fired, flips, _ = dem.compile_sampler().sample(24, recorded_errors_to_replay=errors)
    assert np.array_equal(fired, unpacked(dem, events))
    assert np.array_equal(flips, predictions)


def test_a_shots_own_probabilities_reach_the_contraction():
    usual, own = (dem_of(15, 0.2, bias, layout="rotated") for bias in ((1, 1, 1), (1, 12, 2)))
    chances = [error.args_copy()[0] for error in own.flattened() if error.type == "error"]
    events = sampled(own, 16)
    given = np.tile(chances, (16, 1))
    predictions, _ = compiled(usual).decode_with_gaps(unpacked(own, events), probabilities=given)
    best = posteriors(summer_for(own, 16), events)
    assert best[np.arange(16), predictions @ [1, 2]] == pytest.approx(best.max(axis=1), abs=0.05)


def test_near_pure_y_noise_the_search_saves_what_a_contraction_loses():
    dem, pure = (dem_of(12, 0.38, bias) for bias in ((1, 1e7, 1), (0, 1, 0)))
    events = sampled(pure, 60)
    assert excess_failures(compiled(dem), events, posteriors(summer_for(pure, None), events)) < 0.05


@pytest.mark.parametrize(
    ("dem", "search"),
    [(dem_of(9), "auto"), (dem_of(13), "anneal"), (dem_of(16, layout="periodic"), "auto")],
)
def test_other_models_and_annealing_alone_do_without_it(dem, search):
    (block,) = compiled(dem, search=search)._usual.decoders
    assert not block.decoding.plane.contraction.kernel

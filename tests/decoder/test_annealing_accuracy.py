import numpy as np
import pytest
import stim
from families import generated
from lattices import dem_of, scrambled
from oracles import (
    assert_corrections_are_valid,
    compiled,
    excess_costs,
    failure_rates,
    posteriors,
    predict,
)

from sinter_xzzx_sa import MpsDecoder, xzzx_circuit
from sinter_xzzx_sa._studies.codes import bicycle_circuit, toric_circuit

SMALL_MODELS = {
    "likelier than not": "error(0.7) D0 L0; error(0.95) D0 D1; error(0.5) D1; error(0.2) D1 L1",
    "certain": "error(1) D0 D1 L0; error(0) D0; error(0.3) D1; error(0.1) D1 L0",
    "empty": "",
    "no errors": "detector D3; logical_observable L2",
    "no detectors": "error(0.6) L0; error(0.1) L0 L1; error(0.45) L1",
    "no observables": "error(0.1) D0 D1; error(0.1) D1",
    "wide mask": "; ".join(f"error(0.1) D{k} D{k + 1} L{k} L{k + 100}" for k in range(6)),
    "tags": "error[leak](0.2) D0 L0 ^ D0 D1; error(0.1) D1; detector[x](1, 2) D0",
    "many against one": "error(0.1) D0 L0; " + "error(0.03) D0; " * 6,
    "vanishing": "error(1e-200) D0 L0; error(1e-250) D0; error(0.1) D0 D1; error(0.2) D1 L0",
    "coin flips": "error(.5) D0; error(.5) D0 D1; error(.5) D1 D2; error(.5) D2; error(.1) D0 L0",
}


@pytest.mark.parametrize("text", SMALL_MODELS.values(), ids=SMALL_MODELS)
def test_odd_small_models_reach_maximum_likelihood(text):
    dem = stim.DetectorErrorModel(text.replace(";", "\n"))
    ours, best = failure_rates(dem)
    assert ours == pytest.approx(best, abs=1e-9)
    assert_corrections_are_valid(dem, compiled(dem), posteriors(dem)[0])


@pytest.mark.parametrize("layout", ["unrotated", "rotated"])
@pytest.mark.parametrize(
    ("p", "bias"), [(0.15, (1, 1, 1)), (0.2, (1, 10, 1)), (0.3, (0, 1, 0)), (0.7, (1, 20, 1))]
)
def test_distance_3_is_near_maximum_likelihood_on_every_syndrome(layout, p, bias):
    ours, best = failure_rates(scrambled(dem_of(3, p, bias, layout=layout), seed=1))
    assert ours < 1.01 * best


@pytest.mark.parametrize(
    ("p", "bias", "spread"),
    [(0.16, (1, 1, 1), 0), (0.22, (1, 10, 1), 0.7), (0.3, (1, 1e5, 1), 0), (0.25, (0, 10, 1), 0)],
)
def test_distance_7_agrees_with_an_exact_contraction(p, bias, spread):
    dem = dem_of(7, p, bias, spread=spread)
    events = dem.compile_sampler(seed=1).sample(250)[0]
    exact = predict(MpsDecoder().compile_decoder_for_dem(dem=dem), events)
    decoder = compiled(dem)
    differ = (predict(decoder, events) != exact).any(axis=1)
    assert differ.sum() <= 20
    # Cosets of about the same weight may come out in either order.
    assert (decoder.decode_with_gaps(events[differ])[1] > 0.7).sum() <= 1


def test_gaps_are_the_log_odds_of_the_best_two_cosets():
    dem = dem_of(3, 0.15, (1, 5, 2), layout="rotated")
    events, cosets = posteriors(dem)
    exact = [np.diff(np.log(sorted(own.values())[-2:]))[0] for own in cosets]
    assert compiled(dem).decode_with_gaps(events)[1] == pytest.approx(exact, abs=0.2)


def test_cosets_are_weighed_with_their_entropy_near_threshold():
    dem = dem_of(11, 0.19, (1, 1, 1))
    events = dem.compile_sampler(seed=1).sample(60)[0]
    reference = predict(MpsDecoder(bond_dimension=8).compile_decoder_for_dem(dem=dem), events)
    assert (predict(compiled(dem), events) != reference).sum() <= 10


def test_y_bias_with_measurement_errors_is_seldom_settled_on_a_wrong_belief():
    dem = dem_of(5, 0.04, (1, 10, 1), rounds=5, measurement_error=0.02)
    assert (excess_costs(dem, 4000) > 4).sum() <= 15  # With the usual doubts, some 50.


def test_more_effort_fails_less():
    dem = dem_of(13, 0.25, (1, 30, 1), layout="rotated")
    events, flips, _ = dem.compile_sampler(seed=1).sample(500, bit_packed=True)
    low, high = (
        (
            compiled(dem, effort=e).decode_shots_bit_packed(bit_packed_detection_event_data=events)
            != flips
        ).sum()
        for e in (0.01, 1)
    )
    assert low > 1.2 * high


# With the most failures of 200 shots that a good decoder could show. Guessing gives 100 or more.
FAMILIES = {
    "rounds": (lambda: dem_of(3, 0.04, (1, 10, 1), noise="phenomenological", rounds=3), 12),
    "surface": (lambda: generated("surface_code:rotated_memory_x", 3, 0.005), 12),
    "colour": (lambda: generated("color_code:memory_xyz", 5, 0.001), 4),
    "repetition": (lambda: generated("repetition_code:memory", 5, 0.02), 8),
    "toric": (lambda: toric_circuit(distance=6, p=0.08).detector_error_model(), 8),
    "bicycle": (lambda: bicycle_circuit(p=0.04).detector_error_model(), 4),
    "large": (lambda: dem_of(29, 0.04, (1, 10, 1)), 0),
}


@pytest.mark.parametrize(("build", "most"), FAMILIES.values(), ids=FAMILIES)
def test_other_codes_get_valid_corrections_and_seldom_fail(build, most):
    dem = build()
    events, flips, _ = dem.compile_sampler(seed=1).sample(200)
    decoder = compiled(dem)
    assert_corrections_are_valid(dem, decoder, events[:20])
    packed = np.packbits(flips, axis=1, bitorder="little")
    assert (predict(decoder, events) != packed).any(axis=1).sum() <= most
    predictions, gaps = decoder.decode_with_gaps(events[:3])
    assert predictions.shape == (3, dem.num_observables)
    assert (gaps >= 0).all()


@pytest.mark.parametrize("joined", [False, True])
def test_a_hundred_patches_do_not_cost_two_to_the_hundred(joined):
    lines = []
    for k in range(100):
        a, b = f"D{2 * k}", f"D{2 * k + 1}"
        lines += [f"error(0.1) {a} L{k}", f"error(0.1) {a} {b}", f"error(0.1) {b}"]
        lines += [f"error(1e-9) {b} D{2 * k + 2}"] * (joined and k < 99)
    dem = stim.DetectorErrorModel("\n".join(lines))
    events = dem.compile_sampler(seed=1).sample(20)[0]
    predictions, gaps = compiled(dem).decode_with_gaps(events)
    assert np.array_equal(predictions, events[:, ::2] & ~events[:, 1::2])
    assert gaps == pytest.approx(np.log(9), abs=0.05)


@pytest.mark.parametrize("observables", [1, 3])
def test_dense_models_at_low_noise_do_not_mislead_the_starts(observables):
    random = np.random.default_rng(0)
    for _ in range(150):
        lines = (
            f"error({0.02 * random.random()}) "
            + " ".join(f"D{d}" for d in random.integers(8, size=random.integers(1, 9)))
            + f" L{random.integers(observables)}" * (random.random() < 0.4)
            for _ in range(20)
        )
        ours, best = failure_rates(stim.DetectorErrorModel("\n".join(lines)))
        assert ours <= 1.05 * best + 1e-12


@pytest.mark.parametrize("distance", [(3, 31), (31, 3)])
def test_a_long_thin_code_is_searched_along_its_length(distance):
    circuit = xzzx_circuit(distance=distance, p=0.2, bias=(1, 10, 1))
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    events = circuit.compile_detector_sampler(seed=0).sample(400)
    exact = predict(MpsDecoder().compile_decoder_for_dem(dem=dem), events)
    assert (predict(compiled(dem), events) != exact).any(axis=1).sum() <= 20


def test_a_large_model_with_no_observables_is_searched_as_well_as_one_with():
    dem = generated("color_code:memory_xyz", 7, 0.005, rounds=10).flattened()
    errors = [each for each in dem if each.type == "error"]
    bare = stim.DetectorErrorModel("\n".join(str(each).replace(" L0", "") for each in errors))
    costs = -np.log([each.args_copy()[0] for each in errors])
    events = dem.compile_sampler(seed=1).sample(30)[0]
    usual, own = ((compiled(each).decode_to_errors(events) @ costs).mean() for each in (dem, bare))
    assert own < 1.01 * usual


def test_a_little_scatter_in_the_noise_does_not_widen_the_sums():
    even, uneven = (
        compiled(dem)._usual.decoders[0].decoding.region.most_open
        for dem in (dem_of(7, 0.15, (1, 10, 1)), dem_of(7, 0.15, (1, 10, 1), spread=0.02))
    )
    assert uneven <= even + 1

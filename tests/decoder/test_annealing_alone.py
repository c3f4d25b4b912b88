"""`search="anneal"`, and the annealing that comes first on a lattice."""

import numpy as np
import pytest
from families import colour_checks, self_dual, surface
from lattices import dem_of
from oracles import assert_corrections_are_valid, compiled, failure_rates, predict

from sinter_xzzx_sa import AnnealingDecoder, dem_from_matrices, sinter_decoders


def counts_of(decoder, events):
    clock = decoder._usual.decoders[0].decoding.lane_view.clock
    clock.annealed_shots = clock.summed_shots = clock.summed = 0
    predict(decoder, events)
    return clock.annealed_shots, clock.summed_shots, clock.summed


def test_a_larger_lattice_gets_more_sweeps():
    """With those of d = 9, d = 25 fails five times as often as it need."""
    sweeps = []
    for distance in 9, 15:
        dem = dem_of(distance, 0.24, (1, 10, 1))
        decoder = compiled(dem, search="anneal")
        predict(decoder, dem.compile_sampler(seed=1).sample(8)[0])
        sweeps.append(decoder._usual.decoders[0].decoding.search.census.sweep)
    assert sweeps[1] > 2 * sweeps[0]


SMALL = {
    "depolarizing": lambda: dem_of(3, 0.15, (1, 1, 1)),
    "Y-biased": lambda: dem_of(3, 0.2, (1, 10, 1)),
    "pure Y": lambda: dem_of(3, 0.3, (0, 1, 0)),
    "colour": lambda: self_dual(colour_checks(3), 0.1),
    "circuit": lambda: surface(3, 0.01, rounds=1),
}


@pytest.mark.parametrize("build", SMALL.values(), ids=SMALL)
def test_chains_alone_come_near_maximum_likelihood(build):
    ours, best = failure_rates(build(), search="anneal")
    assert ours < 1.01 * best


@pytest.mark.parametrize(("p", "bias"), [(0.15, (1, 1, 1)), (0.2, (1, 10, 1)), (0.15, (1, 1, 10))])
def test_on_a_lattice_they_find_the_cosets_that_sums_find(p, bias):
    dem = dem_of(5, p, bias)
    events = dem.compile_sampler(seed=1).sample(400)[0]
    summed, gaps = compiled(dem).decode_with_gaps(events)
    annealed, own_gaps = compiled(dem, search="anneal").decode_with_gaps(events[:100])
    assert np.quantile(abs(own_gaps - gaps[:100]), 0.9) < 0.3
    predicted = predict(compiled(dem, search="anneal"), events)[:, 0]
    assert np.array_equal(predicted[:100], annealed @ [1, 2])
    assert gaps[predicted != summed @ [1, 2]].max(initial=0) < 1


@pytest.mark.parametrize(("p", "bias", "shots"), [(0.15, 10, 2000), (0.25, 100, 600)])
def test_among_deep_valleys_no_coset_is_given_up_too_soon(p, bias, shots):
    dem = dem_of(9, p, (1, bias, 1))
    events = dem.compile_sampler(seed=1).sample(shots)[0]
    differ = predict(compiled(dem, search="anneal"), events) != predict(compiled(dem), events)
    assert compiled(dem).decode_with_gaps(events[differ[:, 0]])[1].max(initial=0) < 2


@pytest.mark.parametrize("build", [lambda: dem_of(7), lambda: surface(5, 0.006)])
def test_they_make_no_sum(build):
    dem = build()
    decoder, events = compiled(dem, search="anneal"), dem.compile_sampler(seed=1).sample(100)[0]
    annealed, summed, regions = counts_of(decoder, events)
    assert (annealed > 10, summed, regions) == (True, 0, 0)
    assert_corrections_are_valid(dem, decoder, events)


@pytest.mark.parametrize(
    ("p", "bias", "times"), [(0.1, (1, 1, 1), 4), (0.12, (1, 1, 10), 4), (0.1, (1, 10, 1), 0.5)]
)
def test_by_default_annealing_settles_most_doubts_and_a_third_among_deep_valleys(p, bias, times):
    dem = dem_of(9, p, bias)
    annealed, summed, _ = counts_of(compiled(dem), dem.compile_sampler(seed=1).sample(1000)[0])
    assert annealed > times * summed > 0


def test_the_papers_lattice_is_annealed_first_at_any_bias():
    for bias in (1, 10, 1), (1, 100, 1):
        dem = dem_of(9, 0.2, bias)
        decoder, events = compiled(dem), dem.compile_sampler(seed=1).sample(20)[0]
        predict(decoder, events)  # Scratch space grows, and shots are begun again.
        clock = decoder._usual.decoders[0].decoding.lane_view.clock
        clock.annealed = 0
        predict(decoder, events)
        assert clock.annealed == 20


def test_no_wrong_answer_is_sure_where_logical_operators_are_membranes():
    side, one = 4, np.eye(4, dtype=int)
    steps = [one + np.roll(one, 1, 1) if axis == 0 else one for axis in range(3)]
    x, y, z = (
        np.kron(np.kron(*np.roll(steps, k, 0)[:2]), np.roll(steps, k, 0)[2]) for k in range(3)
    )
    faces = np.block([[y, x, 0 * x], [z, 0 * x, x], [0 * x, z, y]])
    lines = np.zeros((3, 3, side, side, side), int)
    lines[0, 0, :, 0, 0] = lines[1, 1, 0, :, 0] = lines[2, 2, 0, 0, :] = 1
    dem = dem_from_matrices(checks=faces, observables=lines.reshape(3, -1), probabilities=0.19)
    events, flips, _ = dem.compile_sampler(seed=1).sample(150)
    predictions, gaps = compiled(dem, effort=0.2).decode_with_gaps(events)
    failed = (predictions != flips).any(axis=1)
    assert failed.sum() > 15
    assert gaps[failed].max() < 6 < gaps.max()


def test_it_has_a_name_and_the_setting_is_checked():
    assert sinter_decoders()["xzzx_sa_anneal"] == AnnealingDecoder(search="anneal")
    with pytest.raises(ValueError, match='"auto" or "anneal"'):
        AnnealingDecoder(search="sums")

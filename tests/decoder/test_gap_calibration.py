"""Of the shots with a gap near g, about 1 / (1 + e^g) must fail."""

import itertools

import numpy as np
import pytest
from families import generated, random_dense, surface
from lattices import dem_of
from oracles import compiled, dem_from, error_matrix, mask_of, posteriors

MODELS = {
    "code capacity": (lambda: dem_of(5, 0.15, (1, 10, 1)), 4000),
    "surface, d=3": (lambda: surface(3, 0.008), 4000),
    "surface, d=5": (lambda: surface(5, 0.012, rounds=2), 1000),
    "long memory": (lambda: surface(3, 0.003, rounds=40), 800),
    "colour": (lambda: generated("color_code:memory_xyz", 3, 0.005), 4000),
    "dense": (lambda: random_dense(14, 0.06, seed=0), 3000),
}


@pytest.mark.parametrize(("build", "shots"), MODELS.values(), ids=MODELS)
def test_shots_fail_as_often_as_their_gaps_say(build, shots):
    dem = build()
    events, flips, _ = dem.compile_sampler(seed=1).sample(shots)
    predictions, gaps = compiled(dem).decode_with_gaps(events)
    failed, chances = (predictions != flips).any(axis=1), 1 / (1 + np.exp(gaps))
    assert failed.sum() > 40
    for low, high in itertools.pairwise([0, 1, 2.5, 4.5, np.inf]):
        band = (low <= gaps) & (gaps < high)
        expected = chances[band].sum()
        # A gap counts one rival, and with two observables the others add to the failures.
        most = (1.3 if dem.num_observables == 1 else 1.6) * expected
        least = expected / 1.3
        assert least - 3 * least**0.5 <= failed[band].sum() <= most + 3 * most**0.5 + 1, (
            low,
            expected,
        )


@pytest.mark.parametrize("seed", range(3))
def test_a_coset_that_is_not_the_likeliest_claims_no_gap(seed):
    dem = random_dense(6, 0.05, seed)
    events, cosets = posteriors(dem)
    predictions, gaps = compiled(dem).decode_with_gaps(events)
    for own, prediction, gap in zip(cosets, predictions, gaps, strict=True):
        ours = own.pop(mask_of(prediction))
        assert gap == pytest.approx(max(0, np.log(ours / max(own.values()))), abs=0.01)


TABULATED = {
    "surface": lambda: surface(3, 0.003, rounds=2),
    "colour": lambda: generated("color_code:memory_xyz", 3, 0.002, rounds=4),
    "repetition": lambda: generated("repetition_code:memory", 5, 0.02, rounds=3),
    "Y bias": lambda: dem_of(3, 0.03, (1, 10, 1), rounds=1, layout="rotated", spread=0.8),
}


@pytest.mark.parametrize("build", TABULATED.values(), ids=TABULATED)
def test_gaps_are_within_half_a_nat_of_a_table_of_all_outcomes(build):
    dem = build()
    chances, matrix = error_matrix(dem)
    bits = 1 << np.arange(matrix.shape[1])
    table, outcomes = np.eye(1, 2 * bits[-1])[0], np.arange(2 * bits[-1])
    for chance, flips in zip(chances, matrix @ bits, strict=True):
        table = (1 - chance) * table + chance * table[outcomes ^ flips]
    events = np.unique(dem.compile_sampler(seed=1).sample(1000)[0], axis=0)[::2][:200]
    weights = np.sort(
        table.reshape(1 << dem.num_observables, -1)[:, events @ bits[: events.shape[1]]], 0
    )
    errors = compiled(dem).decode_with_gaps(events)[1] - np.log(weights[-1] / weights[-2])
    assert len(events) > 40
    assert (abs(errors) < 0.5).mean() >= 0.98


def test_a_gap_is_infinite_only_where_the_syndrome_settles_the_observables():
    settled = "error(0.1) D0 L0; error(0.1) D0 D1; error(0.1) D1 L0; "
    assert compiled(dem_from(settled)).decode_with_gaps([1, 0])[1] == np.inf
    gap = compiled(dem_from(settled + "error(1e-20) D0")).decode_with_gaps([1, 0])[1]
    assert gap == pytest.approx(np.log(1e19), abs=0.5)

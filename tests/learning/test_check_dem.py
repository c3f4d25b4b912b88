import itertools

import numpy as np
import pytest
import scipy.stats
from chips import before_readout, leaky_events, memory, sample
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import dem_from

from sinter_xzzx_sa import check_dem, learn_dem
from sinter_xzzx_sa._learning import check, counts
from sinter_xzzx_sa._learning.moments import Moments
from sinter_xzzx_sa._model.events import pack

CLEAN = memory(6)
DEM = CLEAN.detector_error_model()


def drawn(dem, shots, seed=0):
    return dem.compile_sampler(seed=seed).sample(shots)[0]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.floats(0, 1), st.sets(st.integers(0, 3))), min_size=1, max_size=6))
def test_the_moments_match_enumeration(errors):
    lines = (f"error({p}) {' '.join(f'D{k}' for k in fired)}" for p, fired in errors)
    model = Moments(dem_from(";".join([*lines, "detector D3"])))
    sets = np.array(list(itertools.product([0, 1], repeat=len(errors))))
    chances = np.array([p for p, _ in errors])
    weights = np.where(sets, chances, 1 - chances).prod(axis=1)
    events = sets @ np.array([[k in fired for k in range(4)] for _, fired in errors]) % 2
    events ^= model.usual
    assert model.rates == pytest.approx(weights @ events, abs=1e-9)
    exact = (events.T * weights) @ events - np.outer(model.rates, model.rates)
    low, high, covariances = model.links()
    assert model.covariances(low, high) == pytest.approx(covariances)
    exact[low, high] -= covariances
    assert np.triu(exact, 1) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("reach", [70, 1000])
def test_dependent_pairs_match_a_plain_count(reach, monkeypatch):
    monkeypatch.setattr(counts, "REACH", reach)
    monkeypatch.setattr(counts, "_CHUNK_PAIRS", 3000)
    rng = np.random.default_rng(0)
    bits = rng.random((333, 150)) < np.append([0, 1], rng.random(148) ** 2)
    together = bits.T.astype(int) @ bits
    surprises = counts.surprise(together, 333, np.outer(bits.mean(axis=0), bits.mean(axis=0)))
    low, high = np.nonzero(np.triu(surprises > 1.5, 1))
    expected = np.array([low, high, together[low, high]])[:, high - low < reach]
    found = np.hstack(list(counts.Columns.of_shots(pack(bits), 150).dependent_pairs(1.5)))
    assert expected.size > 100 and np.array_equal(found, expected)
    assert counts.pairs_in_reach(150) == sum(min(k, reach - 1) for k in range(150))


def test_the_surprise_bounds_the_binomial_tail():
    seen = np.arange(2, 40)
    tails = scipy.stats.binom.sf(seen - 1, 1000, 0.001)
    assert (tails <= np.exp(-counts.surprise(seen, 1000, np.array(0.001)))).all()


@pytest.mark.parametrize("shots", [1, 100, 5000])
def test_a_right_model_passes(shots):
    results = [check_dem(dem=DEM, events=sample(CLEAN, shots, seed)) for seed in range(20)]
    assert sum(result.fits for result in results) >= 19


def test_a_learned_model_is_allowed_its_own_error():
    uneven = memory(6, bad_qubit=10)
    learned = learn_dem(dem=DEM, events=sample(uneven, 300), print_progress=False)
    events = sample(uneven, 100_000, seed=1)
    assert check_dem(dem=learned, events=events[:300])
    assert check_dem(dem=learned, events=events, learned_from=300)
    assert not check_dem(dem=learned, events=events, learned_from=10**9)


def test_leakage_and_crosstalk_fail():
    crosstalk = sample(before_readout(CLEAN, "E(0.02) X10 Z1"), 5000)
    for events in crosstalk, leaky_events(6, 10, 20_000, lasts=4):
        learned = learn_dem(dem=DEM, events=events[::2], print_progress=False)
        result = check_dem(dem=learned, events=events[1::2])
        assert result.pairs and not result.fits


def test_it_names_what_is_off_and_nothing_else(monkeypatch):
    lines = "error(0.1) D0 D1; error(0.9) D1 D2; error(0.1) D3; error(0.1) D4; error(0.1) D5"
    truth = "error(0.1) D0 D1; error(0.9) D1 D2; error(0.2) D3; error(0.1) D4 D5"
    events = drawn(dem_from(truth), 20_000)
    result = check_dem(dem=dem_from(lines), events=pack(events))
    assert (result.fits, result.detectors, result.pairs) == (False, [3], [(4, 5)])
    assert f"D3 fires in {100 * events[:, 3].mean():.3g}% of the shots" in str(result)
    assert "where the model gives 10%" in result.summary
    monkeypatch.setattr(check, "_MOST_PAIRS", 1)
    result = check_dem(dem=dem_from(lines), events=events[:, [0, 0, 0, 0, 0, 0]])
    assert len(result.pairs) == 1 and "15 of their pairs" in result.summary


def test_a_link_that_the_shots_lack_is_off():
    events = drawn(dem_from("error(0.1) D0; error(0.1) D1"), 2000)
    result = check_dem(dem=dem_from("error(0.1) D0 D1"), events=events)
    assert (result.detectors, result.pairs) == ([], [(0, 1)])


def test_one_impossible_event_is_enough():
    result = check_dem(dem=dem_from("error(0.1) D0; detector D1"), events=[[0, 1]] + [[0, 0]] * 9)
    assert result.detectors == [1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"dem": CLEAN}, "must be a stim.DetectorErrorModel"),
        ({"dem": dem_from("error(0.1) L0")}, "no detectors"),
        ({"events": []}, "no shots"),
        ({"events": [[0, 1]]}, r"shape \(shots, 1\)"),
        ({"learned_from": 0}, "learned_from must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        check_dem(**{"dem": dem_from("error(0.1) D0"), "events": [[0]]} | arguments)

"""`estimate_error_rate` on models whose answer is known, and on those that it must not answer."""

import dataclasses
import math
import time
import tracemalloc

import numpy as np
import pytest
import sinter
import stim
from known_rates import (
    Majority,
    circuit_level,
    erased_repetition,
    intervals,
    light_sum,
    rectangle,
    repetition,
    repetition_dem,
)
from scipy.stats import binom, chisquare

from sinter_xzzx_sa import AnnealingDecoder, estimate_error_rate, xzzx_circuit
from sinter_xzzx_sa._runs.estimate.catalogue import Catalogue
from sinter_xzzx_sa._runs.estimate.noise import Noise
from sinter_xzzx_sa._runs.estimate.runs import Run
from sinter_xzzx_sa._runs.estimate.summary import summarize


class Spoilt(Majority):
    """Is wrong on one syndrome, and counts its compilations and calls."""

    def __init__(self, d, syndrome):
        super().__init__(d)
        self.syndrome, self.compilations, self.calls = syndrome, 0, 0

    def compile_decoder_for_dem(self, *, dem):
        self.compilations += 1
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        events = bit_packed_detection_event_data
        self.calls += 1
        right = super().decode_shots_bit_packed(bit_packed_detection_event_data=events)
        return right ^ (events == self.syndrome)


@pytest.mark.parametrize(
    "make",
    [
        lambda: repetition(d=5, p=9e-8),
        lambda: erased_repetition(d=3, p=1e-3),
        lambda: light_sum(p=4e-4, heaviest=3),
        rectangle,
        lambda: circuit_level(d=3, p=0.0005, failures=300),
    ],
    ids=["closed form", "erasure", "light errors", "rectangle", "circuit level"],
)
def test_the_interval_holds_the_truth(make):
    settings, truths = make()
    estimate = estimate_error_rate(**settings)
    assert estimate.method == "splitting"
    assert estimate.doubts == ()
    assert estimate.high <= 2 * estimate.low
    # The margin is for the truths' own errors, and for the one seed in twenty.
    for truth, (_, low, high) in zip(truths, intervals(estimate, truths), strict=True):
        assert truth / 3 < low / 1.15 < truth < high * 1.15 < 3 * truth


def test_stopping_when_skewed_runs_agree_keeps_the_coverage():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(120):
        runs, is_done = [], False
        while not is_done:
            runs.append(Run(method="splitting", rate=1e-9 * rng.gamma(4, 1 / 4), survivors=50))
            estimate, is_done = summarize(runs, 2)
        covered += estimate.low <= 1e-9 <= estimate.high
    assert 108 <= covered < 120


def test_a_common_failure_is_sampled_and_a_seed_repeats():
    settings, (truth,) = repetition(d=3, p=0.05)
    first, second = (estimate_error_rate(**settings, seed=3) for _ in range(2))
    assert first.method == "sampling"
    assert first.low < truth < first.high
    assert first.observables == ((first.rate, first.low, first.high),)
    assert first.rate == second.rate != estimate_error_rate(**settings, seed=4, factor=1.3).rate


@pytest.mark.parametrize(
    ("syndrome", "lightest"), [(0b0110, ("D1 D2",)), (0b0101, ("D0 D1", "D1 D2"))]
)
def test_one_spoilt_light_error_is_the_rate(syndrome, lightest):
    p, decoder = 4.6e-6, Spoilt(5, syndrome)
    assert binom.sf(2, 5, p) < 1e-15
    estimate = estimate_error_rate(dem=repetition_dem(5, p), decoder=decoder)
    assert estimate.doubts == ()
    assert estimate.rate == pytest.approx(p ** len(lightest), rel=0.1)
    assert estimate.lightest == lightest
    assert decoder.compilations == 1
    assert sum(run.decodes for run in estimate.runs) > 50 * decoder.calls


def test_the_observable_that_is_worst_only_at_low_noise_is_found():
    """The first fails by three common errors, and the second by one rare one."""
    dem = repetition_dem(5, 2e-3) + stim.DetectorErrorModel("error(1e-6) L1")
    estimate = estimate_error_rate(dem=dem, decoder=Majority(5), method="splitting")
    parts = np.mean([run.observable_rates for run in estimate.runs], axis=0)
    assert parts == pytest.approx([8e-8, 1e-6], rel=0.2)
    assert estimate.rate == pytest.approx(1.08e-6, rel=0.03)


def test_many_observables():
    dem = stim.DetectorErrorModel("\n".join(f"error(1e-6) L{k}" for k in range(9)))
    assert estimate_error_rate(dem=dem, decoder="vacuous").rate == pytest.approx(9e-6, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        (lambda k: {"rate": 1e-6 if k == 0 else 1e-9}, "disagree"),
        (lambda k: {"survivors": 2}, "collapsed"),
        (lambda k: {"rate": 0.0}, "collapsed"),
        (lambda k: {"check_failures": 9, "check_expected": 3.0}, "plain sample"),
        (lambda k: {"shots": 1000, "failures": k == 0}, "plain sample"),
        (lambda k: {"light_rate": 9e-10}, "light failures"),
    ],
)
def test_a_doubt_takes_the_interval_away(changes, doubt):
    healthy = [Run(method="splitting", rate=1e-9 + 1e-11 * k, survivors=50) for k in range(10)]
    assert summarize(healthy, 2)[0].doubts == ()
    runs = [dataclasses.replace(run, **changes(k)) for k, run in enumerate(healthy)]
    estimate, _ = summarize(runs, 2)
    assert (estimate.low, estimate.high) == (0, 1)
    assert doubt in estimate.doubts[0]
    assert str(estimate).startswith("unknown")


def test_a_rare_observable_is_doubted_on_its_own_and_may_need_more_runs():
    def runs(rare, light=0.0):
        shared = {"method": "splitting", "rate": 1e-6, "survivors": 50}
        shared |= {"observable_light_rates": (0, light), "observable_light_rates_met": (0, 0)}
        return [Run(**shared, observable_rates=(1e-6, 1e-12 * rate)) for rate in rare]

    for doubted in runs([1000] + [1] * 9), runs([1] * 10, light=1e-12):
        estimate, is_done = summarize(doubted, 2)
        assert is_done and estimate.observables[0].low > 0
        assert estimate.observables[1][1:] == (0, 1)
    assert summarize(runs([1] * 10), 2, each_observable=True)[1]
    assert not summarize(runs([1, 30] * 5), 2, each_observable=True)[1]


def test_no_time_and_no_failure_give_no_number():
    hurried = estimate_error_rate(**repetition()[0], max_seconds=0)
    assert str(hurried) == "unknown; the budget was spent first"
    perfect = estimate_error_rate(
        dem=stim.DetectorErrorModel("error(0.1) D0 L0"), decoder="pymatching"
    )
    assert str(perfect) == "unknown; no shot failed, at any level of noise"
    assert math.isnan(hurried.rate) and math.isnan(perfect.rate)


def test_shots_follow_the_circuit_where_its_model_does_not():
    circuit = stim.Circuit("""
        HERALDED_ERASE(0.4) 0
        PAULI_CHANNEL_2(0.2, 0, 0, 0.25, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0) 1 2
        E(0.2) X3
        ELSE_CORRELATED_ERROR(0.3) X4
        M 0 1 2 3 4
        OBSERVABLE_INCLUDE(0) rec[-1]
    """) + stim.Circuit("\n".join(f"DETECTOR rec[-{k}]" for k in range(1, 7)))
    noise = Noise.of(circuit)
    ours, _ = noise.events_and_flips(noise.real.draw(20_000, np.random.default_rng(0)))
    stims = circuit.compile_detector_sampler(seed=0).sample(1_000_000, bit_packed=True)
    seen, expected = (np.bincount(shots[:, 0], minlength=64) for shots in (ours, stims))
    assert not seen[expected == 0].any()
    assert chisquare(seen[expected > 0], expected[expected > 0] / 50).pvalue > 1e-4


def test_the_catalogue_counts_as_a_plain_loop_does():
    noise, rng = Noise.of(repetition_dem(7, 0.3)), np.random.default_rng(0)
    entries = [(0, 1), (1, 4, 6), (3,), (1, 2)]
    lengths, kinds = np.array([len(entry) for entry in entries]), np.concatenate(entries)
    catalogue = Catalogue(noise, noise.shots_with(lengths, kinds, rng))
    shots = noise.real.draw(200, rng)
    hits = [kinds.tolist() for kinds in np.split(noise.kinds[shots.errors], shots.starts[1:-1])]
    ways = [sum(math.prod(map(shot.count, entry)) for entry in entries) for shot in hits]
    assert catalogue.count_in(shots).tolist() == ways


def test_memory_follows_the_errors_that_are_present():
    noise = Noise.of(repetition_dem(3000, 1e-4))
    tracemalloc.start()
    noise.real.draw(10_000, np.random.default_rng(0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3000 * 10_000 / 8 / 4  # a quarter of a bit for each error of each shot


ERASED = xzzx_circuit(distance=3, p=0.01, erasure=0.5)
ENDLESS = stim.Circuit("REPEAT 1000000000 {\nX_ERROR(0.1) 0\nM 0\n}\nOBSERVABLE_INCLUDE(0) rec[-1]")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"dem": ERASED.detector_error_model(approximate_disjoint_errors=True)}, "Pass circuit="),
        ({"decoder": AnnealingDecoder(min_gap=1)}, "discard"),
        ({"decoder": sinter.BUILT_IN_SAMPLERS["perfectionist"]}, "is a sampler"),
        ({"decoder": "matching"}, "unknown decoder"),
        ({"dem": None, "circuit": ENDLESS}, "up to 20,000,000 targets"),
        ({"dem": stim.DetectorErrorModel("error(0.1) D0")}, "observables"),
        ({"dem": stim.DetectorErrorModel("error(0.7) D0 L0")}, "at most 0.5"),
        ({"circuit": ERASED}, "not both"),
        ({"factor": 1}, "factor"),
        ({"method": "guess"}, "method"),
    ],
)
def test_refusals(settings, cause):
    start = time.process_time()
    with pytest.raises(ValueError, match=cause):
        estimate_error_rate(**{"dem": repetition_dem(3, 0.1), "decoder": "vacuous"} | settings)
    assert "decoder" in settings or time.process_time() - start < 1

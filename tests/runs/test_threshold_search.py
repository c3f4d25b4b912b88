import itertools

import numpy as np
import pytest
from counts import drifting, point, pure_noise

from sinter_xzzx_sa import fit_threshold
from sinter_xzzx_sa._runs.analysis.rate import PER_SHOT, Rate
from sinter_xzzx_sa._runs.analysis.search import SCOUT_SHOTS, Search, without_far_scouts


class Study:
    """Stands in for the workers and the file of results."""

    def __init__(self, failure_rate, *, start=0.125, seed=0, rate=PER_SHOT):
        self.failure_rate, self.start, self.rate = failure_rate, start, rate
        self.rng = np.random.default_rng(seed)
        self.counts = {}

    @property
    def stats(self):
        return [point(d, p, *counts, rounds=d) for (d, p), counts in self.counts.items()]

    def rates_with(self, shots):
        return sorted({p for (_, p), (_, own) in self.counts.items() if own == shots})

    def run(self, max_shots=10_000, *, stop_after=None):
        list(itertools.islice(self._batches(max_shots), stop_after))
        return fit_threshold(self.stats, per=self.rate.per, observables=self.rate.observables)

    def _batches(self, max_shots):
        search = Search(start=self.start, highest=0.5, saved=self.stats)
        while True:
            for d, p in itertools.product((5, 9, 13), sorted(search.rates)):
                errors, shots = self.counts.get((d, p), (0, 0))
                budget = max_shots if p in search.chosen else min(max_shots, SCOUT_SHOTS)
                if budget > shots:
                    errors += int(self.rng.binomial(budget - shots, self.failure_rate(d, p)))
                    self.counts[d, p] = errors, budget
                    yield
            if not search.advance(self.stats, self.rate):
                return


@pytest.mark.parametrize(
    ("start", "crossing"), [(0.125, 0.17), (0.125, 0.42), (0.0056, 0.011), (0.0056, 0.0003)]
)
def test_it_surrounds_the_crossing_and_spends_little_elsewhere(start, crossing):
    study = Study(drifting(0, crossing), start=start)
    assert study.run().p == pytest.approx(crossing, rel=0.02)
    chosen = study.rates_with(10_000)
    assert chosen[1] < crossing < chosen[-2] and len(chosen) <= 10
    assert max(p for _, p in study.counts) < 3 * max(start, crossing)


def test_it_finds_a_threshold_of_one_half_and_stays_within_it():
    study = Study(pure_noise)
    assert study.run().p == pytest.approx(0.5, abs=0.015)
    assert max(p for _, p in study.counts) == 0.5


def test_far_scouts_are_left_out_of_the_report_and_the_fit_stays():
    study = Study(drifting(0, 0.4))
    fit = study.run()
    kept = without_far_scouts(study.stats, PER_SHOT)
    assert min(stat.json_metadata["p"] for stat in kept) > 0.25 > min(p for _, p in study.counts)
    assert fit_threshold(kept) == fit


def test_it_finds_the_crossing_of_a_rate_per_round():
    def failure_rate(d, p):
        return (1 - max(1 - 0.04 * (p / 0.01) ** ((d + 1) / 2), 0) ** d) / 2

    study = Study(failure_rate, start=0.0056, rate=Rate("round", 1))
    assert study.run().p == pytest.approx(0.01, rel=0.02)


@pytest.mark.parametrize(
    "failure_rate", [lambda d, p: 0, lambda d, p: 0.75, lambda d, p: (1 - (1 - 2 * p) ** d) / 2]
)
def test_it_ends_when_nothing_crosses(failure_rate):
    study = Study(failure_rate)
    assert study.run() is None
    assert len(study.rates_with(10_000)) < 25


@pytest.mark.parametrize("max_shots", [100, 1000, 5000])
@pytest.mark.parametrize("seed", range(4))
def test_a_second_run_samples_nothing(max_shots, seed):
    study = Study(drifting(0.01), seed=seed)
    study.run(max_shots)
    before = dict(study.counts)
    study.run(max_shots)
    assert study.counts == before


def test_more_shots_go_to_the_same_points():
    study = Study(drifting(0))
    study.run(5000)
    chosen = study.rates_with(5000)
    study.run(50_000)
    assert study.rates_with(50_000) == chosen


@pytest.mark.parametrize("batches", [1, 5, 14, 25])
def test_a_stopped_run_goes_on(batches):
    study = Study(drifting(0))
    study.run(stop_after=batches)
    assert study.run().p == pytest.approx(0.17, rel=0.02)
    assert {shots for _, shots in study.counts.values()} == {SCOUT_SHOTS, 10_000}
    assert len(study.rates_with(10_000)) <= 10

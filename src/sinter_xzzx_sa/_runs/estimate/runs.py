"""One run: an unbiased estimate that is independent of the others, and its evidence."""

import dataclasses
import itertools
import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sinter
import stim

from .judge import Judge
from .ladders import FEW_OBSERVABLES, Ladder, build_ladders
from .light import LightFailures, find_light_failures
from .noise import Noise
from .population import Population
from .shots import Shots, stacked

METHODS = ("auto", "splitting", "sampling")
RUN_METHODS = ("splitting", "sampling", "none", "stopped")
MIN_RUNS = 10  # of splitting, before their spread is trusted

_SHOTS_A_LEVEL = 12  # of population. Each level adds to a run's variance, so this keeps that even.
_LEAST_POPULATION = 96
_CATALOGUE_SHOTS = 256
_REAL_SHOTS = 1024  # plain ones in each run
_MAX_PLAIN_SHOTS = 1 << 20
_PLAIN_FAILURES = 8  # expected in a run's plain sample
_ENOUGH_FAILURES = 40  # for an interval within a factor of 2
_CHECK_FAILURES = 3  # expected in a run
_CHECK_RATE = 3e-3  # The first level below this gets a plain sample too.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Run:
    """docs/estimate.md says what each field means, as a column of the results file."""

    method: str
    rate: float = 0.0
    observable_rates: tuple[float, ...] = ()
    shots: int = 0
    failures: int = 0
    single_rate: float = 0.0
    light_rate: float = 0.0
    light_rate_met: float = 0.0
    observable_light_rates: tuple[float, ...] = ()
    observable_light_rates_met: tuple[float, ...] = ()
    check_failures: int = 0
    check_expected: float = 0.0
    levels: int = 0
    survivors: float = 0.0
    lightest: tuple[str, ...] | None = None
    decodes: int = 0
    seconds: float = 0.0


class _Group(NamedTuple):
    """Observables whose failures are counted together. Each is in one group."""

    observables: np.ndarray
    light: LightFailures
    ladder: Ladder | None  # None if raised noise never made them fail


class _Plan(NamedTuple):
    method: str
    shots: int  # plain ones at the real noise
    groups: list[_Group]


class Runner:
    """The first run also makes the plan, which depends on `seed` alone."""

    def __init__(
        self,
        source: stim.Circuit | stim.DetectorErrorModel,
        dem: stim.DetectorErrorModel,
        decoder: sinter.Decoder,
        *,
        method: str,
        seed: int,
    ) -> None:
        self._judge = Judge(Noise.of(source), decoder, dem)
        self._method, self._seed = method, seed
        self._plan: _Plan | None = None

    def run(self, rng: np.random.Generator, should_stop: Callable[[], bool]) -> Run:
        """Raises `Stopped` once `should_stop` says so."""
        judge = self._judge
        judge.should_stop, start, decodes = should_stop, time.monotonic(), judge.decodes
        if not len(judge.noise.rates):
            return Run(method="none")
        plan = self._plan = self._plan or self._make_plan()
        wrong = judge.wrong(judge.failures_among(plan.shots, judge.noise.real, rng))
        rates = np.append(len(wrong), wrong.sum(axis=0)) / plan.shots
        evidence: dict[str, Any] = {}
        if plan.method != "sampling":
            rates, evidence = self._split(plan, rng)
        return Run(
            method=plan.method,
            rate=float(rates[0]),
            observable_rates=_of_each(rates),
            shots=plan.shots,
            failures=len(wrong),
            lightest=None if judge.lightest is None else judge.noise.describe(judge.lightest),
            decodes=judge.decodes - decodes,
            seconds=time.monotonic() - start,
            **evidence,
        )

    def _make_plan(self) -> _Plan:
        judge, rng = self._judge, np.random.default_rng(self._seed)
        failures = judge.failures_among(_REAL_SHOTS, judge.noise.real, rng)
        method, rate, ladders = self._method, failures.size / _REAL_SHOTS, []
        if method == "auto" and failures.size >= _PLAIN_FAILURES:
            method = "sampling"
        before = judge.work
        if method != "sampling":
            ladders = build_ladders(judge, rng)
            rate = sum(ladder.rates[-1] for ladder in ladders)
        # A run takes about twice the work of the trial descent and the search for its top.
        splitting_work = 2 * MIN_RUNS * (judge.work - before)
        if method == "auto":
            is_cheaper = _ENOUGH_FAILURES * (1 + judge.noise.real.hits) < rate * splitting_work
            method = "sampling" if is_cheaper else "splitting"
        known = stacked([failures, *(ladder.failures for ladder in ladders)])
        ladders = [] if method == "sampling" else ladders
        chosen = [ladder.observables for ladder in ladders]
        rest = np.setdiff1d(np.arange(judge.noise.num_observables), [*itertools.chain(*chosen)])
        chosen += [rest] if len(rest) else []
        lights = find_light_failures(judge, chosen, known, rng, breed=method != "sampling")
        groups = list(itertools.starmap(_Group, itertools.zip_longest(chosen, lights, ladders)))
        if method == "sampling":
            shots = _PLAIN_FAILURES / rate if rate else _MAX_PLAIN_SHOTS / 16
            return _Plan(method, int(min(max(shots, _REAL_SHOTS), _MAX_PLAIN_SHOTS)), groups)
        is_hopeless = not ladders and judge.lightest is None
        return _Plan("none" if is_hopeless else method, _REAL_SHOTS, groups)

    def _split(self, plan: _Plan, rng: np.random.Generator) -> tuple[np.ndarray, dict[str, Any]]:
        """Counts the shots that contain a known light failure directly, and the rest by descent."""
        single, light, met, unknown = np.zeros((4, 1 + self._judge.noise.num_observables))
        descents = []
        for group in plan.groups:
            singles, others = group.light
            shots, weights = singles.sample(_CATALOGUE_SHOTS, rng)
            single += weights @ self._shares(plan, group, shots)
            shots, weights = others.sample(_CATALOGUE_SHOTS, rng)
            light += weights * (singles.count_in(shots) == 0) @ self._shares(plan, group, shots)
            if group.ladder:
                descents.append(descent := _descend(self._judge, group.ladder, rng))
                shots = descent.population.shots
                weights = descent.population.weights * (singles.count_in(shots) == 0)
                shares, is_known = self._shares(plan, group, shots), others.count_in(shots) > 0
                met += weights * is_known @ shares
                unknown += weights * ~is_known @ shares
        return single + light + unknown, {
            "single_rate": float(single[0]),
            "light_rate": float(light[0]),
            "light_rate_met": float(met[0]),
            "observable_light_rates": _of_each(light),
            "observable_light_rates_met": _of_each(met),
            "check_failures": sum(descent.check_failures for descent in descents),
            "check_expected": float(sum(descent.check_expected for descent in descents)),
            "levels": sum(len(group.ladder.heights) for group in plan.groups if group.ladder),
            "survivors": min((descent.survivors for descent in descents), default=0.0),
        }

    def _shares(self, plan: _Plan, group: _Group, shots: Shots) -> np.ndarray:
        """What each shot adds, in this group, to the rate of any failure and of each observable."""
        wrong = self._judge.wrong(shots)
        shares = np.zeros((shots.size, 1 + wrong.shape[1]))
        shares[:, 1 + group.observables] = wrong[:, group.observables]
        # A shot that fails in several groups is counted in each, so they share its weight.
        sharers = sum(wrong[:, other.observables].any(axis=1) for other in plan.groups)
        shares[:, 0] = shares.any(axis=1) / np.maximum(sharers, 1)
        return shares


class _Descent(NamedTuple):
    population: Population
    survivors: float  # the least effective size on the way
    check_failures: int
    check_expected: float


def _descend(judge: Judge, ladder: Ladder, rng: np.random.Generator) -> _Descent:
    size = max(_SHOTS_A_LEVEL * len(ladder.heights), _LEAST_POPULATION)
    level = ladder.slope.level(ladder.heights[0])
    population = Population(judge, ladder.observables, level, int(size / ladder.rates[0]), rng)
    survivors, failures, expected = population.effective_size, 0, 0.0
    for height, rough_rate in zip(ladder.heights[1:], ladder.rates[1:], strict=True):
        if not population.rate:
            break
        if height < ladder.heights[1]:  # The first shots are independent already.
            population.renew(size)
        level = ladder.slope.level(height)
        population.settle(level, *population.thinned(level))
        survivors = min(survivors, population.effective_size)
        if not expected and rough_rate < _CHECK_RATE:
            shots = math.ceil(_CHECK_FAILURES / max(rough_rate, _CHECK_RATE / 10))
            failures = judge.failures_among(shots, level, rng, ladder.observables).size
            expected = shots * population.rate
    return _Descent(population, survivors, failures, expected)


def _of_each(rates: np.ndarray) -> tuple[float, ...]:
    """The rates after the first, which are those of each observable, if they are few."""
    return tuple(rates[1:].tolist()) if len(rates) <= 1 + FEW_OBSERVABLES else ()

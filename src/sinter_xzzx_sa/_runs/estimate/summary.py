"""Pools independent runs into a rate, an interval, and the reasons to doubt them."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, gammainc, stdtrit

from .runs import MIN_RUNS, Run

# Runs are skewed, and we stop when they agree. Both make Student's 95% interval too short.
_QUANTILE = 0.985
_LEAST_ERROR = 0.01  # relative. Runs that agree better have not met what is rarer than that.
_FEWEST_RUNS = 4  # for any interval
_FEWEST_SURVIVORS = 8
_PATIENCE = 4 * MIN_RUNS  # runs, after which a narrow interval ends the work despite doubts
_NOTABLE_SHARE = 0.02  # of the rate, in light failures
_CHECK_DEVIATIONS = 4

_NO_FAILURE = "no shot failed, at any level of noise"
SPENT = "the budget was spent first"
_DISAGREE = "the runs disagree: a few of them hold most of the rate"
_COLLAPSED = "the population of failing shots collapsed"
_MISSED_SAMPLE = "the runs miss the rate of a plain sample"
_MISSED_LIGHT = "the runs miss light failures that a search found, and there may be more"


class Interval(NamedTuple):
    """A rate and its 95% interval, which is 0 to 1 where the evidence supports none."""

    rate: float
    low: float
    high: float

    def __str__(self) -> str:
        if self.high - self.low < 1:
            return f"{self.rate:.2e} (95%: {self.low:.2e} to {self.high:.2e})"
        return f"unknown, perhaps {self.rate:.0e}" if self.rate > 0 else "unknown"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Estimate:
    """The chance that a shot gets any observable wrong.

    Attributes:
        rate: The mean of the runs, or NaN if there is none. With doubts, it is only a guess.
        low: With `high`, a 95% interval. It is 0 to 1 where the evidence supports none.
        high: See `low`.
        doubts: Why the estimate is not to be trusted, or is less precise than was asked.
        method: "splitting", "sampling", or "none" if nothing failed.
        lightest: The symptoms of each error in the lightest failure met, like "D3 D7 L0".
        observables: If there are at most four, the `rate`, `low` and `high` of each alone.
        runs: The evidence.
    """

    rate: float
    low: float
    high: float
    doubts: tuple[str, ...]
    method: str
    lightest: tuple[str, ...] | None
    observables: tuple[Interval, ...] = ()
    runs: tuple[Run, ...] = dataclasses.field(repr=False)

    @property
    def has_interval(self) -> bool:
        return self.high - self.low < 1

    def __str__(self) -> str:
        return "; ".join([str(Interval(self.rate, self.low, self.high)), *self.doubts])


def summarize(
    runs: Sequence[Run], factor: float, *, each_observable: bool = False
) -> tuple[Estimate, bool]:
    """Also returns whether more runs would be of no use.

    `factor` is the `high / low` wanted, and with `each_observable` splitting owes it to each too.
    """
    method = runs[-1].method if runs else "none"
    alike = [run for run in runs if run.method == method]
    total, parts, doubts, is_done = Interval(math.nan, 0, 1), [], [], False
    observables = range(len(alike[0].observable_rates) if alike else 0)
    if method == "sampling":
        total = _binomial(sum(run.failures for run in runs), sum(run.shots for run in runs))
        parts = [_sampled_part(alike, observable) for observable in observables]
        is_done = total.high <= factor * total.low
    elif method == "splitting":
        rates = _column(alike, "rate")
        total = _mean(rates)
        doubts = _doubts(rates, _column(alike, "light_rate"), _column(alike, "light_rate_met"))
        doubts += _descent_doubts(alike) + [_MISSED_SAMPLE] * _misses_real_shots(runs, total.high)
        is_done = _is_settled(total, bool(doubts), len(alike), factor)
        for observable in observables:
            part, is_settled = _split_part(alike, observable, factor)
            parts.append(part)
            is_done &= is_settled or not each_observable
    elif runs:
        doubts, is_done = [_NO_FAILURE], True
    if doubts:
        total, *parts = (Interval(each.rate, 0.0, 1.0) for each in (total, *parts))
    met = [run.lightest for run in runs if run.lightest is not None]
    estimate = Estimate(
        **total._asdict(),
        doubts=tuple(dict.fromkeys(doubts + [SPENT] * (not is_done))),
        method=method,
        lightest=min(met, key=len, default=None),
        observables=tuple(parts),
        runs=tuple(runs),
    )
    return estimate, is_done


def _is_settled(interval: Interval, is_doubted: bool, runs: int, factor: float) -> bool:
    is_narrow = runs >= MIN_RUNS and interval.high <= factor * interval.low
    return runs >= _PATIENCE and (is_narrow or not interval.rate) if is_doubted else is_narrow


def _sampled_part(runs: Sequence[Run], observable: int) -> Interval:
    failures = sum(round(run.observable_rates[observable] * run.shots) for run in runs)
    return _binomial(failures, sum(run.shots for run in runs))


def _split_part(runs: Sequence[Run], observable: int, factor: float) -> tuple[Interval, bool]:
    """One observable's rate, and whether it is settled."""
    # Runs of format 1 lack this evidence, and their rate of a rare observable is too low.
    runs = [run for run in runs if run.observable_light_rates]
    if not runs:
        return Interval(math.nan, 0.0, 1.0), False
    names = "observable_rates", "observable_light_rates", "observable_light_rates_met"
    rates, light, met = (_column(runs, name)[:, observable] for name in names)
    part, is_doubted = _mean(rates), bool(_doubts(rates, light, met))
    is_settled = _is_settled(part, is_doubted, len(runs), factor) or not part.rate
    return Interval(part.rate, 0.0, 1.0) if is_doubted else part, is_settled


def _column(runs: Sequence[Run], name: str) -> np.ndarray:
    return np.array([getattr(run, name) for run in runs], float)


def _mean(rates: np.ndarray) -> Interval:
    mean = float(rates.mean())
    if len(rates) < _FEWEST_RUNS or not mean:
        return Interval(mean, 0.0, 1.0)
    error = max(np.std(rates / mean, ddof=1) / math.sqrt(len(rates)), _LEAST_ERROR)
    reach = math.exp(stdtrit(len(rates) - 1, _QUANTILE) * error)
    return Interval(min(mean, 1.0), min(mean / reach, 1.0), min(mean * reach, 1.0))


def _binomial(failures: int, shots: int) -> Interval:
    """Clopper and Pearson's interval."""
    low = betaincinv(failures, shots - failures + 1, 0.025) if failures else 0
    high = betaincinv(failures + 1, shots - failures, 0.975) if failures < shots else 1
    return Interval(failures / shots, float(low), float(high))


def _doubts(rates: np.ndarray, light: np.ndarray, met: np.ndarray) -> list[str]:
    """Takes each run's rate, its part in known light failures, and the descent's idea of that."""
    found = {
        _DISAGREE: len(rates) >= _FEWEST_RUNS and rates.max() > rates.sum() / 2,
        _MISSED_LIGHT: light.sum() > _NOTABLE_SHARE * rates.sum() and met.sum() < light.sum() / 10,
    }
    return [doubt for doubt, holds in found.items() if holds]


def _descent_doubts(runs: Sequence[Run]) -> list[str]:
    collapses = np.mean(_column(runs, "survivors") < _FEWEST_SURVIVORS)
    found = {
        _COLLAPSED: collapses > 1 / 4 or not _column(runs, "rate").any(),
        _MISSED_SAMPLE: _differ(_column(runs, "check_failures"), _column(runs, "check_expected")),
    }
    return [doubt for doubt, holds in found.items() if holds]


def _differ(counted: np.ndarray, expected: np.ndarray) -> bool:
    excess = counted - expected
    variance = max(len(excess) * excess.var(), counted.sum(), expected.sum(), 1)
    return bool(abs(excess.sum()) > _CHECK_DEVIATIONS * math.sqrt(variance))


def _misses_real_shots(runs: Sequence[Run], high: float) -> bool:
    """Whether plain shots at the real noise failed far more often than `high` allows."""
    shots, failures = sum(run.shots for run in runs), sum(run.failures for run in runs)
    return bool(failures and gammainc(failures, shots * high) < 1e-4)

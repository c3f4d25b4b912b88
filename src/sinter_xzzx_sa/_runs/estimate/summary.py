"""Pools independent runs into a rate, an interval, and the reasons to doubt them."""

import dataclasses
import math
from collections.abc import Sequence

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
_SPENT = "the budget was spent first"
_DISAGREE = "the runs disagree: a few of them hold most of the rate"
_COLLAPSED = "the population of failing shots collapsed"
_MISSED_SAMPLE = "the runs miss the rate of a plain sample"
_MISSED_LIGHT = "the runs miss light failures that a search found, and there may be more"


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
        runs: The evidence.
    """

    rate: float
    low: float
    high: float
    doubts: tuple[str, ...]
    method: str
    lightest: tuple[str, ...] | None
    runs: tuple[Run, ...] = dataclasses.field(repr=False)

    @property
    def has_interval(self) -> bool:
        return self.high - self.low < 1

    def __str__(self) -> str:
        text = f"{self.rate:.2e} (95%: {self.low:.2e} to {self.high:.2e})"
        if not self.has_interval:
            text = f"unknown, perhaps {self.rate:.0e}" if self.rate > 0 else "unknown"
        return "; ".join([text, *self.doubts])


def summarize(runs: Sequence[Run], factor: float) -> tuple[Estimate, bool]:
    """Also returns whether more runs would be of no use. `factor` is the `high / low` wanted."""
    method = runs[-1].method if runs else "none"
    alike = [run for run in runs if run.method == method]
    rate, low, high, doubts = math.nan, 0.0, 1.0, []
    if method == "sampling":
        rate, low, high = _binomial(runs)
    elif method == "splitting":
        rate, low, high = mean_and_interval([run.rate for run in alike])
        doubts = _doubts(alike, rate) + [_MISSED_SAMPLE] * _misses_real_shots(runs, high)
    enough = method == "sampling" or len(alike) >= MIN_RUNS
    is_narrow = enough and high <= factor * low
    is_done = is_narrow and not doubts
    if len(alike) >= _PATIENCE and doubts and (is_narrow or not rate):
        is_done = True
    if runs and method == "none":
        doubts, is_done = [_NO_FAILURE], True
    if doubts:
        low, high = 0.0, 1.0
    met = [run.lightest for run in runs if run.lightest is not None]
    estimate = Estimate(
        rate=rate,
        low=low,
        high=high,
        doubts=tuple(dict.fromkeys(doubts + [_SPENT] * (not is_done))),
        method=method,
        lightest=min(met, key=len, default=None),
        runs=tuple(runs),
    )
    return estimate, is_done


def mean_and_interval(rates: Sequence[float]) -> tuple[float, float, float]:
    mean = float(np.mean(rates))
    if len(rates) < _FEWEST_RUNS or not mean:
        return mean, 0.0, 1.0
    error = max(np.std(np.divide(rates, mean), ddof=1) / math.sqrt(len(rates)), _LEAST_ERROR)
    reach = math.exp(stdtrit(len(rates) - 1, _QUANTILE) * error)
    return min(mean, 1.0), min(mean / reach, 1.0), min(mean * reach, 1.0)


def _binomial(runs: Sequence[Run]) -> tuple[float, float, float]:
    """Clopper and Pearson's interval."""
    shots, failures = sum(run.shots for run in runs), sum(run.failures for run in runs)
    low = betaincinv(failures, shots - failures + 1, 0.025) if failures else 0
    high = betaincinv(failures + 1, shots - failures, 0.975) if failures < shots else 1
    return failures / shots, float(low), float(high)


def _doubts(runs: Sequence[Run], rate: float) -> list[str]:
    def column(name: str) -> np.ndarray:
        return np.array([getattr(run, name) for run in runs], float)

    light, met = column("light_rate").mean(), column("light_rate_met").mean()
    found = {
        _DISAGREE: len(runs) >= _FEWEST_RUNS and column("rate").max() > len(runs) * rate / 2,
        _COLLAPSED: np.mean(column("survivors") < _FEWEST_SURVIVORS) > 1 / 4 or not rate,
        _MISSED_LIGHT: light > _NOTABLE_SHARE * rate and met < light / 10,
        _MISSED_SAMPLE: _differ(column("check_failures"), column("check_expected")),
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

"""Whether small and large codes cross at different error rates, and what to do if so."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from .crossing import SIGNIFICANCE, SURE, Crossing, find_crossing, overall_trend, size_trends
from .points import Points
from .scaling import USUAL_EXPONENT, fit_crossing, near
from .uncertainty import fit_slope, with_uncertainty

_FEWEST = 3  # Of sizes, and of error rates for each: with two, a curve's bend passes for a drift.
_POOR_FIT = 0.01  # The chance of so large a χ².
_CUBIC = 0.05  # The usual size of a curve's cubic term, in units of its linear one.
_SLIGHT = 0.05  # of the crossing


class End(NamedTuple):
    """Where the smallest or the largest sizes cross."""

    distances: list[float]
    p: float
    uncertainty: float  # One standard deviation, or 0 for a bound.
    relation: str = "at"  # Or "at or below" or "at or above" an end of the range that was run.

    def __str__(self) -> str:
        where = with_uncertainty(self.p, self.uncertainty) if self.uncertainty else f"{self.p:g}"
        return f"d = {', '.join(f'{d:g}' for d in self.distances)} cross {self.relation} {where}"


class Drift(NamedTuple):
    direction: str  # "up" or "down", as the codes grow
    smallest: End
    largest: End
    significance: float  # in standard deviations
    per: str

    def __str__(self) -> str:
        return f"The crossing {self.summary}. {self.evidence} {self.advice}"

    @property
    def is_slight(self) -> bool:
        ends = self.smallest, self.largest
        is_known = all(end.relation == "at" for end in ends)
        return is_known and abs(self.largest.p / self.smallest.p - 1) < _SLIGHT

    @property
    def summary(self) -> str:
        return f"drifts {'slightly ' * self.is_slight}{self.direction} with size"

    @property
    def evidence(self) -> str:
        return f"{self.smallest}, and {self.largest} (a drift of {self.significance:.1f} s.d.)."

    @property
    def advice(self) -> str:
        way = "higher" if self.direction == "up" else "lower"
        if self.largest.relation != "at":
            step = f"Add {way} error rates, to find where the largest codes cross."
        elif self.is_slight:
            step = "Quote the crossing of the largest codes, or add larger ones."
        else:
            step = "Add larger codes, and drop the smallest, until it settles."
        if self.direction == "up":
            return f"Small codes often cross low, so the threshold is likely higher. {step}"
        cause = "Rates per round often cross high, so the" if self.per == "round" else "The"
        return (
            f"{cause} threshold is likely lower. {step} It may also mean a decoder that is short "
            "of effort on large codes: if it has a setting for that, see whether more helps."
        )

    @property
    def brief_advice(self) -> str:
        return "add larger codes" + ", or decoder effort" * (self.direction == "down")


def find_drift(points: Points, per: str) -> Drift | None:
    """A drift must pass one test of all sizes, and show in the crossings of the two ends."""
    sizes = np.unique(points.d).tolist()
    if len(sizes) < _FEWEST:
        return None
    # A strong drift leaves the sizes no common crossing, though some of them have one.
    for some in points, *(end for ends in _ends(points) for end in ends):
        if crossing := find_crossing(some):
            break
    else:
        return None
    p = fit_crossing(some, crossing).p
    nearest = _nearest_first(np.unique(points.p).tolist(), p)[:_FEWEST]
    low, high = min(crossing.low, *nearest), max(crossing.high, *nearest)
    rise = _rise(near(points, crossing._replace(low=low, high=high)), p)
    if abs(rise) < SURE:
        return None
    sign = math.copysign(1, rise)
    for small, large in _ends(points):
        smallest, largest = _end(small, crossing), _end(large, crossing)
        if smallest and largest:
            margin = SIGNIFICANCE * math.hypot(smallest.uncertainty, largest.uncertainty)
            if sign * (largest.p - smallest.p) > margin:
                return Drift("up" if rise > 0 else "down", smallest, largest, abs(rise), per)
    return None


class _Bend(NamedTuple):
    """How the log-odds at one error rate stray from a line in d^(1/ν)."""

    value: float
    sigma: float
    tilt: float  # of that line
    of_cube: float  # The value that the cube of d^(1/ν) would have.


def _rise(points: Points, p: float) -> float:
    """By how many standard deviations the crossing rises with size.

    Where all curves meet, the log-odds have no bend in size. If the crossing rises, the middle
    sizes fail more often than both ends, and if it falls, less often.
    """
    columns = {rate: points.where(points.p == rate) for rate in np.unique(points.p).tolist()}
    rates = [rate for rate, column in columns.items() if len(np.unique(column.d)) >= _FEWEST]
    if len(rates) < _FEWEST or not min(rates) <= p <= max(rates):
        return 0.0
    rates = _nearest_first(rates, p)
    x = np.log(np.divide(rates, p))
    bends, sigma, tilts, cubes = np.array([_bend(columns[rate]) for rate in rates]).T
    for count in range(len(rates), _FEWEST - 1, -1):  # The widest parabola that fits.
        parabola, covariance = np.polyfit(
            x[:count], bends[:count], 2, w=1 / sigma[:count], cov="unscaled"
        )
        misfit = ((np.polyval(parabola, x) - bends) / sigma)[:count]
        if count > _FEWEST and chdtrc(count - _FEWEST, misfit @ misfit) > _POOR_FIT:
            break
    # No number of shots can show what the curves do between widely spaced points.
    unseen = _CUBIC * cubes[0] * np.prod(tilts[:_FEWEST])
    return float(-parabola[-1] / math.hypot(math.sqrt(covariance[-1, -1]), unseen))


def _bend(column: Points) -> _Bend:
    size = column.d**USUAL_EXPONENT
    # With this form of bend, the crossing of neighbouring sizes is linear in log d.
    design = np.column_stack([size * np.log(size), size, np.ones(len(size))])
    weights = np.linalg.pinv(design / column.sigma[:, None])[0] / column.sigma
    tilt, _ = fit_slope(size, column.log_odds, column.sigma)
    sigma = float(np.linalg.norm(weights * column.sigma))
    return _Bend(weights @ column.log_odds, sigma, tilt, weights @ size**3)


def _nearest_first(rates: list[float], p: float) -> list[float]:
    return sorted(rates, key=lambda rate: abs(math.log(rate / p)))


def _ends(points: Points) -> Iterator[tuple[Points, Points]]:
    """The two smallest sizes and the two largest, and then more of each, up to the middle."""
    sizes = np.unique(points.d)
    for count in range(2, len(sizes) // 2 + 2):
        yield points.where(points.d <= sizes[count - 1]), points.where(points.d >= sizes[-count])


def _end(points: Points, common: Crossing) -> End | None:
    """None if these sizes are too alike to tell."""
    distances = np.unique(points.d).tolist()
    if crossing := find_crossing(points):
        return End(distances, *fit_crossing(points, crossing))
    trend = overall_trend(points)
    if abs(trend) < SIGNIFICANCE:
        return None
    # Only one side shows, so they cross near the other end of the range, or beyond it.
    low, high = float(points.p.min()), float(points.p.max())
    if len(size_trends(near(points, common))[0]) >= _FEWEST:
        fit = fit_crossing(points, common)
        if low <= fit.p <= high:
            return End(distances, *fit)
    if trend > 0:
        return End(distances, low, 0, "at or below")
    return End(distances, high, 0, "at or above")

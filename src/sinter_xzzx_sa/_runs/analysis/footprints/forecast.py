"""The rates of the sizes that were not run, from the trend of those that were."""

import contextlib
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...._circuits.spec import MAX_DISTANCE
from ...estimate.summary import Interval
from ..metadata import rounds_of
from .series import Point, Series
from .sizes import Sides, Size, count_qubits
from .trend import fit_trend

_FEWEST_SIZES = 3  # Two cannot show a bend.
_WIDEST = 10  # A rate joins a trend if its interval spans at most this factor.
_SIDE_NAMES = ("width", "height")


class Forecast(NamedTuple):
    sizes: list[Size]
    rates: np.ndarray  # (3, sizes), as in `Interval`
    is_strained: bool = False  # whether the band was widened, for rates that stray from the trend


class NoTrend(Exception):
    """The measured rates do not tell those of other sizes. `wanted` are sizes that would."""

    def __init__(self, reason: str, wanted: Sequence[Sides] = ()) -> None:
        super().__init__(reason)
        self.wanted = list(wanted)


def forecast(series: Series) -> Forecast:
    return _rectangles(series) if series.has_rectangles else _squares(series)


def larger_sizes(series: Series, side: int, count: int) -> list[Sides]:
    """The next sizes along the width or the height. Among squares, both grow."""
    steps = series.longest(side) + series.step(side) * np.arange(1, count + 1)
    lengths = steps[steps <= MAX_DISTANCE].tolist()
    if not series.has_rectangles:
        return [(length, length) for length in lengths]
    breadth = series.longest(1 - side)  # A narrow code says less of a broad one.
    return [(breadth, length) if side else (length, breadth) for length in lengths]


def _squares(series: Series) -> Forecast:
    if (missing := _FEWEST_SIZES - len(series.values(0))) > 0:
        raise NoTrend("a trend needs three sizes or more", larger_sizes(series, 0, missing))
    sides = _sides_like(series, 0)
    if layout := series.points[0].size.layout:
        qubits = count_qubits(layout, sides, sides)
    else:
        sides = sides[sides >= min(series.values(0))]
        qubits = _quadratic_qubits(series.points, sides)
    totals = [point.total if point.is_known else None for point in series.points]
    rates, is_strained = _follow(series, totals, 0, np.column_stack([sides, sides]))
    sizes = [Size(d, d, count) for d, count in zip(sides.tolist(), qubits.tolist(), strict=True)]
    return Forecast(sizes, rates, is_strained)


def _quadratic_qubits(points: list[Point], sides: np.ndarray) -> np.ndarray:
    run, counts = np.array([(point.size.width, point.size.qubits) for point in points]).T
    law = np.polynomial.Polynomial.fit(run, counts, 2)
    qubits = np.rint(law(sides)).astype(int)
    if not (np.allclose(law(run), counts, rtol=0.01) and (np.diff(qubits) > 0).all()):
        raise NoTrend("the qubits of your own circuits must follow a quadratic in the distance")
    return qubits


def _rectangles(series: Series) -> Forecast:
    """Each observable has a trend of its own, along the side that protects it."""
    layout, guards = series.points[0].size.layout, series.points[0].size.guards
    if layout is None or not guards:
        raise NoTrend("rectangles have a trend only in the unrotated and rotated layouts' flags")
    failing = {
        observable: side
        for observable, side in enumerate(guards)
        if not all(point.never_fails(observable) for point in series.points)
    }
    # A side that never varied stays as it is, and needs no trend.
    short = [side for side in failing.values() if 1 < len(series.values(side)) < _FEWEST_SIZES]
    if len(series.points) == 1:
        short = [side for side in failing.values() if series.longest(side) > 1]
    if short:
        names = " and the ".join(_SIDE_NAMES[side] for side in short)
        wanted = (larger_sizes(series, s, _FEWEST_SIZES - len(series.values(s))) for s in short)
        raise NoTrend(
            f"a trend needs three values or more of the {names}", [*itertools.chain(*wanted)]
        )
    grid = np.array(list(itertools.product(_sides_like(series, 0), _sides_like(series, 1))))
    trends = [
        _follow(series, [point.part(observable) for point in series.points], side, grid)
        for observable, side in failing.items()
    ]
    if not trends:
        raise NoTrend("no shot failed")
    rows = np.column_stack([grid, count_qubits(layout, *grid.T)]).tolist()
    rates = np.sum([rates for rates, _ in trends], axis=0)
    return Forecast([Size(*row) for row in rows], rates, any(strained for _, strained in trends))


def _follow(
    series: Series, rates: Sequence[Interval | None], side: int, grid: np.ndarray
) -> tuple[np.ndarray, bool]:
    """Carries each point's rate along one side, to each (width, height) of the grid."""
    used = [k for k, rate in enumerate(rates) if rate and 0 < rate.high <= _WIDEST * rate.low]
    run = np.array([series.points[k].size.sides for k in used]).reshape(-1, 2)
    varies = len(series.values(side)) > 1
    name = _SIDE_NAMES[side] if series.has_rectangles else "distance"
    if len(set(run[:, side])) < (_FEWEST_SIZES if varies else 1):
        is_sampled = any(point.estimate.method == "sampling" for point in series.points)
        lacking = ", ".join(map(str, sorted(series.values(side) - set(run[:, side]))))
        raise NoTrend(
            f"a trend needs three sizes with a rate, and that at {name} {lacking} is not known "
            f"well enough; raise --max-seconds{', or use --method splitting' * is_sampled}"
        )

    def breadths(sides: np.ndarray) -> np.ndarray:
        return sides[:, 1 - side] if series.has_rectangles else np.ones(len(sides))

    scaled = np.array([rates[k] for k in used]) / _durations(series, run)[:, None]
    trend = fit_trend(run[:, side], breadths(run), scaled)
    if varies and not trend.falls:
        raise NoTrend(f"a greater {name} does not clearly do better")
    found = trend.rates(grid[:, side], breadths(grid)) * _durations(series, grid)
    return np.minimum(found, 1), trend.strain > 1


def _durations(series: Series, sides: np.ndarray) -> np.ndarray:
    """Where rounds grow with the distance, so does the rate of a shot. That needs no fit."""
    distances = np.where(sides.min(axis=1) > 1, sides.min(axis=1), sides.max(axis=1))
    with contextlib.suppress(ValueError):
        ratios = {rounds_of(point.metadata) / point.metadata["d"] for point in series.points}
        varies = len({point.metadata["d"] for point in series.points}) > 1
        if series.points[0].per == "shot" and varies and len(ratios) == 1:
            return distances
    return np.ones(len(sides))


def _sides_like(series: Series, side: int) -> np.ndarray:
    """Every length, but only odd or even ones if those that were run all are."""
    run, step = series.values(side), series.step(side)
    if len(run) == 1:
        return np.array([*run])
    return np.arange(2 + min(run) % step, MAX_DISTANCE + 1, step)

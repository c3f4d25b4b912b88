"""The code with the fewest qubits that reaches a target rate, measured or extrapolated."""

import itertools
from typing import NamedTuple

import numpy as np

from ...estimate.summary import Interval
from .forecast import Forecast, NoTrend, forecast, larger_sizes
from .series import Series
from .sizes import Sides, Size


class Footprint(NamedTuple):
    size: Size
    rate: Interval
    is_measured: bool
    hopeful: list[Size]  # Those with fewer qubits that may reach the target, likeliest first.
    safe: Size  # The cheapest that reaches it at the high end of its interval.

    @property
    def fewest(self) -> int:
        return min(size.qubits for size in (self.size, *self.hopeful))

    @property
    def most(self) -> int:
        return self.safe.qubits


class Footprints(NamedTuple):
    best: Footprint | None
    measured: Footprint | None  # the best of the sizes that were run
    forecast: Forecast | None
    obstacle: str  # why there is no footprint, or nothing was extrapolated
    wanted: list[Sides]  # sizes that would remove the obstacle


def find_footprints(series: Series, target: float) -> Footprints:
    """A footprint always has a range. Where the evidence gives none, there is no footprint."""
    known = [point for point in series.points if point.is_known]
    rates = np.array([point.total for point in known]).reshape(-1, 3).T
    # Where no shot failed, only the upper bound is a measurement.
    rates[0] = np.where(rates[0] > 0, rates[0], rates[2])
    sizes = [point.size for point in known]
    measured = _cheapest(sizes, rates, target, len(known))
    try:
        others = forecast(series)
    except NoTrend as obstacle:
        return Footprints(measured, measured, None, str(obstacle), obstacle.wanted)
    run = {size.sides for size in sizes}
    is_new = [size.sides not in run for size in others.sizes]
    sizes += itertools.compress(others.sizes, is_new)
    if best := _cheapest(sizes, np.hstack([rates, others.rates[:, is_new]]), target, len(known)):
        return Footprints(best, measured, others, "", [])
    return Footprints(None, None, others, *_why_none(series, others.rates[0].min() <= target))


def _cheapest(
    sizes: list[Size], rates: np.ndarray, target: float, measured: int
) -> Footprint | None:
    """The first `measured` sizes were run."""
    qubits = np.array([size.qubits for size in sizes])
    order = np.lexsort((rates[0], qubits))
    middle, hopeful, safe = (order[row[order] <= target] for row in rates)
    if not len(safe):
        return None
    best = middle[0]
    hopeful = hopeful[qubits[hopeful] < qubits[best]]
    return Footprint(
        size=sizes[best],
        rate=Interval(*rates[:, best].tolist()),
        is_measured=bool(best < measured),
        hopeful=[sizes[index] for index in hopeful[np.argsort(rates[0, hopeful])]],
        safe=sizes[safe[0]],
    )


def _why_none(series: Series, may_reach: bool) -> tuple[str, list[Sides]]:
    sides = (0, 1) if series.has_rectangles else (0,)
    if may_reach:
        varied = (larger_sizes(series, side, 1) for side in sides if len(series.values(side)) > 1)
        return "the trend is too uncertain to give a range", [*itertools.chain(*varied)]
    fixed = [side for side in sides if len(series.values(side)) == 1 and series.longest(side) > 1]
    wanted = [size for side in fixed for size in larger_sizes(series, side, 2)]
    return "no size would reach it, by the trend", wanted


def open_sizes(series: Series, found: Footprints) -> list[Sides]:
    """The sizes to run next, or to run more precisely. None once the footprint is confirmed.

    That takes its own rate under the target, and over it those of the next smaller codes and of
    each cheaper one that the trend cannot rule out.
    """
    if found.wanted or not (best := found.best):
        return found.wanted
    if not best.is_measured:
        return [best.size.sides]
    run = {point.size.sides for point in series.points}
    known = {point.size.sides for point in series.points if point.is_known}
    hopeful = [size.sides for size in best.hopeful]
    sizes = [sides for sides in _next_smaller(series, best.size) if sides not in known]
    sizes += [sides for sides in hopeful if sides in run]
    sizes += [sides for sides in hopeful if sides not in run][:1]
    if best.most > best.size.qubits:
        sizes += [best.size.sides, *({best.safe.sides} - known)]
    return list(dict.fromkeys(sizes))


def _next_smaller(series: Series, size: Size) -> list[Sides]:
    narrower, lower = size.width - series.step(0), size.height - series.step(1)
    if not series.has_rectangles:
        return [(narrower, lower)] * (narrower > 1)
    steps = enumerate([(narrower, size.height), (size.width, lower)])
    return [sides for side, sides in steps if sides[side] > 1 and len(series.values(side)) > 1]

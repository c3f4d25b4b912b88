"""The code with the fewest qubits that reaches a target rate, measured or extrapolated."""

import itertools
from typing import NamedTuple

import numpy as np

from ..._circuits.spec import MAX_DISTANCE
from .series import Interval, Point, Series
from .sizes import Size, count_qubits
from .trend import fit_trend


class Footprint(NamedTuple):
    size: Size
    rate: Interval
    is_measured: bool
    fewest: int  # qubits, if every rate is at the low end of its interval
    most: int | None  # and at the high end, if any code then reaches the target


class Footprints(NamedTuple):
    best: Footprint | None
    measured: Footprint | None  # the best of the sizes that were run
    obstacle: str  # why nothing was extrapolated, if so


class _Candidates(NamedTuple):
    sizes: list[Size]
    rates: np.ndarray  # (3, sizes), as in `Interval`


class _NoTrend(Exception):
    """The measured rates do not tell those of other sizes. The message says what would."""


def find_footprints(series: Series, target: float) -> Footprints:
    known = [point for point in series.points if point.is_known]
    rates = np.array([point.total for point in known]).reshape(-1, 3).T
    # Where no shot failed, only the upper bound is a measurement.
    rates[0] = np.where(rates[0] > 0, rates[0], rates[2])
    run = _Candidates([point.size for point in known], rates)
    measured = _cheapest(run, target, len(known))
    try:
        others = _extrapolate(series, [point for point in known if point.total.low > 0])
    except _NoTrend as obstacle:
        return Footprints(measured, measured, str(obstacle))
    sides = {size[:2] for size in run.sizes}
    is_new = [size[:2] not in sides for size in others.sizes]
    sizes = [*run.sizes, *itertools.compress(others.sizes, is_new)]
    both = _Candidates(sizes, np.hstack([rates, others.rates[:, is_new]]))
    best = _cheapest(both, target, len(known))
    return Footprints(best, measured, "" if best else "no size would reach it, by the trend")


def _cheapest(candidates: _Candidates, target: float, measured: int) -> Footprint | None:
    """The first `measured` candidates were run."""
    sizes, rates = candidates
    order = np.lexsort((rates[0], [size.qubits for size in sizes]))
    middle, hopeful, safe = (order[row[order] <= target] for row in rates)
    if not len(middle):
        return None
    return Footprint(
        size=sizes[middle[0]],
        rate=Interval(*rates[:, middle[0]].tolist()),
        is_measured=bool(middle[0] < measured),
        fewest=sizes[hopeful[0]].qubits,
        most=sizes[safe[0]].qubits if len(safe) else None,
    )


def _extrapolate(series: Series, points: list[Point]) -> _Candidates:
    if len(points) < 2:
        raise _NoTrend("a trend needs the rates of two sizes or more")
    return _rectangles(points) if series.has_rectangles else _squares(points)


def _squares(points: list[Point]) -> _Candidates:
    run = np.array([point.size.width for point in points])
    trend = fit_trend(run, np.ones(len(run)), [point.total for point in points])
    if len(set(run)) < 2 or not trend.falls:
        raise _NoTrend("larger codes do not clearly do better")
    sides = _sides_like(run)
    if layout := points[0].size.layout:
        qubits = count_qubits(layout, sides, sides)
    else:
        qubits = _quadratic_qubits(run, np.array([point.size.qubits for point in points]), sides)
    sizes = [Size(d, d, count) for d, count in zip(sides.tolist(), qubits.tolist(), strict=True)]
    return _Candidates(sizes, trend.rates(sides, np.ones(len(sides))))


def _quadratic_qubits(run: np.ndarray, counts: np.ndarray, sides: np.ndarray) -> np.ndarray:
    if len(set(run)) >= 3:
        law = np.polynomial.Polynomial.fit(run, counts, 2)
        qubits = np.rint(law(sides)).astype(int)
        if np.allclose(law(run), counts, rtol=0.01) and (np.diff(qubits) > 0).all():
            return qubits
    raise _NoTrend("the qubits of your own circuits must follow a quadratic, over three distances")


def _rectangles(points: list[Point]) -> _Candidates:
    """Each observable has a trend of its own, along the side that protects it."""
    layout, guards = points[0].size.layout, points[0].size.guards
    if layout is None or not guards:
        raise _NoTrend("rectangles have a trend only in the unrotated and rotated layouts' flags")
    run = np.array([point.size[:2] for point in points])
    grid = np.array(list(itertools.product(_sides_like(run[:, 0]), _sides_like(run[:, 1]))))
    grid = grid[grid.max(axis=1) > 1]
    rates = np.zeros((3, len(grid)))
    for observable, side in enumerate(guards):
        if all(point.never_fails(observable) for point in points):
            continue
        name = ("width", "height")[side]
        parts = [point.part(observable) for point in points]
        lengths, breadths = run[[part is not None for part in parts]].T[[side, 1 - side]]
        varies = len(set(run[:, side])) > 1
        if len(set(lengths)) < 1 + varies:
            raise _NoTrend(f"too few failures ran along the {name}; use --method splitting")
        trend = fit_trend(lengths, breadths, [part for part in parts if part])
        if varies and not trend.falls:
            raise _NoTrend(f"a greater {name} does not clearly do better")
        rates += trend.rates(grid[:, side], grid[:, 1 - side])
    rows = np.column_stack([grid, count_qubits(layout, *grid.T)]).tolist()
    return _Candidates([Size(*row) for row in rows], rates)


def _sides_like(run: np.ndarray) -> np.ndarray:
    """From the least that was run upward, keeping to odd or even ones if those all do."""
    if len(set(run)) == 1:
        return run[:1]
    return np.arange(run.min(), MAX_DISTANCE + 1, 1 if len(set(run % 2)) > 1 else 2)

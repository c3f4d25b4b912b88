"""Measures a study's points, and then the sizes that it takes to confirm each footprint."""

from collections.abc import Callable
from typing import NamedTuple

import sinter

from ...._circuits.spec import CircuitSpec
from ...estimate.jobs import Goal
from ...estimate.survey import Survey
from .search import find_footprints, open_sizes
from .series import Point, Series, group_series
from .sizes import Sides, Size

_LEAST_FACTOR = 1.1
_SHARPENING = 0.6  # The power of its factor that a point gets next, for three times the runs.


class Entry(NamedTuple):
    task: sinter.Task
    size: Size
    spec: CircuitSpec | None  # None for a user's own circuit


Resize = Callable[[Entry, Sides], Entry]  # Raises ValueError for a size that cannot be run.


class _Measured(NamedTuple):
    entry: Entry
    goal: Goal
    point: Point
    is_spent: bool


class _Stuck(Exception):
    """A size can be run no further. The message says why."""


class Points:
    def __init__(self, survey: Survey, goal: Goal, per: str) -> None:
        self.unconfirmed: dict[tuple[str, str], list[str]] = {}  # Why, by decoder and noise.
        self._survey, self._goal, self._per = survey, goal, per
        self._measured: dict[str, _Measured] = {}

    @property
    def series(self) -> list[Series]:
        return group_series([each.point for each in self._measured.values()])

    def measure(self, entries: list[Entry]) -> None:
        self._run([(entry, self._goal) for entry in entries])

    def confirm(self, target: float, resize: Resize, report: Callable[[str], None]) -> None:
        """Each pass adds a size or narrows an interval, until no series has a size left open."""
        while True:
            requests, self.unconfirmed = [], {}
            for series in self.series:
                for sides in open_sizes(series, find_footprints(series, target)):
                    try:
                        requests.append(request := self._request(series, sides, resize))
                    except _Stuck as stuck:
                        key = series.decoder, series.noise
                        self.unconfirmed.setdefault(key, []).append(str(stuck))
                    else:
                        report(f"Running {request[0].size} for {series.decoder}, {series.noise}")
            if not requests:
                return
            self._run(requests)

    def _run(self, requests: list[tuple[Entry, Goal]]) -> None:
        jobs = self._survey.measure([(entry.task, goal) for entry, goal in requests])
        for (entry, goal), job in zip(requests, jobs, strict=True):
            task, size, per = entry.task, entry.size, self._per
            observables = task.circuit.num_observables
            point = Point(task.decoder, task.json_metadata, size, observables, per, job.estimate())
            self._measured[task.strong_id()] = _Measured(entry, goal, point, job.is_spent)

    def _request(self, series: Series, sides: Sides, resize: Resize) -> tuple[Entry, Goal]:
        members = {id(point) for point in series.points}
        own = {x.point.size.sides: x for x in self._measured.values() if id(x.point) in members}
        if sides in own:
            return own[sides].entry, _sharper(own[sides])
        try:
            return resize(next(iter(own.values())).entry, sides), self._goal
        except ValueError as error:
            raise _Stuck(f"{sides[0]}x{sides[1]} cannot be run: {error}") from None


def _sharper(measured: _Measured) -> Goal:
    point, goal = measured.point, measured.goal
    if measured.is_spent:
        raise _Stuck(f"{point.size} has spent its budget; raise --max-seconds")
    if not point.is_known:
        raise _Stuck(f"the rate of {point.size} is in doubt")
    if goal.factor <= _LEAST_FACTOR:
        raise _Stuck(f"the rate of {point.size} is within 10% of the target, too near to tell")
    factor = max(goal.factor**_SHARPENING, _LEAST_FACTOR)
    return goal._replace(factor=factor, each_observable=False)

"""The points of `xzzx-sa estimate`: those that were asked for, and those that `--confirm` adds."""

import argparse
import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

import sinter

from .._runs.analysis.footprints.search import find_footprints, open_sizes
from .._runs.analysis.footprints.series import Point, Series, group_series
from .._runs.analysis.footprints.sizes import Sides
from .._runs.estimate.jobs import Goal
from .._runs.estimate.survey import Survey
from .circuit_options import with_rounds
from .estimate_tasks import Entry, checked_codes, checked_entries
from .study_arguments import reporter

_LEAST_FACTOR = 1.1
_SHARPENING = 0.6  # The power of its factor that a point gets next, for three times the runs.


class _Measured(NamedTuple):
    entry: Entry
    goal: Goal
    point: Point
    is_spent: bool


class _Stuck(Exception):
    """A size can be run no further. The message says why."""


class Points:
    def __init__(self, survey: Survey, goal: Goal, args: argparse.Namespace) -> None:
        self.unconfirmed: dict[tuple[str, str], list[str]] = {}  # Why, by decoder and noise.
        self._survey, self._goal, self._args = survey, goal, args
        self._measured: dict[str, _Measured] = {}

    @property
    def series(self) -> list[Series]:
        return group_series([each.point for each in self._measured.values()])

    def measure(self, entries: list[Entry]) -> None:
        self._run([(entry, self._goal) for entry in entries])

    def confirm(self, decoders: Mapping[str, sinter.Decoder]) -> None:
        """Each pass adds a size or narrows an interval, until no series has a size left open."""
        report = reporter(quiet=self._args.quiet)
        while True:
            requests, self.unconfirmed = [], {}
            for series in self.series:
                for sides in open_sizes(series, find_footprints(series, self._args.target)):
                    try:
                        requests.append(request := self._request(series, sides, decoders))
                    except _Stuck as stuck:
                        key = series.decoder, series.noise
                        self.unconfirmed.setdefault(key, []).append(str(stuck))
                    else:
                        report(
                            f"Running {request[0].code.size} for {series.decoder}, {series.noise}"
                        )
            if not requests:
                return
            self._run(requests)

    def _run(self, requests: list[tuple[Entry, Goal]]) -> None:
        jobs = self._survey.measure([(entry.task, goal) for entry, goal in requests])
        for (entry, goal), job in zip(requests, jobs, strict=True):
            task, size, per = entry.task, entry.code.size, self._args.per
            observables = task.circuit.num_observables
            point = Point(task.decoder, task.json_metadata, size, observables, per, job.estimate())
            self._measured[task.strong_id()] = _Measured(entry, goal, point, job.is_spent)

    def _request(
        self, series: Series, sides: Sides, decoders: Mapping[str, sinter.Decoder]
    ) -> tuple[Entry, Goal]:
        members = {id(point) for point in series.points}
        own = {x.point.size.sides: x for x in self._measured.values() if id(x.point) in members}
        if sides in own:
            return own[sides].entry, _sharper(own[sides])
        decoder = {series.decoder: decoders[series.decoder]}
        spec = next(x.entry.code.spec for x in own.values() if x.entry.code.spec)
        try:
            spec = with_rounds(dataclasses.replace(spec, distance=sides), self._args.rounds)
            (entry,) = checked_entries(checked_codes([spec], [], decoder, self._args.per), decoder)
        except ValueError as error:
            raise _Stuck(f"{sides[0]}x{sides[1]} cannot be run: {error}") from None
        return entry, self._goal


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

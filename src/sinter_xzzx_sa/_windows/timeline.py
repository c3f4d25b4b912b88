"""A model as runs of errors along its detectors, whose order stands for time.

A `repeat` block stays one run, so any stretch can be read without unrolling the rest.
"""

import bisect
import itertools
import re
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import stim

from .._compiled.ragged import Ragged, from_pairs, lengths, row_of_each_item, take_rows
from .._model.instructions import Instructions, read_instructions
from .._model.limits import check_long, shift_of

_OUTER_BLOCK = re.compile(r"^repeat (\d+) \{\n(.*?)^\}", re.M | re.S)
_OBSERVABLE = 1 << 30  # as a target, plus its number


class Run(NamedTuple):
    """`count` copies of some errors, each `shift` detectors after the last."""

    start: int  # the detector from which the first copy's targets count
    shift: int
    count: int  # type: ignore[assignment]
    column: int  # of the first copy's first instruction, in the unrolled model
    size: int  # instructions in a copy
    # For each error that fires a detector, by the first that it fires:
    firsts: np.ndarray
    columns: np.ndarray  # in a copy
    probabilities: np.ndarray
    targets: Ragged
    span: int  # the most detectors from an error's first to its last
    is_seen: bool  # whether each error that flips an observable fires a detector


def new_run(given: Instructions, start: int = 0, shift: int = 0, count: int = 1) -> Run:
    """An error likelier than not is turned round, as in `Errors`."""
    seen = given.targets.items < given.num_detectors
    widths = np.bincount(row_of_each_item(given.targets), seen, len(given.probabilities))
    items = np.where(seen, 0, _OBSERVABLE - given.num_detectors) + given.targets.items
    columns, starts = np.flatnonzero(widths), given.targets.starts
    columns = columns[np.argsort(items[starts[columns]], kind="stable")]
    firsts, lasts = items[starts[columns]], items[starts[columns] + widths[columns].astype(int) - 1]
    chances = np.minimum(given.probabilities, 1 - given.probabilities)[columns]
    targets = take_rows(Ragged(starts=starts, items=items), columns)
    span, is_seen = int((lasts - firsts).max(initial=0)) + 1, targets.items.size == items.size
    return Run(
        start, shift, count, 0, len(widths), firsts, columns, chances, targets, span, is_seen
    )


class Timeline:
    def __init__(
        self, runs: list[Run], num_detectors: int, num_observables: int, is_memory: bool = False
    ) -> None:
        self.num_detectors, self.num_observables = num_detectors, num_observables
        self.is_memory = is_memory  # whether its one repeat may have any count
        self.runs = [run for run in runs if len(run.firsts) and run.count]
        self.span = max((run.span for run in self.runs), default=1)
        self.is_ordered = all(run.is_seen and (run.shift or run.count < 2) for run in runs)
        lows = [run.start + int(run.firsts[0]) for run in self.runs]
        ends = [
            run.start + (run.count - 1) * run.shift + int(run.firsts[-1]) + 1 for run in self.runs
        ]
        self._bounds = list(zip(self.runs, lows, ends, strict=True))
        self._lows = list(itertools.accumulate(lows[::-1], min))[::-1]
        self._ends = list(itertools.accumulate(ends, max))

    def _near(self, first: int, stop: int) -> list[Run]:
        near = self._bounds[bisect.bisect(self._ends, first) : bisect.bisect_left(self._lows, stop)]
        return [run for run, low, end in near if low < stop and first < end]

    def repeat_at(self, place: int) -> Run | None:
        repeats = [run for run in self._near(place, place + 1) if run.count > 1]
        return repeats[0] if repeats else None

    def _copies(self, run: Run, first: int, stop: int) -> range:
        """Those that have errors which begin in the stretch."""
        shift, first, stop = max(1, run.shift), first - run.start, stop - run.start
        low = -((int(run.firsts[-1]) - first) // shift)
        high = -((int(run.firsts[0]) - stop) // shift)
        return range(max(0, low), min(run.count, high))

    def likeness(self, first: int, stop: int) -> Hashable:
        """Stretches that have the same have the same errors, at any count of the repeats."""
        marks: list[Hashable] = [stop - first]
        for run in self._near(first, stop):
            copies = self._copies(run, first, stop)
            marks += run.targets, len(copies), run.start + copies.start * run.shift - first
        return tuple(marks)

    def columns(self, first: int, stop: int) -> np.ndarray:
        """The instructions of `errors`, in the unrolled model."""
        parts = [
            run.column + k * run.size + run.columns[rows]
            for run, k, rows in self._rows(first, stop)
        ]
        return np.concatenate([np.zeros(0, np.int64), *parts])

    def errors(self, first: int, stop: int) -> Instructions:
        """Those that begin in the stretch, counted from `first`, with `span` more detectors."""
        count = stop - first + self.span
        chances, widths, items = [np.zeros(0)], [np.zeros(1, np.int64)], [np.zeros(0, np.int64)]
        for run, copy, rows in self._rows(first, stop):
            starts = run.targets.starts[rows.start : rows.stop + 1]
            own, offset = run.targets.items[starts[0] : starts[-1]], run.start + copy * run.shift
            items.append(own + np.where(own < _OBSERVABLE, offset - first, count - _OBSERVABLE))
            chances.append(run.probabilities[rows])
            widths.append(np.diff(starts))
        targets = Ragged(starts=np.concatenate(widths).cumsum(), items=np.concatenate(items))
        return Instructions(count, self.num_observables, np.concatenate(chances), targets)

    def _rows(self, first: int, stop: int) -> list[tuple[Run, int, slice]]:
        ends = np.array([first, stop])
        return [
            (run, k, slice(*run.firsts.searchsorted(ends - run.start - k * run.shift)))
            for run in self._near(first, stop)
            for k in self._copies(run, first, stop)
        ]


def read_timeline(dem: stim.DetectorErrorModel) -> tuple[Timeline, bool]:
    """Also returns whether any error is likelier than not. Only inner blocks are unrolled."""
    text = str(dem.without_tags())
    parts = _OUTER_BLOCK.split(text)  # A count and a body lie between two plain parts.
    pieces = [
        (int(parts[k - 1]) if k % 3 else 1, parts[k]) for k in range(len(parts)) if k % 3 != 1
    ]
    runs, start, column, has_likely = [], 0, 0, False
    check_long(pieces)
    for count, body in pieces:
        own = read_instructions(dem if body == text else stim.DetectorErrorModel(body))
        runs.append(new_run(own, start, shift_of(body), count)._replace(column=column))
        start, column = start + count * runs[-1].shift, column + count * runs[-1].size
        has_likely |= bool((own.probabilities > 0.5).any())
    return Timeline(runs, dem.num_detectors, dem.num_observables), has_likely


def cut_off(errors: Instructions, count: int, rows: np.ndarray | None = None) -> Instructions:
    """Keeps so many detectors of some errors, and all of their observables."""
    rows = np.arange(len(lengths(errors.targets))) if rows is None else rows
    targets = take_rows(errors.targets, rows)
    flips = targets.items >= errors.num_detectors
    kept = flips | (targets.items < count)
    items = targets.items - flips * (errors.num_detectors - count)
    targets = from_pairs(row_of_each_item(targets)[kept], items[kept], len(rows))
    return Instructions(count, errors.num_observables, errors.probabilities[rows], targets)


def rows_within(errors: Instructions, count: int) -> np.ndarray:
    """The errors that fire none but the first so many detectors."""
    items, is_kept = errors.targets.items, np.ones(len(errors.probabilities), bool)
    is_beyond = (count <= items) & (items < errors.num_detectors)
    is_kept[row_of_each_item(errors.targets)[is_beyond]] = False
    return np.flatnonzero(is_kept)

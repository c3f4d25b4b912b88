"""Drafts a correction as the events arrive, and closes each window with it.

A coset means nothing in a window that is open towards the future, so open windows only make the
*draft*, one after another. Its errors across a window's two ends are then taken as given, and what
lies between is a *slab*: a whole model, with a correction for certain.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._compiled.jit import jit
from .._compiled.ragged import Ragged
from .._decoder.block import Pairs
from .course import Course, Stage
from .timeline import Timeline
from .window import Window


class Part(NamedTuple):
    """Of a draft, in a window that begins `offset` detectors after a slab."""

    window: Window
    offset: int
    shots: np.ndarray
    errors: np.ndarray  # or -1, for none


class Slab(NamedTuple):
    """The arrays have a row for each shot."""

    stage: Stage
    window: Window
    events: np.ndarray  # bool
    flips: np.ndarray  # packed: the observables of the draft within it
    draft: list[Part]
    # The same for the zone at its start:
    zone_events: np.ndarray
    zone_flips: np.ndarray
    zone_draft: Pairs  # with -1 as in a `Part`


class Drafting:
    """Hands each slab to `take`, in order. `given` is probabilities, as in `ModelDecoder`."""

    def __init__(
        self,
        course: Course,
        timeline: Timeline,
        shots: int,
        take: Callable[[Slab], None],
        given: np.ndarray | None = None,
    ) -> None:
        self.timeline, self.fed = timeline, 0
        self._course, self._take, self._given = course, take, given
        self._stage, self._needed = course.stage_at(timeline, 0)
        # The events that the draft has yet to explain begin at `_start`.
        self._events, self._start = np.zeros((shots, 0), bool), 0
        self._open: Slab | None = None  # It waits for the next draft to close it.

    def feed(self, events: np.ndarray) -> None:
        """Takes bool (shots, any number of detectors)."""
        while True:
            count, held = min(events.shape[1], self._needed - self.fed), self.fed - self._start
            if held + count > self._events.shape[1]:
                self._make_room()
                continue
            self._events[:, held : held + count] = events[:, :count]
            self.fed, events = self.fed + count, events[:, count:]
            if self.fed < self._needed or self.fed == self.timeline.num_detectors:
                return
            self._draft()

    def finish(self, timeline: Timeline) -> None:
        """The timeline ends with the events that were fed."""
        self.timeline = timeline
        self._stage, self._needed = self._course.stage_at(timeline, self._stage.first)
        while self._stage.first < self.fed:
            self._draft()
        assert self._open is not None
        self._take(self._open)

    def _make_room(self) -> None:
        first = self._stage.first
        kept = self._events[:, first - self._start : self.fed - self._start]
        self._events = np.empty((len(kept), 2 * (self._needed - first)), bool)
        self._events[:, : kept.shape[1]], self._start = kept, first

    def _draft(self) -> None:
        (first, following, start, stop), before = self._stage, self._open
        window, shots = self._course.window(self.timeline, start, stop), len(self._events)
        events, given = np.zeros((shots, stop - start), bool), self._given
        events[:, first - start :] = self._events[:, first - self._start : stop - self._start]
        given = given if given is None else given[:, self.timeline.columns(start, stop)]
        rows, errors = window.draft(events, given)
        zone = events[:, first - start : first - start + self._course.overlap].copy()
        flips = np.zeros((2, shots, (self.timeline.num_observables + 7) // 8), np.uint8)
        parts = np.empty((2, len(errors)), np.int64)
        lines = first - start, following - start, window.errors.num_detectors, start - self._start
        closed = self._events, zone, before.events if before else zone[:, :0].copy()
        _share_out(window.errors.targets, rows, errors, *lines, *closed, flips, parts)
        if before:
            before.flips[:] ^= flips[1]
            before.draft.append(Part(window, start - before.stage.start, rows, parts[1]))
            self._take(before)
        draft, in_zone = [Part(window, 0, rows, parts[0])], (rows, parts[1])
        self._open = Slab(self._stage, window, events, flips[0], draft, zone, flips[1], in_zone)
        self._stage, self._needed = self._course.stage_at(self.timeline, following)


@jit
def _share_out(
    targets: Ragged,
    shots: np.ndarray,
    errors: np.ndarray,
    first: int,
    following: int,
    num_detectors: int,
    offset: int,
    rest: np.ndarray,
    zone: np.ndarray,
    before: np.ndarray,
    flips: np.ndarray,
    parts: np.ndarray,
) -> None:
    """Sorts a draft's errors. Detectors count from the window's start, at `offset` in `rest`.

    Those that begin before `following` are kept, and explain their events in `rest`. Those that run
    out of the zone close it, and the slab `before`, which ends with it. Row 0 of `flips` and
    `parts` gets the kept errors, and row 1 those that end within the zone.
    """
    end = first + zone.shape[1]
    for index in range(len(errors)):
        shot, error, last = shots[index], errors[index], 0
        for k in range(targets.starts[error], targets.starts[error + 1]):
            last = targets.items[k] if targets.items[k] < num_detectors else last
        is_kept, is_within = targets.items[targets.starts[error]] < following, last < end
        parts[0, index], parts[1, index] = error if is_kept else -1, error if is_within else -1
        for k in range(targets.starts[error], targets.starts[error + 1]):
            target, observable = targets.items[k], targets.items[k] - num_detectors
            if observable >= 0:
                flips[0, shot, observable >> 3] ^= is_kept << (observable & 7)
                flips[1, shot, observable >> 3] ^= is_within << (observable & 7)
                continue
            if is_kept and following <= target < rest.shape[1] - offset:
                rest[shot, offset + target] ^= True
            if first <= target < end <= last and before.shape[1]:
                zone[shot, target - first] ^= True
                before[shot, before.shape[1] - end + target] ^= True

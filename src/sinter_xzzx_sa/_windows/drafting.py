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
from .._model.events import pack
from .course import Course, Stage
from .timeline import Timeline
from .window import Window


class Slab(NamedTuple):
    """The arrays have a row for each shot."""

    stage: Stage
    window: Window
    events: np.ndarray  # bool
    flips: np.ndarray  # packed: the observables of the draft within it
    matching: Pairs | None  # that draft, as errors of the closed window, if matching made it
    # The same for the zone at its start, but with errors of the window:
    zone_events: np.ndarray
    zone_flips: np.ndarray
    zone_draft: Pairs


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
        (first, following, start, stop), overlap = self._stage, self._course.overlap
        window, shots = self._course.window(self.timeline, start, stop), len(self._events)
        held = self._events[:, first - self._start : stop - self._start]
        events = np.zeros((shots, stop - start), bool)
        events[:, first - start :] = held
        given = None if self._given is None else self._given[:, self.timeline.columns(start, stop)]
        draft = window.draft(events, given)
        fired = np.zeros((2, shots, max(window.length, first - start + overlap)), bool)
        flips = np.zeros((2, shots, self.timeline.num_observables), bool)
        lines = following - start, first - start + overlap, window.errors.num_detectors
        is_kept, in_zone = marks = np.empty((2, len(draft[0])), bool)
        _share_out(window.errors.targets, draft, lines, fired, flips, marks)
        held[:, following - first :] ^= fired[0, :, following - start : stop - start]
        (kept_flips, zone_flips), zone_draft = pack(flips), (draft[0][in_zone], draft[1][in_zone])
        zone = slice(first - start, first - start + overlap)
        if self._open:
            self._open.events[:, -overlap:] ^= fired[1, :, zone]
            self._take(self._closed(self._open, window, zone_flips, zone_draft))
        matching = None
        if window.is_matched:
            matching = draft[0][is_kept], window.closed_errors_of(window, 0)[draft[1][is_kept]]
        zone_events = (events ^ fired[1, :, : window.length])[:, zone]
        self._open = Slab(
            self._stage, window, events, kept_flips, matching, zone_events, zone_flips, zone_draft
        )
        self._stage, self._needed = self._course.stage_at(self.timeline, following)

    def _closed(self, slab: Slab, window: Window, flips: np.ndarray, draft: Pairs) -> Slab:
        """Adds the draft in the zone at its end, which is of the next window."""
        matching = None
        if slab.matching and window.is_matched:
            same = slab.window.closed_errors_of(window, self._stage.start - slab.stage.start)
            shots, errors = slab.matching
            matching = np.concatenate([shots, draft[0]]), np.concatenate([errors, same[draft[1]]])
        return slab._replace(flips=slab.flips ^ flips, matching=matching)


@jit
def _share_out(
    targets: Ragged,
    draft: Pairs,
    lines: tuple[int, int, int],
    fired: np.ndarray,
    flips: np.ndarray,
    marks: np.ndarray,
) -> None:
    """Sorts a draft's errors by three lines: the next stage, the zone's end, the observables.

    Row 0 of each result is for those that begin before the next stage. Row 1 of `flips` and `marks`
    is for those that end in the zone, and of `fired` for those that run out of it.
    """
    following, zone, num_detectors = lines
    for index in range(len(draft[0])):
        shot, error = draft[0][index], draft[1][index]
        first, stop, last = targets.starts[error], targets.starts[error + 1], 0
        for k in range(first, stop):
            last = targets.items[k] if targets.items[k] < num_detectors else last
        marks[0, index], marks[1, index] = targets.items[first] < following, last < zone
        for k in range(first, stop):
            target = targets.items[k]
            if target >= num_detectors:
                flips[0, shot, target - num_detectors] ^= marks[0, index]
                flips[1, shot, target - num_detectors] ^= marks[1, index]
            elif target < fired.shape[2]:
                fired[0, shot, target] ^= marks[0, index]
                fired[1, shot, target] ^= target < zone <= last

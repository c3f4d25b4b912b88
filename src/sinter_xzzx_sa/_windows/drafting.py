"""Drafts a correction as the events arrive, and closes each window with it.

A coset means nothing in a window that is open towards the future, so open windows only make the
*draft*, one after another. Its errors across a window's two ends are then taken as given, and what
lies between is a *slab*: a whole model, which the draft shows to have a correction.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._compiled.jit import jit
from .._compiled.ragged import Ragged
from .._decoder.block import Pairs
from .._decoder.matching.matcher import list_matched
from .._model.events import pack, unpack
from .course import Course, Stage
from .timeline import Timeline
from .window import Window


class Part(NamedTuple):
    """Of a draft, in a window that begins `offset` detectors after the slab of each row."""

    window: Window
    offset: int
    rows: np.ndarray
    errors: np.ndarray


class Slabs(NamedTuple):
    """Some in a row that are alike. The arrays have a row for each shot of each slab."""

    stage: Stage  # the first
    window: Window
    events: np.ndarray  # bool
    is_drafted: np.ndarray  # whether the draft explains them
    flips: np.ndarray  # packed: the observables of the draft within it
    draft: list[Part]
    # The same for the zone at its start:
    zone_events: np.ndarray
    zone_flips: np.ndarray
    zone_draft: Pairs

    def start_of(self, index: int) -> int:
        return self.stage.start + index * (self.stage.following - self.stage.first)


class Drafting:
    """Hands the slabs to `take` in order, about `rows` at a time, so that they fill the lanes."""

    def __init__(
        self,
        course: Course,
        timeline: Timeline,
        shots: int,
        rows: int,
        take: Callable[[Slabs], None],
    ) -> None:
        self.timeline, self.fed = timeline, 0
        self.given: np.ndarray | None = None  # probabilities, as in `ModelDecoder`
        self._course, self._take, self._most = course, take, max(1, rows // max(1, shots))
        # The events that the draft has yet to explain begin at the stage's first.
        self._events, self._open = np.zeros((shots, 0), bool), list[Slabs]()
        self._move_to(0)

    def _move_to(self, first: int) -> None:
        self._stage, needed = self._course.stage_at(self.timeline, first)
        self._needed = needed + (self._most - 1) * (self._stage.following - first)
        if self._events.shape[1] < (room := min(self._needed, self.timeline.num_detectors) - first):
            held, self._events = self._events, np.zeros((len(self._events), room), bool)
            self._events[:, : held.shape[1]] = held

    def feed(self, events: np.ndarray) -> None:
        """Takes bool (shots, any number of detectors)."""
        while self.fed + events.shape[1] >= self._needed < self.timeline.num_detectors:
            count = max(0, self._needed - self.fed)
            self._hold(events[:, :count])
            events = events[:, count:]
            self._draft()
        self._hold(events)

    def _hold(self, events: np.ndarray) -> None:
        held, self.fed = self.fed - self._stage.first, self.fed + events.shape[1]
        self._events[:, held : held + events.shape[1]] = events

    def finish(self, timeline: Timeline) -> None:
        """The timeline ends with the events that were fed."""
        self.timeline = timeline
        self._move_to(self._stage.first)
        while self._stage.first < self.fed:
            self._draft()
        self._take(self._open.pop())

    def _draft(self) -> None:
        (first, following, start, stop), overlap = self._stage, self._course.overlap
        count = self._course.count_alike(self.timeline, self._stage, self._most, self.fed)
        window, step = self._course.window(self.timeline, start, stop), following - first
        held = np.zeros((count + 1, len(self._events), stop - start), bool)
        for own, place in zip(held[:-1], range(0, count * step, step), strict=True):
            own[:, first - start :] = self._events[:, place : place + stop - first]
        packed = pack(held)
        rows, errors, is_drafted = self._draft_in_turn(window, packed, following - start, step)
        events = unpack(packed[:-1].reshape(-1, packed.shape[2]), stop - start)
        rest = self._events[:, count * step : self.fed - first]
        rest[:, :overlap] ^= unpack(packed[-1], min(overlap, rest.shape[1]))
        self._events[:, : rest.shape[1]] = rest
        self._close(window, events, is_drafted, rows, errors)
        self._move_to(first + count * step)

    def _draft_in_turn(
        self, window: Window, packed: np.ndarray, following: int, step: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A stage's kept errors change the next one's events. The last only takes that change."""
        count, shots, given = len(packed) - 1, packed.shape[1], None
        rows, errors = np.empty((2, count * shots * len(window.columns)), np.int32)
        is_drafted, found = np.empty(count * shots, bool), 0
        table = window.errors.targets, window.columns, window.errors.num_detectors, following
        for index in range(count):
            if self.given is not None:
                start = self._stage.start + index * step
                given = self.given[:, self.timeline.columns(start, start + window.length)]
            used = window.draft(packed[index].copy(), given)
            found = _carry(*table, used, packed, index, rows, errors, is_drafted, found)
        return rows[:found].astype(np.int64), errors[:found].astype(np.int64), is_drafted

    def _close(
        self,
        window: Window,
        events: np.ndarray,
        is_drafted: np.ndarray,
        rows: np.ndarray,
        errors: np.ndarray,
    ) -> None:
        """The draft in each zone closes the slab before, and completes its draft."""
        (first, following, start, _), overlap = self._stage, self._course.overlap
        shots, padding = len(self._events), first - start
        zones = events[:, padding : padding + overlap]
        closing = np.zeros(zones.shape, bool)
        flips = np.zeros((2, len(events), (self.timeline.num_observables + 7) // 8), np.uint8)
        is_kept, is_within = marks = np.empty((2, len(rows)), bool)
        lines = window.errors.num_detectors, padding, following - start
        _share_out(window.errors.targets, *lines, rows, errors, closing, flips, marks)
        zone_events, kept = zones ^ closing, Part(window, 0, rows[is_kept], errors[is_kept])
        rows, errors = rows[is_within], errors[is_within]
        draft, later = [kept], rows >= shots
        if len(events) > shots:
            events[:-shots, -overlap:] ^= closing[shots:]
            flips[0, :-shots] ^= flips[1, shots:]
            draft.append(Part(window, following - first, rows[later] - shots, errors[later]))
        if self._open:
            before = self._open.pop()
            last = len(before.events) - shots
            before.events[last:, -overlap:] ^= closing[:shots]
            before.flips[last:] ^= flips[1, :shots]
            offset = start - before.start_of(last // max(1, shots))
            before.draft.append(Part(window, offset, rows[~later] + last, errors[~later]))
            self._take(before)
        zone = zone_events, flips[1], (rows, errors)
        self._open.append(Slabs(self._stage, window, events, is_drafted, flips[0], draft, *zone))


@jit
def _carry(
    targets: Ragged,
    columns: np.ndarray,
    num_detectors: int,
    following: int,
    used: np.ndarray,
    packed: np.ndarray,
    index: int,
    rows: np.ndarray,
    errors: np.ndarray,
    is_drafted: np.ndarray,
    found: int,
) -> int:
    """Lists a stage's draft after those `found`, and takes what it keeps out of the next events."""
    for shot in range(len(used)):
        row = index * len(used) + shot
        count = list_matched(columns, used.ravel(), shot, errors[found:])
        is_drafted[row] = count >= 0
        for error in errors[found : found + max(0, count)]:
            rows[found], found = row, found + 1
            is_kept = targets.items[targets.starts[error]] < following
            for k in range(targets.starts[error], targets.starts[error + 1]):
                place = targets.items[k] - following
                if is_kept and following <= targets.items[k] < num_detectors:
                    packed[index + 1, shot, place >> 3] ^= 1 << (place & 7)
    return found


@jit
def _share_out(
    targets: Ragged,
    num_detectors: int,
    first: int,
    following: int,
    rows: np.ndarray,
    errors: np.ndarray,
    closing: np.ndarray,
    flips: np.ndarray,
    marks: np.ndarray,
) -> None:
    """Row 0 of `flips` and `marks` is for the errors that are kept, and row 1 for those that end
    within the zone at `first`. Those that run out of it go into `closing`."""
    end = first + closing.shape[1]
    for index in range(len(errors)):
        row, error, last = rows[index], errors[index], 0
        for k in range(targets.starts[error], targets.starts[error + 1]):
            last = targets.items[k] if targets.items[k] < num_detectors else last
        is_kept, is_within = targets.items[targets.starts[error]] < following, last < end
        marks[0, index], marks[1, index] = is_kept, is_within
        for k in range(targets.starts[error], targets.starts[error + 1]):
            target, observable = targets.items[k], targets.items[k] - num_detectors
            if observable >= 0:
                flips[0, row, observable >> 3] ^= is_kept << (observable & 7)
                flips[1, row, observable >> 3] ^= is_within << (observable & 7)
            elif first <= target < end <= last:
                closing[row, target - first] ^= True

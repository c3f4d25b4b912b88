"""Decodes shots whose events arrive a piece at a time."""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from .._model.events import check_piece, impossible_shot, unpack
from .._windows.course import Course
from .._windows.drafting import Drafting
from .._windows.timeline import Timeline
from .._windows.verdict import Verdict

_ENDLESS = 1 << 40  # periods
_ROWS = 32  # of slabs at a time. More would fill the lanes better, and make `finish` take longer.


class Track(NamedTuple):
    """Counts are of detectors."""

    shortest: int  # shot, which is the model's own
    most_held: int  # A shot of no more is kept until its end, and is decoded whole.
    period: int = 0  # by which a shot may be longer, any number of times
    course: Course | None = None
    timeline: Callable[[int], Timeline] | None = None  # for a shot of a length


class Stream:
    """Shots that advance together. The compiled decoder's `stream` makes one."""

    def __init__(
        self,
        shots: int,
        track: Track,
        predict: Callable[[np.ndarray], np.ndarray],
        lock: threading.Lock,
    ) -> None:
        self._shots, self._track, self._predict, self._lock = shots, track, predict, lock
        self._begin()

    def _begin(self) -> None:
        self._fed, self._held = 0, np.zeros((self._shots, self._track.most_held), bool)
        self._windows: tuple[Drafting, Verdict] | None = None
        self._is_cut_short = False

    def feed(self, events: npt.ArrayLike) -> None:
        """Takes the next detectors of each shot: (shots, any number), or 1-D for one shot."""
        piece, track = check_piece(events, self._shots), self._track
        fed = self._fed + piece.shape[1]
        self._check_unbroken()
        if fed > track.shortest and not track.period:
            raise ValueError(
                f"That would make {fed:,} detectors, and the model has {track.shortest:,}. Call "
                "finish() to end a shot. A model serves for longer shots only if it is a memory "
                "with several rounds that are alike, and with no error that is likelier than not."
            )
        if fed <= track.most_held:
            self._held[:, self._fed : fed], self._fed = piece, fed
            return
        self._is_cut_short = True  # until shown otherwise, for Ctrl-C
        with self._lock:
            self._windows = self._windows or self._enter_windows()
            self._windows[0].feed(piece)
        self._fed, self._is_cut_short = fed, False

    def _enter_windows(self) -> tuple[Drafting, Verdict]:
        shortest, _, period, course, timeline_of = self._track
        assert course and timeline_of
        timeline = timeline_of(shortest + _ENDLESS * period)
        verdict = Verdict(course, timeline, self._shots)
        drafting = Drafting(course, timeline, self._shots, _ROWS, verdict.take)
        drafting.feed(self._held[:, : self._fed])
        return drafting, verdict

    def finish(self) -> np.ndarray:
        """Ends the shots, and returns bool (shots, observables). The stream then takes new ones.

        If the count of detectors fits no length, it raises ValueError, and more may be fed.
        """
        self._check_unbroken()
        self._check_length()
        windows, held, fed = self._windows, self._held, self._fed
        self._begin()
        if not (windows and self._track.timeline):
            return self._predict(held)
        drafting, verdict = windows
        verdict.timeline = self._track.timeline(fed)
        with self._lock:
            drafting.finish(verdict.timeline)
        if np.count_nonzero(impossible := np.isnan(verdict.gaps)):
            raise impossible_shot(int(impossible.argmax()))
        return unpack(verdict.flips, verdict.timeline.num_observables)

    def _check_unbroken(self) -> None:
        if self._is_cut_short:
            raise ValueError("An earlier feed was cut short, and lost events. Make a new stream.")

    def _check_length(self) -> None:
        shortest, period = self._track.shortest, self._track.period
        if self._fed < shortest or (self._fed - shortest) % max(1, period):
            longer = f", or that and any multiple of {period:,}" if period else ""
            raise ValueError(
                f"The stream has had {self._fed:,} detectors of each shot, which fits no length. "
                f"The model takes {shortest:,}{longer}. Feed the rest, with the detectors of the "
                "final measurement, before finish()."
            )

"""The methods of `ModelDecoder`, for a model that is decoded in windows."""

import contextlib
import functools
import math
from collections.abc import Callable

import numpy as np

from .._compiled.ragged import take_rows
from .._decoder.block import Pairs
from .._decoder.whole import ModelDecoder
from .._model.errors import Errors
from .._model.events import unpack
from .._model.limits import SizeError
from .course import Course
from .drafting import Drafting
from .namesakes import Namesakes
from .timeline import Timeline
from .verdict import Verdict
from .window import Window

_ROWS = 1024  # of slabs at a time. Few of them need beliefs, and those should fill the lanes.
_SLICE = 1 << 19  # bytes of events that are unpacked at once


class LongDecoder:
    def __init__(
        self,
        timeline: Timeline,
        course: Course,
        errors: Callable[[], Errors],
        whole: Callable[[], ModelDecoder],
    ) -> None:
        """`errors` and `whole` unroll the model, and are called only if need be."""
        self.timeline, self.course, self._errors, self._whole = timeline, course, errors, whole

    @functools.cached_property
    def errors(self) -> Errors:
        return self._errors()

    def predict(
        self, events: np.ndarray, probabilities: np.ndarray | None, enough_gap: float | None
    ) -> tuple[np.ndarray, np.ndarray]:
        verdict = Verdict(self.course, self.timeline, len(events))
        if enough_gap is not None:  # The slabs' risks add up.
            verdict.enough_gap = enough_gap + math.log(
                self.timeline.num_detectors / self.course.overlap
            )
        self._run(verdict, events, probabilities)
        return self._mend(verdict.flips, verdict.gaps, "predict", events, probabilities, enough_gap)

    def correct(
        self, events: np.ndarray, probabilities: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        chosen = np.zeros((len(events), len(self.errors.probabilities)), bool)
        verdict = Verdict(self.course, self.timeline, len(events))

        def toggle(start: int, window: Window, correction: Pairs) -> None:
            own = window.errors._replace(targets=take_rows(window.errors.targets, correction[1]))
            np.bitwise_xor.at(chosen, (correction[0], self._namesakes.find(own, start)), True)

        verdict.correct = toggle
        self._run(verdict, events, probabilities)
        return self._mend(chosen, verdict.gaps, "correct", events, probabilities)

    @functools.cached_property
    def _namesakes(self) -> Namesakes:
        return Namesakes(self.errors)

    def _run(self, verdict: Verdict, events: np.ndarray, given: np.ndarray | None) -> None:
        if not len(events):
            return
        drafting = Drafting(self.course, self.timeline, len(events), _ROWS, verdict.take)
        drafting.given = verdict.given = given
        count, step = self.timeline.num_detectors, max(64, _SLICE // max(1, len(events)))
        for first in range(0, events.shape[1], step):
            drafting.feed(unpack(events[:, first : first + step], min(8 * step, count - 8 * first)))
        drafting.finish(self.timeline)

    def _mend(
        self,
        results: np.ndarray,
        gaps: np.ndarray,
        method: str,
        events: np.ndarray,
        given: np.ndarray | None,
        *more: float | None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """A draft can end in events with no correction, where only the far future could have told.

        So the whole model decides whether such a shot is impossible, if it is not too large.
        """
        if len(rows := np.flatnonzero(np.isnan(gaps))):
            with contextlib.suppress(SizeError):
                decode, own = getattr(self._whole(), method), None if given is None else given[rows]
                results[rows], gaps[rows] = decode(events[rows], own, *more)
        return results, gaps

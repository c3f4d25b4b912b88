"""Decodes slabs, and adds their answers up.

Two slabs share a zone, which is closed too. So the sum of the slabs' and the zones' corrections
has each stretch of time once. A chain of errors that is cut by one slab's end misleads that slab and
the zone alike, and they cancel. The other slab holds it whole.
"""

import itertools
from collections.abc import Callable

import numpy as np

from .._decoder.block import Pairs
from .._model.events import pack
from .course import Course
from .drafting import Slab
from .timeline import Timeline
from .window import Window


class Verdict:
    """`flips` is packed. `gaps` is NaN where the draft has led to events with no correction."""

    def __init__(self, course: Course, timeline: Timeline, shots: int, waiting_rows: int) -> None:
        self.timeline, self._course = timeline, course
        self.enough_gap: float | None = None  # for each slab, as in `Request`
        self.given: np.ndarray | None = None  # probabilities, as in `ModelDecoder`
        self.correct: Callable[[int, Window, Pairs], None] | None = None  # gets each part
        self.flips = np.zeros((shots, (timeline.num_observables + 7) // 8), np.uint8)
        self.gaps, self._risks = np.full(shots, np.inf), np.zeros(shots)
        self._waiting: list[Slab] = []
        self._most_waiting = waiting_rows / max(1, shots)
        # Of the last slab: whether it overruled the draft, and its risk.
        self._overruled, self._last_risks = np.zeros(shots, bool), np.zeros(shots)

    def take(self, slab: Slab) -> None:
        self._waiting.append(slab)
        if len(self._waiting) >= self._most_waiting:
            self._decide()

    def finish(self) -> None:
        self._decide()
        with np.errstate(divide="ignore"):
            np.minimum(self.gaps, -np.log(np.tanh(self._risks / 2)), out=self.gaps)

    def _given(self, window: Window, start: int) -> np.ndarray:
        assert self.given is not None
        return self.given[:, self.timeline.columns(start, start + window.length)[window.inside]]

    def _decide(self) -> None:
        for window, group in itertools.groupby(self._waiting, lambda slab: slab.window):
            self._decide_slabs(window, list(group))
        self._waiting = []

    def _decide_slabs(self, window: Window, slabs: list[Slab]) -> None:
        """They share the lanes, even if they are of one shot."""
        count, given, draft = len(self.flips), None, _matching_of(window, slabs, len(self.flips))
        if self.given is not None:
            given = np.vstack([self._given(window, slab.stage.start) for slab in slabs])
        events = pack(np.concatenate([slab.events for slab in slabs]))
        flips, gaps = window.closed.predict(events, given, self.enough_gap, draft)
        flips, gaps = flips.reshape(len(slabs), *self.flips.shape), gaps.reshape(len(slabs), count)
        self.flips ^= np.bitwise_xor.reduce(flips)
        np.minimum(self.gaps, gaps.min(axis=0), out=self.gaps)
        overruled, risks = (
            (flips != [slab.flips for slab in slabs]).any(axis=2),
            self._risks_of(gaps),
        )
        disputed = overruled | np.vstack([self._overruled, overruled[:-1]])
        shared = np.minimum(risks, np.vstack([self._last_risks, risks[:-1]]))
        self._overruled, self._last_risks = overruled[-1], risks[-1]
        self._risks += risks.sum(axis=0)
        is_wanted = (disputed | (shared > 0)).any(axis=1) | bool(self.correct)
        for index, slab in enumerate(slabs):
            if slab.stage.first:
                self.flips ^= (
                    self._decide_zone(slab, disputed[index], shared[index])
                    if is_wanted[index]
                    else slab.zone_flips
                )
        if self.correct:
            rows, errors = window.correct(events, given, draft)
            for index, slab in enumerate(slabs):
                own = rows // count == index
                self.correct(slab.stage.start, window, (rows[own] % count, errors[own]))

    def _risks_of(self, gaps: np.ndarray) -> np.ndarray:
        """Those of separate rivals add up. A far gap is only a bound, and would add too much."""
        if self.enough_gap is None:
            return np.zeros(gaps.shape)
        risks = -np.log(np.tanh(np.maximum(gaps, 1e-6) / 2))
        return np.where(gaps < self._course.policy.far_gap, risks, 0)

    def _decide_zone(self, slab: Slab, disputed: np.ndarray, shared: np.ndarray) -> np.ndarray:
        """Its answer is the draft's, unless a slab beside it has overruled that."""
        first = slab.stage.first
        zone = self._course.window(self.timeline, first, first + self._course.overlap)
        rows = np.flatnonzero(disputed | (shared > 0) | bool(self.correct))
        events = pack(slab.zone_events[rows])
        given = None if self.given is None else self._given(zone, first)[rows]
        own, gaps = zone.closed.predict(events, given, self.enough_gap)
        self._risks[rows] -= np.minimum(shared[rows], self._risks_of(gaps))
        flips, is_taken = slab.zone_flips.copy(), disputed[rows] & ~np.isnan(gaps)
        flips[rows[is_taken]] = own[is_taken]
        if self.correct:  # The zone's own correction is the likelier, if it gives that answer.
            fits = (own == flips).all(axis=1) & ~np.isnan(gaps)
            shots, errors = zone.correct(events, given, None)
            self.correct(first, zone, (shots[fits[shots]], errors[fits[shots]]))
            shots, errors = slab.zone_draft
            kept = ~fits[shots] & (errors >= 0)
            self.correct(slab.stage.start, slab.window, (shots[kept], errors[kept]))
        return flips


def _matching_of(window: Window, slabs: list[Slab], count: int) -> Pairs | None:
    """The slabs' drafts, as rows and errors of the closed window, if matching made them."""
    parts = [(index, part) for index, slab in enumerate(slabs) for part in slab.draft]
    if not all(part.window.is_matched for _, part in parts):
        return None
    rows = np.concatenate([part.shots for _, part in parts])
    rows += np.repeat([index * count for index, _ in parts], [len(part.shots) for _, part in parts])
    errors = np.concatenate([window.namesakes(*part[:2])[part.errors] for _, part in parts])
    return rows[errors >= 0], errors[errors >= 0]

"""Decodes slabs, and adds their answers up.

Two slabs share a zone, which is closed too. So the sum of the slabs' and the zones' corrections
has each stretch of time once. A chain of errors that one slab's end cuts misleads that slab and the
zone alike, and they cancel. The other slab holds it whole.

A draft that the decoder itself has made is as good as a slab's answer, and stands. Its slabs are
decoded only for their gaps.
"""

from collections.abc import Callable

import numpy as np

from .._decoder.block import Pairs
from .._model.events import pack
from .course import Course
from .drafting import Slabs
from .timeline import Timeline
from .window import Window


class Verdict:
    """`flips` is packed. `gaps` is NaN where the draft has led to events with no correction."""

    def __init__(self, course: Course, timeline: Timeline, shots: int) -> None:
        self.timeline, self._course = timeline, course
        self.enough_gap: float | None = None  # for each slab, as in `Request`
        self.given: np.ndarray | None = None  # probabilities, as in `ModelDecoder`
        # If set, it gets each part of the correction, with the detector at which its window begins.
        self.correct: Callable[[int, Window, Pairs], None] | None = None
        self.flips = np.zeros((shots, (timeline.num_observables + 7) // 8), np.uint8)
        self._least_gaps, self._risks = np.full(shots, np.inf), np.zeros(shots)
        # Of the last slab: whether it overruled the draft, and its risk.
        self._overruled, self._last_risks = np.zeros(shots, bool), np.zeros(shots)

    @property
    def gaps(self) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.minimum(self._least_gaps, -np.log(np.tanh(self._risks.clip(0) / 2)))

    def take(self, slabs: Slabs) -> None:
        shots, width = self.flips.shape
        flips, gaps = self._decide_slabs(slabs)
        overruled = (flips != slabs.flips).any(axis=1).reshape(-1, shots)
        risks = self._risks_of(gaps).reshape(-1, shots)
        disputed = overruled | np.vstack([self._overruled, overruled[:-1]])
        shared = np.minimum(risks, np.vstack([self._last_risks, risks[:-1]]))
        self._overruled, self._last_risks = overruled[-1], risks[-1]
        if slabs.stage.first:
            zone_flips, zone_risks = self._decide_zones(slabs, disputed.ravel(), shared.ravel())
            flips, risks = flips ^ zone_flips, risks - zone_risks.reshape(-1, shots)
        self.flips ^= np.bitwise_xor.reduce(flips.reshape(-1, shots, width))
        np.minimum(self._least_gaps, gaps.reshape(-1, shots).min(axis=0), out=self._least_gaps)
        if self.enough_gap is not None:
            for own in risks:  # in turn, so that batches round alike
                self._risks += own

    def _decide_slabs(self, slabs: Slabs) -> tuple[np.ndarray, np.ndarray]:
        window, is_matched = slabs.window, all(part.window.is_matched for part in slabs.draft)
        flips, gaps = slabs.flips, np.where(slabs.is_drafted, np.inf, np.nan)
        if window.is_matched or self.enough_gap is not None:
            events, given = pack(slabs.events), self._given(slabs, window, 0)
            draft = _as_closed(slabs) if is_matched else None
            own, own_gaps = window.closed.predict(events, given, self.enough_gap, draft)
            flips = own if window.is_matched else flips
            gaps = np.minimum(gaps, np.where((own == flips).all(axis=1), own_gaps, 0))
        if self.correct and window.is_matched:
            self._hand_over(slabs, window, 0, *window.correct(events, draft))
        elif self.correct:
            for part in slabs.draft:
                self._hand_over(slabs, *part)
        return flips, gaps

    def _decide_zones(
        self, slabs: Slabs, disputed: np.ndarray, shared: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """A zone's answer is the draft's, unless a slab beside it has overruled that.

        Also returns the risk that both of those slabs have counted.
        """
        first, _, start, _ = slabs.stage
        flips, risks = slabs.zone_flips.copy(), np.zeros(len(shared))
        wants_errors = bool(self.correct) and slabs.window.is_matched
        rows, errors = slabs.zone_draft
        if len(wanted := np.flatnonzero(disputed | (shared > 0) | wants_errors)):
            zone = self._course.window(self.timeline, first, first + self._course.overlap)
            events, given = pack(slabs.zone_events[wanted]), self._given(slabs, zone, first - start)
            own, gaps = zone.closed.predict(
                events, given if given is None else given[wanted], self.enough_gap
            )
            risks[wanted] = np.minimum(shared[wanted], self._risks_of(gaps))
            is_taken = disputed[wanted] & ~np.isnan(gaps)
            flips[wanted[is_taken]] = own[is_taken]
            if self.correct:  # The zone's own correction is the likelier, if it gives that answer.
                fits = np.zeros(len(flips), bool)
                fits[wanted] = (own == flips[wanted]).all(axis=1) & ~np.isnan(gaps)
                places, better = zone.correct(pack(slabs.zone_events[fits]), None)
                self._hand_over(slabs, zone, first - start, np.flatnonzero(fits)[places], better)
                rows, errors = rows[~fits[rows]], errors[~fits[rows]]
        if self.correct:
            self._hand_over(slabs, slabs.window, 0, rows, errors)
        return flips, risks

    def _given(self, slabs: Slabs, window: Window, offset: int) -> np.ndarray | None:
        if self.given is None:
            return None
        starts = (slabs.start_of(k) + offset for k in range(len(slabs.events) // len(self.given)))
        columns = (self.timeline.columns(start, start + window.length) for start in starts)
        return np.vstack([self.given[:, own[window.inside]] for own in columns])

    def _hand_over(
        self, slabs: Slabs, window: Window, offset: int, rows: np.ndarray, errors: np.ndarray
    ) -> None:
        assert self.correct
        indices, shots = np.divmod(rows, len(self.flips))
        for index in np.unique(indices).tolist():
            own = indices == index
            self.correct(slabs.start_of(index) + offset, window, (shots[own], errors[own]))

    def _risks_of(self, gaps: np.ndarray) -> np.ndarray:
        """Those of separate rivals add up. A far gap is only a bound, and would add too much."""
        if self.enough_gap is None:
            return np.zeros(gaps.shape)
        risks = -np.log(np.tanh(np.maximum(gaps, 1e-6) / 2))
        return np.where(gaps < self._course.policy.far_gap, risks, 0)


def _as_closed(slabs: Slabs) -> Pairs:
    """The draft, as errors of the closed window."""
    errors = [slabs.window.namesakes(part.window, part.offset)[part.errors] for part in slabs.draft]
    return np.concatenate([part.rows for part in slabs.draft]), np.concatenate(errors)

"""The decoders of one model: whole or in windows, and for its own probabilities or a shot's."""

import functools

import stim

from .._circuits.stim_types import check_stim_type
from .._decoder.policy import Policy
from .._decoder.whole import ModelDecoder
from .._model.errors import Errors, Symptom, merge_instructions
from .._model.heralds import find_heralds
from .._model.instructions import Instructions, read_instructions
from .._model.limits import MAX_DETECTORS, MAX_OBSERVABLES, SizeError, checked_text
from .._windows.course import Course
from .._windows.folding import Memory, find_memory
from .._windows.long import LongDecoder
from .._windows.overlap import find_overlap, longest_overlap
from .._windows.timeline import Timeline, read_timeline
from .stream import Track

_LONGEST_OVERLAP = MAX_DETECTORS // 4  # A window must be within the limits of a whole model.
# A draft by the decoder itself finds a doubt at each open end, which can cost ten times as much as
# the whole. So such windows serve only past so many errors, where set-up would take seconds.
_FEW_ERRORS = 500_000


class Readings:
    """What needs the model unrolled is made on first use, and may raise `SizeError`."""

    def __init__(self, dem: stim.DetectorErrorModel, policy: Policy) -> None:
        check_stim_type("dem", dem, stim.DetectorErrorModel)
        if dem.num_observables > MAX_OBSERVABLES:
            checked_text(dem)
        self.dem, self._policy = dem.copy(), policy
        self.usual: ModelDecoder | LongDecoder = self._in_windows() or self._whole
        if isinstance(self.usual, ModelDecoder):
            self.usual.warm_up()
        is_plain = isinstance(self.usual, LongDecoder) and not self._timeline[1]
        self.assumed_symptom = Symptom((), 0) if is_plain else self._errors.assumed_symptom

    @functools.cached_property
    def instructions(self) -> Instructions:
        return read_instructions(self.dem)

    @functools.cached_property
    def _errors(self) -> Errors:
        return merge_instructions(self.instructions)

    @functools.cached_property
    def _literal_errors(self) -> Errors:
        return merge_instructions(self.instructions, keep_impossible=True)

    @functools.cached_property
    def _whole(self) -> ModelDecoder:
        heralds = None if self._errors.assumed_instructions else find_heralds(self._errors)
        return ModelDecoder(self._errors, heralds, self._policy)

    @functools.cached_property
    def _literal_whole(self) -> ModelDecoder:
        return ModelDecoder(self._literal_errors, None, self._policy)

    @functools.cached_property
    def literal(self) -> ModelDecoder | LongDecoder:
        """For probabilities that the caller gives, any of the errors may happen, independently."""
        chances = self.instructions.probabilities
        if isinstance(self.usual, LongDecoder):
            if self.dem.num_errors <= _FEW_ERRORS:
                return self._literal_whole
            course = Course(self.usual.course.overlap, self._policy, True)
            unrolled = lambda: self._literal_errors, lambda: self._literal_whole
            return LongDecoder(self._timeline[0], course, *unrolled)
        is_plain = not self.usual.heralds and ((chances > 0) & (chances < 1)).all()
        return self.usual if is_plain else self._literal_whole

    @functools.cached_property
    def _timeline(self) -> tuple[Timeline, bool]:
        return read_timeline(self.dem)

    @functools.cached_property
    def _memory(self) -> Memory | None:
        timeline, has_likely = self._timeline
        return find_memory(timeline) if timeline.is_ordered and not has_likely else None

    def _course(self, timeline: Timeline, most: int) -> Course | None:
        overlap = find_overlap(timeline, self._policy, min(most, _LONGEST_OVERLAP))
        return None if overlap is None else Course(overlap, self._policy, False)

    def _in_windows(self) -> LongDecoder | None:
        count = self.dem.num_detectors
        if not (most := longest_overlap(count) if self.dem.num_observables else 0):
            return None
        try:
            timeline = self._timeline[0]
        except SizeError:
            if count > MAX_DETECTORS:
                raise
            return None  # The limits of a whole model decide.
        if not timeline.is_ordered or 2 * timeline.span > most:
            return None
        timeline = self._memory.timeline(count) if self._memory else timeline
        course = self._course(timeline, most)
        if not course or (self.dem.num_errors <= _FEW_ERRORS and not course.is_matched(timeline)):
            return None
        course.prepare(timeline)
        return LongDecoder(timeline, course, lambda: self._errors, lambda: self._whole)

    @functools.cached_property
    def track(self) -> Track:
        """How a stream goes. A short model is decoded whole, unless the shot turns out longer."""
        count, memory, usual = self.dem.num_detectors, self._memory, self.usual
        if isinstance(usual, LongDecoder) and not self._timeline[1]:
            if memory:
                return Track(count, 0, memory.period, usual.course, memory.timeline)
            return Track(count, 0, 0, usual.course, lambda _: usual.timeline)
        if not memory:
            return Track(count, count)
        long = memory.timeline(memory.shortest + MAX_DETECTORS * memory.period)
        if course := self._course(long, 256 * max(long.span, memory.period)):
            course.prepare(long)
        return Track(count, count, memory.period if course else 0, course, memory.timeline)

    def row_bytes(self, wants_errors: bool, is_given: bool) -> int:
        """About the working memory of one shot."""
        if isinstance(self.usual, LongDecoder) and not (wants_errors or is_given):
            return self.dem.num_detectors // 8 + max(
                len(each.errors.probabilities) for each in self.usual.course.windows.values()
            )
        return self.dem.num_detectors + len(self.instructions.probabilities) * (
            8 if is_given else 1
        )

"""Lays windows along a timeline. Those that are alike share their decoders."""

from collections.abc import Hashable
from typing import NamedTuple

from .._decoder.policy import Policy
from .overlap import stride_for
from .timeline import Timeline
from .window import Window


class Stage(NamedTuple):
    """Its *zone* is the `overlap` detectors from `first`, which the stage before has too."""

    first: int
    following: int  # the next stage's first, or the end
    # Its window begins earlier, among detectors that are done with, if that makes it like the rest.
    start: int
    stop: int


class Course:
    def __init__(self, overlap: int, policy: Policy, is_literal: bool) -> None:
        self.overlap, self.policy, self._is_literal = overlap, policy, is_literal
        self.windows: dict[Hashable, Window] = {}

    def window(self, timeline: Timeline, start: int, stop: int) -> Window:
        key = timeline.likeness(start, stop)
        if key not in self.windows:
            errors = timeline.errors(start, stop)
            self.windows[key] = Window(errors, stop - start, self.policy, self._is_literal)
        return self.windows[key]

    def stage_at(self, timeline: Timeline, first: int) -> tuple[Stage, int]:
        """Also returns how many detectors there must be, for the stage to be so at any length.

        In a repeat, stages begin with a copy. The last two share out what is left of it, so that a
        memory of any length has three kinds of window, and those at its ends are short.
        """
        end, least, stride = timeline.num_detectors, self.overlap, stride_for(self.overlap)
        following, last, begin = first + stride, end - least - timeline.span, end
        if run := timeline.repeat_at(following) or timeline.repeat_at(first):
            begin, least = run.start + int(run.firsts[0]), least + -least % run.shift
            stride = max(2 * least, stride - stride % run.shift)
            following = first + stride if first >= begin else max(begin, first and first + least)
            following += (begin - following) % run.shift
            if timeline.is_memory:
                last = min(last, begin + run.count * run.shift - least)
            last -= (last - begin) % run.shift
        needed = following + least + end - last
        if last - first < least:
            return Stage(first, end, first, end), needed
        if last - following < least:
            following = last - least if following < last >= first + 2 * least else last
        start = following - stride if begin <= following - stride < first else first
        return Stage(first, following, start, following + self.overlap), needed

    def count_alike(self, timeline: Timeline, stage: Stage, most: int, fed: int) -> int:
        """How many stages from this one on differ only by a shift, and have their events."""
        step, likeness = stage.following - stage.first, timeline.likeness(*stage[2:])
        count = min(most, (fed - stage.first) // step) if stage.start == stage.first > 0 else 1
        while count > 1:
            last, needed = self.stage_at(timeline, stage.first + (count - 1) * step)
            is_shifted = last == tuple(place + (count - 1) * step for place in stage)
            if is_shifted and needed <= fed and timeline.likeness(*last[2:]) == likeness:
                return count
            count -= 1
        return 1

    def is_matched(self, timeline: Timeline) -> bool:
        """As `Window.is_matched`, of the first."""
        return self.window(timeline, *self.stage_at(timeline, 0)[0][2:]).is_matched

    def prepare(self, timeline: Timeline) -> None:
        """Sets up each window now, so that no batch or stream has to wait for that."""
        first, before = 0, None
        while first < timeline.num_detectors:
            stage = self.stage_at(timeline, first)[0]
            window, step = self.window(timeline, stage.start, stage.stop), stage.following - first
            window.prepare()
            if first and window.is_matched:
                self.window(timeline, first, first + self.overlap).closed.warm_up()
            if window is before and (run := timeline.repeat_at(first)):  # The rest is the same.
                step *= max(1, (run.start + run.count * run.shift - first) // step - 3)
            first, before = first + step, window

"""Picks the error rates at which to sample, so as to find a crossing and surround it.

Each choice follows from the counts alone, and only adds to them. So a search that has ended
finds nothing to add when it starts again from its results.
"""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np
import sinter

from .advice import blind_rates
from .crossing import SURE, find_crossing, size_trends
from .points import is_saturated, to_points
from .rate import Rate
from .scaling import fit_crossing, near

SCOUT_SHOTS = 1000
# Renard's R40 numbers, which are round and about 6% apart. Changing them would strand old results.
_DECADE = """1 1.06 1.12 1.18 1.25 1.32 1.4 1.5 1.6 1.7 1.8 1.9 2 2.12 2.24 2.36 2.5 2.65 2.8 3
3.15 3.35 3.55 3.75 4 4.25 4.5 4.75 5 5.3 5.6 6 6.3 6.7 7.1 7.5 8 8.5 9 9.5"""
RATES = (*(float(f"{x}e{power}") for power in range(-5, 0) for x in _DECADE.split()), 1.0)
_STRIDE = 6  # Between scouts, in steps of RATES: a factor of 1.4.
_REACH = 3  # The steps on each side of the crossing that get all the shots.
_RARE = 0.002  # No curves cross where so few shots fail.


class Search:
    """For one decoder under one kind of noise.

    Sample each of `rates`, and call `advance`, until that returns False. Those in `chosen` get
    all the shots. The others are scouts, and get `SCOUT_SHOTS` at most.
    """

    def __init__(self, *, start: float, highest: float, saved: Iterable[sinter.TaskStats]) -> None:
        """`saved` are an earlier run's results. `start` is a rate likely below the threshold."""
        self._ladder = [p for p in RATES if p <= highest]
        self._start = self._place(start)
        self.rates = {self._ladder[self._start]}
        self.chosen: set[float] = set()
        for stat in saved:
            if (p := stat.json_metadata["p"]) in self._ladder:
                self.rates.add(p)
                if stat.shots > SCOUT_SHOTS:
                    self.chosen.add(p)

    def advance(self, stats: Sequence[sinter.TaskStats], rate: Rate) -> bool:
        """Takes the totals at `rates`, and returns whether it asks for more."""
        sides = _sides(stats, rate)
        if scouts := self._next_scouts(sides, _lost(stats, rate)):
            self.rates |= scouts
            return True
        points = to_points(stats, rate)
        if crossing := find_crossing(points):
            centre = float(np.clip(fit_crossing(points, crossing).p, crossing.low, crossing.high))
        else:
            centre = _likeliest_crossing(sides)
        wanted = self._about(centre, _REACH)
        # More shots move the crossing a little, which should not cost a new point each time.
        if self._about(centre, _REACH - 1) <= self.rates:
            wanted &= self.rates
        if not crossing and wanted <= self.chosen:  # The curves part more clearly further out.
            wanted = self._about(centre, 2 * _STRIDE) & self.rates
        is_more = not wanted <= self.chosen
        self.rates |= wanted
        self.chosen |= wanted
        return is_more

    def _next_scouts(self, sides: dict[float, float], lost: set[float]) -> set[float]:
        """Goes down until it is surely below the crossing, and up until it is surely above."""
        down = self._ladder[self._start :: -_STRIDE]
        up = [*self._ladder[self._start :: _STRIDE], self._ladder[-1]]
        # One rate that looks like a blind guess may be the crossing itself.
        beyond = {p for before, p in itertools.pairwise(up) if {before, p} <= lost}
        lowest = next((p for p in down if sides.get(p, -SURE) <= -SURE), down[-1])
        highest = next((p for p in up if sides.get(p, SURE) >= SURE or p in beyond), up[-1])
        return {lowest, highest} - self.rates

    def _place(self, p: float) -> int:
        return int(np.argmin(abs(np.log(self._ladder) - np.log(p))))

    def _about(self, p: float, steps: int) -> set[float]:
        place = self._place(p)
        return set(self._ladder[max(place - steps, 0) : place + steps + 1])


def without_far_scouts(stats: Sequence[sinter.TaskStats], rate: Rate) -> list[sinter.TaskStats]:
    """Those that the fit has no use for would only squeeze the crossing in a picture."""
    points = to_points(stats, rate)
    if crossing := find_crossing(points):
        fitted = near(points, crossing).p
        full = [stat.json_metadata["p"] for stat in stats if stat.shots > SCOUT_SHOTS]
        kept = [stat for stat in stats if stat.json_metadata["p"] in {*fitted, *full}]
        if find_crossing(to_points(kept, rate)) == crossing:
            return kept
    return list(stats)


def _sides(stats: Sequence[sinter.TaskStats], rate: Rate) -> dict[float, float]:
    """By how many standard deviations each error rate seems to lie above the crossing."""
    trends = dict(zip(*size_trends(to_points(stats, rate)), strict=True))
    lost = _lost(stats, rate)
    sides = {}
    for p, column in sorted(sinter.group_by(stats, key=lambda x: x.json_metadata["p"]).items()):
        side = float(trends.get(p, 0))
        largest = max(column, key=lambda x: x.json_metadata["d"])
        if largest.errors < _RARE * largest.shots:
            side = min(side, -SURE)
        elif p in lost and side > -SURE:
            side = max(side, 1)
        sides[p] = side
    return sides


def _lost(stats: Sequence[sinter.TaskStats], rate: Rate) -> set[float]:
    """The error rates at which shots fail too often to show a trend."""
    return {*blind_rates(stats), *(x.json_metadata["p"] for x in stats if is_saturated(x, rate))}


def _likeliest_crossing(sides: dict[float, float]) -> float:
    rates = list(sides)
    split = int(np.argmin(np.cumsum([0, *sides.values()])))
    return math.sqrt(rates[max(split - 1, 0)] * rates[min(split, len(rates) - 1)])

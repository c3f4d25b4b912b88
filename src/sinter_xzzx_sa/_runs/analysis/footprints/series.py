"""Estimates in the unit that was asked for, sorted into series that differ only in size."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...estimate.summary import Estimate, Interval
from ..metadata import Metadata, noise_labels, noise_settings, rounds_of
from ..rate import Pieces
from .sizes import Size


@dataclasses.dataclass(frozen=True)
class Point:
    decoder: str
    metadata: Metadata
    size: Size
    observables: int
    per: str
    estimate: Estimate  # of a shot

    @property
    def total(self) -> Interval:
        estimate = self.estimate
        return self._in_unit((estimate.rate, estimate.low, estimate.high), self.observables)

    @property
    def is_known(self) -> bool:
        """A shot that may be a blind guess says nothing of a round."""
        pieces = self._pieces(self.observables)
        is_blind = pieces.rounds > 1 and self.estimate.high >= pieces.ceiling
        return self.estimate.has_interval and not is_blind

    @property
    def scaled(self) -> Estimate:
        rate, low, high = self.total
        if not self.is_known:
            low, high = 0.0, 1.0
        doubts = self.estimate.doubts
        if self.estimate.has_interval and not self.is_known:
            doubts += ("shots fail as often as a blind guess, so use fewer rounds",)
        return dataclasses.replace(self.estimate, rate=rate, low=low, high=high, doubts=doubts)

    def part(self, observable: int) -> Interval | None:
        """The rate at which one observable fails, if the runs tell it."""
        parts = self.estimate.observables
        if not (self.is_known and parts and parts[observable].high - parts[observable].low < 1):
            return None
        return self._in_unit(parts[observable], 1)

    @property
    def parts(self) -> list[Interval | None]:
        return [self.part(observable) for observable in range(len(self.estimate.observables))]

    def never_fails(self, observable: int) -> bool:
        """Whether splitting found no failure of this observable, at any level of noise."""
        return (
            self.estimate.method == "splitting" and not self.estimate.observables[observable].rate
        )

    def _pieces(self, observables: int) -> Pieces:
        return Pieces(rounds_of(self.metadata) if self.per == "round" else 1, observables)

    def _in_unit(self, rates: tuple[float, ...], observables: int) -> Interval:
        return Interval(*self._pieces(observables).rate(np.array(rates)).tolist())


class Series(NamedTuple):
    """One decoder under one noise. The points ascend in qubits."""

    decoder: str
    noise: str
    settings: Metadata  # of the noise
    points: list[Point]

    @property
    def has_rectangles(self) -> bool:
        return any(point.size.width != point.size.height for point in self.points)

    def values(self, side: int) -> set[int]:
        """The widths or the heights that were run."""
        return {point.size.sides[side] for point in self.points}

    def longest(self, side: int) -> int:
        return max(self.values(side))

    def step(self, side: int) -> int:
        """From one length to the next: 2, unless both odd and even ones were run."""
        return 1 if len({length % 2 for length in self.values(side)}) > 1 else 2


def noises_of(metadata: Sequence[Metadata]) -> list[str]:
    """Describes each circuit by all but its size."""
    pairs = zip(metadata, noise_labels(_without_sides(metadata)), strict=True)
    return [", ".join(filter(None, (f"p={entry['p']:g}", label))) for entry, label in pairs]


def group_series(points: Sequence[Point]) -> list[Series]:
    """By noise, then by decoder, each in the order of first appearance."""
    metadata = [point.metadata for point in points]
    described = zip(noises_of(metadata), noise_settings(_without_sides(metadata)), strict=True)
    groups: dict[str, dict[str, Series]] = {}
    for point, (noise, settings) in zip(points, described, strict=True):
        empty = Series(point.decoder, noise, settings | {"p": point.metadata["p"]}, [])
        groups.setdefault(noise, {}).setdefault(point.decoder, empty).points.append(point)
    found = [series for by_decoder in groups.values() for series in by_decoder.values()]
    for series in found:
        series.points.sort(key=lambda point: point.size.qubits)
    return found


def _without_sides(metadata: Sequence[Metadata]) -> list[Metadata]:
    return [
        {key: entry[key] for key in entry if key not in ("width", "height")} for entry in metadata
    ]

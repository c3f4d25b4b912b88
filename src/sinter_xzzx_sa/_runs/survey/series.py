"""Estimates in the unit that was asked for, sorted into series that differ only in size."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..analysis.metadata import Metadata, noise_labels, rounds_of
from ..analysis.rate import Pieces
from ..estimate.summary import Estimate, mean_and_interval
from .sizes import Size


class Interval(NamedTuple):
    rate: float
    low: float
    high: float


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
        runs = [run for run in self.estimate.runs if run.method == self.estimate.method]
        rate, low, high = mean_and_interval([run.observable_rates[observable] for run in runs])
        return self._in_unit((rate, low, high), 1) if low > 0 else None

    def never_fails(self, observable: int) -> bool:
        """Whether splitting found no failure of this observable, at any level of noise."""
        rates = (run.observable_rates[observable] for run in self.estimate.runs)
        return self.estimate.method == "splitting" and not any(rates)

    def _pieces(self, observables: int) -> Pieces:
        return Pieces(rounds_of(self.metadata) if self.per == "round" else 1, observables)

    def _in_unit(self, rates: tuple[float, ...], observables: int) -> Interval:
        return Interval(*self._pieces(observables).rate(np.array(rates)).tolist())


class Series(NamedTuple):
    """One decoder under one noise. The points ascend in qubits."""

    decoder: str
    noise: str
    points: list[Point]

    @property
    def has_rectangles(self) -> bool:
        return any(point.size.width != point.size.height for point in self.points)


def noises_of(metadata: Sequence[Metadata]) -> list[str]:
    """Describes each circuit by all but its size."""
    sides = ("width", "height")
    rest = [{key: entry[key] for key in entry if key not in sides} for entry in metadata]
    pairs = zip(metadata, noise_labels(rest), strict=True)
    return [", ".join(filter(None, (f"p={entry['p']:g}", label))) for entry, label in pairs]


def group_series(points: Sequence[Point]) -> list[Series]:
    """By noise, then by decoder, each in the order of first appearance."""
    groups: dict[str, dict[str, list[Point]]] = {}
    for noise, point in zip(noises_of([point.metadata for point in points]), points, strict=True):
        groups.setdefault(noise, {}).setdefault(point.decoder, []).append(point)
    return [
        Series(decoder, noise, sorted(members, key=lambda point: point.size.qubits))
        for noise, by_decoder in groups.items()
        for decoder, members in by_decoder.items()
    ]

"""Tests whether a model fits shots, by how often its detectors fire, alone and in pairs."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import stim

from .._model.events import pack
from .counts import REACH, Columns, pairs_in_reach, surprise, surprise_needed
from .moments import Moments

TOLERANCE = 0.03  # of a probability. So small a share makes no difference to a decoder.
_RISK = 0.05 / 2  # of a false alarm, among the detectors and among the pairs
_MOST_PAIRS = 100_000  # that a result lists
_NAMED = 3  # in a summary


@dataclasses.dataclass(frozen=True)
class DemCheck:
    """What `check_dem` found. It is true if the model fits, and prints as its summary.

    Attributes:
        fits: Whether no detector and no pair is off.
        detectors: Those that fire more or less often than the model says, the worst first.
        pairs: Likewise, those that fire together. At most 100,000 are listed.
        summary: The verdict and the worst cases, in words.
    """

    fits: bool
    detectors: list[int] = dataclasses.field(repr=False)
    pairs: list[tuple[int, int]] = dataclasses.field(repr=False)
    summary: str

    def __bool__(self) -> bool:
        return self.fits

    def __str__(self) -> str:
        return self.summary


class Misfits(NamedTuple):
    """Detectors or pairs that are off, the worst first."""

    members: np.ndarray  # (misfits, 1 or 2)
    seen: np.ndarray  # the share of shots in which all members fire
    expected: np.ndarray
    surprises: np.ndarray

    def worst(self, count: int) -> Misfits:
        order = np.argsort(-self.surprises, kind="stable")[:count]
        return Misfits(*(column[order] for column in self))

    def examples(self) -> list[str]:
        return [
            f"{detectors_in_words(members)} "
            f"{'fires' if len(members) == 1 else 'fire together'} in {100 * seen:.3g}% of the "
            f"shots, where the model gives {100 * expected:.3g}%"
            for members, seen, expected, _ in zip(*self.worst(_NAMED), strict=True)
        ]


class Checker:
    """`learned_from` shots leave a model with an error of its own, which widens each test."""

    def __init__(self, dem: stim.DetectorErrorModel, events: np.ndarray, learned_from: int) -> None:
        self._model = Moments(dem)
        self._count, self._shots = dem.num_detectors, len(events)
        self._columns = Columns.of_shots(events ^ pack(self._model.usual), self._count)
        self._rates = self._columns.ones / self._shots
        self._widening = 1 + self._shots / learned_from

    def detectors(self) -> Misfits:
        expected = self._model.rates
        surprises = self._surprises(self._columns.ones, 0, expected)
        off = np.flatnonzero(surprises > surprise_needed(self._count, _RISK))
        seen, expected = (self._firing(rates)[off] for rates in (self._rates, expected))
        return Misfits(off[:, None], seen, expected, surprises[off]).worst(len(off))

    def pairs(self) -> tuple[int, Misfits]:
        """Returns how many are off, and the worst.

        A pair is expected to fire by coincidence, at its detectors' rates as seen, and by the
        model's covariance. So a detector that is off does not drag all its pairs along.
        """
        low, high, covariances = self._model.links()
        linked = np.sort(low * self._count + high)
        tests = pairs_in_reach(self._count) + int((high - low >= REACH).sum())
        level = surprise_needed(tests, _RISK)
        counts = self._columns.together(low, high)
        surprises = self._surprises(counts, self._rates[low] * self._rates[high], covariances)
        off = surprises > level
        worst = self._pairs(low[off], high[off], counts[off], covariances[off], surprises[off])
        total = len(worst.members)
        for found in self._columns.dependent_pairs(level):
            keys = found[0] * self._count + found[1]
            is_new = np.searchsorted(linked, keys) == np.searchsorted(linked, keys, "right")
            low, high, counts = found[:, is_new]
            surprises = surprise(counts, self._shots, self._rates[low] * self._rates[high])
            more = self._pairs(low, high, counts, np.zeros(len(low)), surprises)
            total += len(low)
            worst = Misfits(*map(np.concatenate, zip(worst, more, strict=True))).worst(_MOST_PAIRS)
        return total, worst

    def _surprises(
        self, counts: np.ndarray, by_chance: np.ndarray | float, by_model: np.ndarray
    ) -> np.ndarray:
        needed = counts / self._shots - by_chance
        nearest = np.clip(needed, by_model / (1 + TOLERANCE), by_model * (1 + TOLERANCE))
        return surprise(counts, self._shots, np.clip(by_chance + nearest, 0, 1)) / self._widening

    def _firing(self, rates: np.ndarray) -> np.ndarray:
        return np.where(self._model.usual, 1 - rates, rates)

    def _pairs(
        self,
        low: np.ndarray,
        high: np.ndarray,
        counts: np.ndarray,
        covariances: np.ndarray,
        surprises: np.ndarray,
    ) -> Misfits:
        firing, usual = self._firing(self._rates), self._model.usual
        signs = np.where(usual[low] == usual[high], 1, -1)
        seen = counts / self._shots - self._rates[low] * self._rates[high]
        shares = firing[low] * firing[high] + signs * np.array([seen, covariances])
        seen, expected = np.clip(shares, 0, 1).round(12)
        return Misfits(np.column_stack([low, high]), seen, expected, surprises)


def some_of(words: Sequence[str], joint: str = "and", most: int = 3) -> str:
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f" {joint} ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def detectors_in_words(detectors: Iterable[int], most: int = 3) -> str:
    return some_of([f"D{detector}" for detector in detectors], most=most)


def check_model(dem: stim.DetectorErrorModel, events: np.ndarray, learned_from: int) -> DemCheck:
    checker = Checker(dem, events, learned_from)
    detectors, (num_pairs, pairs) = checker.detectors(), checker.pairs()
    count, num_off = dem.num_detectors, len(detectors.members)
    fits = not (num_off or num_pairs)
    lines = [
        f"The model {'fits' if fits else 'does not fit'} the {len(events):,} shots: "
        f"{num_off:,} of {count:,} detectors and {num_pairs:,} of their pairs are off.",
        *(f"  {line}." for line in detectors.examples() + pairs.examples()),
    ]
    if count > REACH:
        lines.append(
            f"Detectors whose numbers differ by {REACH:,} or more were paired only where they "
            "share an error."
        )
    listed = [(low, high) for low, high in pairs.members.tolist()]
    return DemCheck(fits, detectors.members[:, 0].tolist(), listed, "\n".join(lines))

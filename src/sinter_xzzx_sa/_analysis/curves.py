"""Sorts sinter's statistics into sets of curves, each of which has one threshold."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sinter

from .fit import Threshold, fit_threshold

Metadata = dict[str, Any]


@dataclass(frozen=True)
class Curves:
    """One decoder under one kind of noise, over distances and error rates."""

    decoder: str
    noise: str
    stats: list[sinter.TaskStats]

    @cached_property
    def threshold(self) -> Threshold | None:
        return fit_threshold(self.stats)

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (self.decoder, self.noise)))

    @property
    def verdict(self) -> str:
        if self.threshold:
            return f"threshold {self.threshold}"
        distances, rates = self.values("d"), self.values("p")
        if len(distances) < 2 or len(rates) < 2:
            return "the curves do not cross; that takes two distances and two error rates at least"
        return (
            f"the curves do not cross between p = {rates[0]:g} and {rates[-1]:g}, "
            "beyond the sampling error; try a wider range or more shots"
        )

    def values(self, key: str) -> list[float]:
        return sorted({stat.json_metadata[key] for stat in self.stats})


def group_curves(stats: Iterable[sinter.TaskStats]) -> list[Curves]:
    """Groups by noise, then by decoder, each in the order of first appearance."""
    totals: dict[str, sinter.TaskStats] = {}
    for stat in stats:
        _check_metadata(stat.json_metadata)
        key = stat.strong_id
        totals[key] = totals[key] + stat if key in totals else stat
    labels = noise_labels([stat.json_metadata for stat in totals.values()])
    groups: dict[str, dict[str, list[sinter.TaskStats]]] = defaultdict(lambda: defaultdict(list))
    for label, stat in zip(labels, totals.values(), strict=True):
        groups[label][stat.decoder].append(stat)
    return [
        Curves(decoder, noise, members)
        for noise, by_decoder in groups.items()
        for decoder, members in by_decoder.items()
    ]


def noise_labels(metadata: Sequence[Metadata]) -> list[str]:
    """Describes each circuit by its metadata, less d, p and the numbers that follow them."""
    keys = dict.fromkeys(key for entry in metadata for key in entry if key not in ("d", "p"))
    kept = [key for key in keys if not any(_follows(key, axis, metadata) for axis in ("d", "p"))]
    kept.sort(key=lambda key: (key != "bias", key))
    return [
        ", ".join(_describe(key, entry[key]) for key in kept if key in entry) for entry in metadata
    ]


def _follows(key: str, axis: str, metadata: Sequence[Metadata]) -> bool:
    """Whether `key` is a number that varies, but only along `axis`, as in rounds = 3d."""
    values = [entry.get(key) for entry in metadata]
    if not all(isinstance(value, int | float) for value in values):
        return False
    pairs = {(entry[axis], entry[key]) for entry in metadata}
    return 1 < len(set(values)) == len(pairs) == len({entry[axis] for entry in metadata})


def _describe(key: str, value: object) -> str:
    if key == "bias" and re.fullmatch(r"[\d.]+-[\d.]+-[\d.]+", str(value)):
        return f"bias {str(value).replace('-', ':')}"
    return f"{key}={value}"


def _check_metadata(metadata: object) -> None:
    if not (
        isinstance(metadata, dict)
        and all(isinstance(metadata.get(key), int | float) for key in ("d", "p"))
    ):
        raise ValueError(
            f"json_metadata must hold the numbers d and p, like {{'d': 5, 'p': 0.1}}, "
            f"but is {metadata!r}"
        )

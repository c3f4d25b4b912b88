"""Sorts sinter's statistics into sets of curves, each of which has one threshold."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import sinter

from ..._circuits.spec import ratios_of
from .advice import advise
from .crossing import SURE
from .drift import Drift, find_drift
from .fit import Threshold, fit_threshold
from .hashing import hashing_bound_of
from .metadata import Metadata, eta_of, has_hashing_bound, label_of, noise_settings
from .points import to_points
from .rate import PER_SHOT, Rate
from .suppression import Suppression, fit_suppressions

_ABOVE_BOUND = 1.05  # True thresholds may pass the hashing bound, but only just.


@dataclass(frozen=True)
class Curves:
    """One decoder under one kind of noise, over distances and error rates."""

    decoder: str
    settings: Metadata  # of the noise
    stats: list[sinter.TaskStats]
    rate: Rate

    @cached_property
    def threshold(self) -> Threshold | None:
        return fit_threshold(self.stats, per=self.rate.per, observables=self.rate.observables)

    @cached_property
    def drift(self) -> Drift | None:
        """It may be so strong that the curves have no common crossing."""
        if self.threshold:
            return self.threshold.drift
        return find_drift(to_points(self.stats, self.rate), self.rate.per)

    @property
    def doubt(self) -> str | None:
        """Small codes under a high bias behave as if it were infinite, with no drift to show it."""
        metadata, eta = self.metadata, eta_of(self.metadata)
        is_whole = "basis" not in metadata and 1 not in map(metadata.get, ("width", "height"))
        if not (self.threshold and eta is not None and is_whole and has_hashing_bound(metadata)):
            return None
        bound = hashing_bound_of(ratios_of(eta))
        if self.threshold.p - SURE * self.threshold.uncertainty <= _ABOVE_BOUND * bound:
            return None
        return (
            f"That is well above the hashing bound of {bound:.3f}, so these codes are likely too "
            "small for this bias. Add larger ones."
        )

    @property
    def suppressions(self) -> list[Suppression]:
        below = self.threshold.p if self.threshold else math.inf
        return fit_suppressions(to_points(self.stats, self.rate), below=below)

    @property
    def metadata(self) -> Metadata:
        """That of one point. The others differ only in d, p and what follows them."""
        return self.stats[0].json_metadata

    @property
    def noise(self) -> str:
        return label_of(self.settings)

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (self.decoder, self.noise)))

    @property
    def verdict(self) -> str:
        if self.threshold:
            verdict = f"threshold {self.threshold} ({self.rate})"
            return f"{verdict}, but it {self.drift.summary}" if self.drift else verdict
        if self.drift:
            return f"no threshold ({self.rate}), since the crossing {self.drift.summary}"
        distances, rates = self.values("d"), self.values("p")
        if len(distances) < 2 or len(rates) < 2:
            return "the curves do not cross; that takes two distances and two error rates at least"
        return (
            f"the curves do not cross between p = {rates[0]:g} and {rates[-1]:g}, "
            f"beyond the sampling error ({self.rate}); {advise(self.stats, self.rate)}"
        )

    def values(self, key: str) -> list[float]:
        return sorted({stat.json_metadata[key] for stat in self.stats})


def group_curves(stats: Iterable[sinter.TaskStats], rate: Rate = PER_SHOT) -> list[Curves]:
    """Groups by noise, then by decoder, each in the order of first appearance."""
    totals: dict[str, sinter.TaskStats] = {}
    for stat in stats:
        key = stat.strong_id
        totals[key] = totals[key] + stat if key in totals else stat
    described = noise_settings([stat.json_metadata for stat in totals.values()])
    groups: dict[str, dict[str, Curves]] = {}
    for settings, stat in zip(described, totals.values(), strict=True):
        by_decoder = groups.setdefault(label_of(settings), {})
        empty = Curves(stat.decoder, settings, [], rate)
        by_decoder.setdefault(stat.decoder, empty).stats.append(stat)
    return [curves for by_decoder in groups.values() for curves in by_decoder.values()]

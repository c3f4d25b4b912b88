"""Sorts sinter's statistics into sets of curves, each of which has one threshold."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import sinter

from .crossing import SIGNIFICANCE, overall_trend
from .fit import Threshold, fit_threshold
from .metadata import Metadata, label_of, noise_settings
from .points import is_saturated, to_points
from .rate import PER_SHOT, Rate
from .suppression import Suppression, fit_suppressions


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
            return f"threshold {self.threshold} ({self.rate})"
        distances, rates = self.values("d"), self.values("p")
        if len(distances) < 2 or len(rates) < 2:
            return "the curves do not cross; that takes two distances and two error rates at least"
        return (
            f"the curves do not cross between p = {rates[0]:g} and {rates[-1]:g}, "
            f"beyond the sampling error ({self.rate}); {self._advice}"
        )

    @property
    def _advice(self) -> str:
        trend = overall_trend(to_points(self.stats, self.rate))
        if trend >= SIGNIFICANCE:
            return "larger codes do worse, so try lower error rates"
        # With few shots, even a point that seldom fails cannot be told from a guess.
        blind = [
            stat.json_metadata["p"]
            for stat in self.stats
            if is_saturated(stat, self.rate)
            and 2 * stat.errors > self.rate.pieces(stat).ceiling * (stat.shots - stat.discards)
        ]
        if blind:
            return (
                f"from p = {min(blind):g}, shots fail about as often as a blind guess and are "
                "left out, so try more error rates below that, or fewer rounds"
            )
        if trend <= -SIGNIFICANCE:
            return "larger codes do better, so try higher error rates"
        return "try a wider range or more shots"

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

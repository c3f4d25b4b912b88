"""What is left of a task's shots at each least gap."""

import json
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import sinter

from ...._register.gap_sampler import FAILED, KEPT
from ..metadata import Metadata

_COUNT_NAME = re.compile(rf"({KEPT}|{FAILED}):(\d+(?:\.\d+)?)")


class Curve(NamedTuple):
    """A task that has no counts by gap has one point, and no `min_gaps`."""

    label: str
    decoder: str
    settings: Metadata
    shots: int
    min_gaps: np.ndarray  # ascending
    kept: np.ndarray  # shots with at least that gap
    failed: np.ndarray  # of those

    @property
    def discarded(self) -> np.ndarray:
        return 1 - self.kept / self.shots


def curves_of(stats: Iterable[sinter.TaskStats]) -> list[Curve]:
    """One for each task that kept a shot."""
    totals: dict[str, sinter.TaskStats] = {}
    for stat in stats:
        key = stat.strong_id
        totals[key] = totals[key] + stat if key in totals else stat
    tasks = [stat for stat in totals.values() if stat.shots > stat.discards]
    curves = [_curve(stat, label) for stat, label in zip(tasks, _labels(tasks), strict=True)]
    if not any(len(curve.min_gaps) for curve in curves):
        raise ValueError(
            "These results hold no kept shots with counts by gap. "
            "Collect some with the decoder xzzx_sa_gaps."
        )
    return curves


def _curve(stat: sinter.TaskStats, label: str) -> Curve:
    bins: dict[float, list[int]] = {}
    for name, count in stat.custom_counts.items():
        if match := _COUNT_NAME.fullmatch(name):
            bins.setdefault(float(match[2]), [0, 0])[match[1] == FAILED] += count
    total = [stat.shots - stat.discards, stat.errors]
    counts = np.array([bins[gap] for gap in sorted(bins)] or [total])
    kept, failed = np.cumsum(counts[::-1], axis=0)[::-1].T
    if [kept[0], failed[0]] != total or (counts[:, 0] < np.maximum(counts[:, 1], 1)).any():
        raise ValueError(
            f"The counts by gap of {label} do not add up to its {total[0]} kept shots and "
            f"{total[1]} errors. Delete the rows whose custom_counts were lost or changed."
        )
    given = stat.json_metadata
    settings = given if isinstance(given, dict) else {} if given is None else {"task": given}
    return Curve(
        label, str(stat.decoder), settings, stat.shots, np.array(sorted(bins)), kept, failed
    )


def _labels(stats: list[sinter.TaskStats]) -> list[str]:
    """What tells each task from the others."""
    terms = [[str(stat.decoder), *_terms(stat.json_metadata)] for stat in stats]
    shared = set.intersection(*map(set, terms)) if terms else set()
    return [", ".join([term for term in own if term not in shared] or own) for own in terms]


def _terms(metadata: object) -> list[str]:
    if isinstance(metadata, dict):
        return [f"{key}={value}" for key, value in metadata.items()]
    return [] if metadata is None else [json.dumps(metadata)]

"""The threshold: where the error rate curves of several distances cross."""

from collections.abc import Iterable

import sinter

from .crossing import find_crossing
from .drift import Drift, find_drift
from .metadata import noise_labels
from .points import to_points
from .rate import Observables, Rate
from .scaling import Fitted, fit_crossing


class Threshold(Fitted):
    """Unpacks and compares as the pair (p, uncertainty). `drift` is only an attribute."""

    drift: Drift | None = None

    def __repr__(self) -> str:
        pair = super().__repr__()
        return f"{pair[:-1]}, drift={self.drift!r})" if self.drift else pair


def fit_threshold(
    stats: Iterable[sinter.TaskStats], *, per: str = "shot", observables: Observables = None
) -> Threshold | None:
    """Fits the threshold of one decoder under one kind of noise, from metadata `d` and `p`.

    Returns None if the curves do not cross: that is, unless larger codes do significantly
    better at some error rates and significantly worse at higher ones, or no better at
    p = 0.5. The result has `p` and `uncertainty`, and a `drift` that is None unless small and
    large codes cross at significantly different error rates. Print it to learn what to do.

    Args:
        stats: Sinter's results.
        per: "shot" or "round": the logical error rate whose curves must cross. The second needs
            `rounds` or `r` in the metadata.
        observables: For a rate per round, the circuits' `num_observables`, or a function that
            gives it for each of `stats`. Without it the metadata must name a `basis`, for 1.
    """
    stats = list(stats)
    _check_one_kind(stats)
    points = to_points(stats, Rate(per, observables))
    crossing = find_crossing(points)
    if crossing is None:
        return None
    threshold = Threshold(*fit_crossing(points, crossing))
    threshold.drift = find_drift(points, per)
    return threshold


def _check_one_kind(stats: list[sinter.TaskStats]) -> None:
    labels = noise_labels([stat.json_metadata for stat in stats])
    kinds = sorted({(stat.decoder, label) for stat, label in zip(stats, labels, strict=True)})
    if len(kinds) > 1:
        raise ValueError(
            "a threshold belongs to one decoder and one kind of noise, but these statistics mix "
            f"{kinds[0]} with {kinds[1]}; split them with sinter.group_by"
        )

"""What to try next when the curves do not cross."""

from collections.abc import Sequence

import sinter

from .crossing import COIN_TOSSES, SIGNIFICANCE, SURE, overall_trend, size_trends
from .points import fails_like_a_guess, is_saturated, to_points
from .rate import PER_SHOT, Rate


def advise(stats: Sequence[sinter.TaskStats], rate: Rate) -> str:
    points = to_points(stats, rate)
    trend = overall_trend(points)
    if trend >= SIGNIFICANCE:
        return "larger codes do worse, so try lower error rates"
    if blind := _left_out(stats, rate):
        return (
            f"from p = {min(blind):g}, shots fail about as often as a blind guess and are "
            "left out, so try more error rates below that, or fewer rounds"
        )
    rates, trends = size_trends(points)
    better = [p for p, each in zip(rates, trends, strict=True) if each <= -SURE]
    if guess := min((p for p in blind_rates(stats) if p > max(better, default=0)), default=None):
        return f"from p = {guess:g}, every size fails about as often as a blind guess, so try " + (
            f"error rates between {better[-1]:g} and that" if better else "lower error rates"
        )
    if trend > -SIGNIFICANCE:
        return "try a wider range or more shots"
    half = COIN_TOSSES[0]
    if rates[-1] > half and half not in rates:
        return f"larger codes do better, but pure noise has its threshold at p = {half}, so add it"
    if trends[-1] > -SIGNIFICANCE:
        return (
            f"larger codes do better, but not clearly at p = {rates[-1]:g}, so try more shots"
            + ", or higher error rates" * (rates[-1] < half)
        )
    return "larger codes do better" + ", so try higher error rates" * (rates[-1] < 1)


def blind_rates(stats: Sequence[sinter.TaskStats]) -> list[float]:
    """The error rates at which the shots of every size fail as often as a blind guess."""
    points = to_points(stats, PER_SHOT)
    rates = sorted(set(points.p.tolist()))
    return [p for p in rates if fails_like_a_guess(points.where(points.p == p))]


def _left_out(stats: Sequence[sinter.TaskStats], rate: Rate) -> list[float]:
    # With few shots, even a point that seldom fails cannot be told from a guess.
    return [
        stat.json_metadata["p"]
        for stat in stats
        if is_saturated(stat, rate)
        and 2 * stat.errors > rate.pieces(stat).ceiling * (stat.shots - stat.discards)
    ]

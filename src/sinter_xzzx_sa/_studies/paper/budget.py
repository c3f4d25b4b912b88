"""How many shots each point gets. The counts are the same on every machine."""

import dataclasses
import math

from ..names import DEFAULT
from .points import EXACT, ILP, LONG_ANNEALER, MPS, Annealer, Point

PAPER_SHOTS = 1_000_000
_FEWEST_SHOTS = 40  # A point that cannot afford these is left out.
_NO_FAILURES = 0.1  # The weight of a point whose affordable shots would show no failure.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Budget:
    shots: int = PAPER_SHOTS
    seconds: float = math.inf  # For a point of usual weight, by `_seconds_a_shot`.
    timing_seconds: float = 30

    def shots_for(self, point: Point) -> int:
        affordable = self.seconds * _weight(point) / _seconds_a_shot(point)
        if affordable >= self.shots:
            return self.shots
        return int(float(f"{affordable:.1g}")) if affordable >= _FEWEST_SHOTS else 0


BUDGETS = {
    "quick": Budget(seconds=0.15, timing_seconds=0.3),
    "docs": Budget(seconds=1.5, timing_seconds=3),
    "paper": Budget(),
}


def _weight(point: Point) -> float:
    """More time for the costly decoders, and more yet where their failures are rare."""
    if point.family in (MPS, DEFAULT):
        return 0.2 * point.d**1.5
    if point.decoder == ILP:
        return 5 if point.p >= 0.125 else _NO_FAILURES
    if point.decoder == EXACT and point.p < 0.05:
        return _NO_FAILURES
    if point.decoder == LONG_ANNEALER and point.bias == "1-10-1" and point.d > 5 and point.p <= 0.1:
        return (90 if point.p == 0.1 else 30) * (point.d / 9) ** 2  # These curves cross near here.
    if point.decoder in (EXACT, LONG_ANNEALER):
        rare = point.d > 5 and point.bias != "1-1-1" and 0.1 <= point.p <= 0.15
        return (30 if rare else 10) * (point.d / 9) ** (5 if point.decoder == EXACT else 2)
    return 1


def _seconds_a_shot(point: Point) -> float:
    """A rough guess, only to share out the time."""
    size = (point.d / 9) ** 2
    if isinstance(point.decoder, Annealer):
        lane_sweeps = math.ceil(point.decoder.n_sa / 8) * point.decoder.n_beta
        return size * (2e-5 + 4e-6 * point.decoder.n_sa + 1.5e-6 * lane_sweeps)
    if point.decoder == ILP:
        return 0.035 * size + 0.3 * size**2.5 * (point.p / 0.15) ** 6
    if point.decoder == EXACT:
        return 4e-5 + 4e-3 * size * 4 ** (point.d - 9)
    if point.family in (MPS, DEFAULT):  # The two together, so that they get the same shots.
        return 4e-3 * size**1.2
    return 2e-5 * size

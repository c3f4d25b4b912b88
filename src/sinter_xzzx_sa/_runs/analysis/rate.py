"""Which logical error rate is fitted and drawn: that of a shot, or of a round."""

import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sinter

from .metadata import rounds_of

Observables = int | Callable[[sinter.TaskStats], int] | None


class Pieces(NamedTuple):
    """A shot as rounds, in each of which each observable flips independently."""

    rounds: float = 1
    observables: int = 1

    @property
    def ceiling(self) -> float:
        """The failure rate of a shot whose observables are wholly random."""
        return 1 - 0.5**self.observables

    def rate(self, shot_rate: np.ndarray) -> np.ndarray:
        """The failure rate of one round."""
        if self.rounds == 1:
            return shot_rate
        # Logarithms keep tiny rates exact. At the ceiling they are infinite, which is right.
        with np.errstate(divide="ignore"):
            flip = np.minimum(-np.expm1(np.log1p(-shot_rate) / self.observables), 0.5)
            flip_in_round = -np.expm1(np.log1p(-2 * flip) / self.rounds) / 2
        return -np.expm1(self.observables * np.log1p(-flip_in_round))


@dataclass(frozen=True)
class Rate:
    """`fit_threshold` says what the fields mean."""

    per: str = "shot"
    observables: Observables = None

    def __post_init__(self) -> None:
        if self.per not in ("shot", "round"):
            raise ValueError(f"per must be 'shot' or 'round', but is {self.per!r}")

    def __str__(self) -> str:
        return f"rate per {self.per}"

    def pieces(self, stat: sinter.TaskStats) -> Pieces:
        if self.per == "shot":
            return Pieces()
        rounds = rounds_of(stat.json_metadata)
        count = self.observables(stat) if callable(self.observables) else self.observables
        if count is None and "basis" in stat.json_metadata:
            count = 1
        if not isinstance(count, numbers.Integral) or count < 1:
            raise ValueError(
                "a rate per round depends on how many observables a shot checks; "
                f"pass observables=circuit.num_observables, not {count!r}"
            )
        return Pieces(rounds, int(count))


PER_SHOT = Rate()

"""What can be wrong with a chip, besides more noise at one place."""

from typing import NamedTuple

from .covariances import Estimate
from .sources import Place
from .wiring import Spot

# A qubit that is leaked in a share s of rounds gives a covariance of s / 4, times the chance that
# it still is some rounds on. If it lasts three rounds that is a fifth, so s is 20 times as much.
_LEAKED = 20


class Inversion(NamedTuple):
    kind: str  # of the fault that happens in most shots, as in `Noise`, or empty if none fits
    qubits: list[Spot]  # any one of which would explain it
    detectors: list[int]
    firing: float


class LastingError(NamedTuple):
    qubits: list[Spot]  # any one of which would explain it
    is_everywhere: bool  # Then one qubit explains it only in a tiny code.
    covariance: Estimate  # of one check's detectors, some rounds apart
    rounds: float | None  # that it lasts on average: infinite if it never fades, or unknown
    reach: set[Spot]  # the qubits that it would make look noisy
    checks: set[int]  # that it would fire, as in `Wiring.sites`


class Crosstalk(NamedTuple):
    pairs: list[tuple[Spot, ...]]  # any one of which would explain it
    chance: Estimate  # a round
    are_coupled: bool  # Then the fault may as well be of their gate, or of one of them.
    symptoms: list[tuple[int, ...]]  # the detectors that it fires, in each round


class Change(NamedTuple):
    shot: int
    is_worse: bool
    is_everywhere: bool  # if all noise grew or shrank alike
    places: list[Place]  # any one of which would explain most of it. There may be none.


class Flaws(NamedTuple):
    inversions: list[Inversion]
    lasting: list[LastingError]
    crosstalk: list[Crosstalk]
    changes: list[Change]
    coin_tosses: list[int]  # detectors that fire in about half of the shots
    lone: list[int]  # detectors that fire by themselves, as no fault of the circuit does

    def qubits(self) -> set[Spot]:
        """Those that the flaws name."""
        groups = [each.qubits for each in self.inversions] + [each.qubits for each in self.lasting]
        groups += [list(pair) for each in self.crosstalk for pair in each.pairs]
        groups += [list(place.spots) for each in self.changes for place in each.places]
        return {spot for group in groups for spot in group}

    def account_for(self, place: Place, excess: float) -> bool:
        """Whether so much noise at this place is to be expected of them."""
        spots = {spot for each in self.inversions for spot in each.qubits}
        for each in self.lasting:
            spots |= each.reach if excess < _LEAKED * each.covariance.value else set()
        return not spots.isdisjoint(place.spots)

"""Pauli channels and erasure, as lines of a Stim circuit."""

import itertools
import math
import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from .codes import Point

Rates = tuple[float, float, float]  # The probabilities of X, Y and Z.
Channel = tuple[Sequence[float], Sequence[int]]  # Disjoint probabilities, and one or two qubits.


def qubit_rates(*, count: int, p: float, bias: Rates, spread: float, seed: int) -> list[Rates]:
    """Shares p out by the bias, then scales each rate by a factor within 1 ± spread."""
    ratios = [ratio / max(bias) for ratio in bias]  # The sum of huge ratios would overflow.
    px, py, pz = (p * ratio / math.fsum(ratios) for ratio in ratios)
    rng = random.Random(seed)  # Python promises the same `random()` stream in every version.

    def factor() -> float:
        return 1 + spread * (2 * rng.random() - 1)

    return [(px * factor(), py * factor(), pz * factor()) for _ in range(count)]


@dataclass(frozen=True)
class NoiseWriter:
    """Writes channels, with the share `erasure` of each turned into heralded erasure."""

    positions: Mapping[int, Point]
    erasure: float

    def lines(self, gate: str, channels: Iterable[Channel]) -> list[str]:
        if not self.erasure:
            return _lines(gate, channels)
        channels = list(channels)
        paulis = [([(1 - self.erasure) * p for p in rates], qubits) for rates, qubits in channels]
        erasures = [([self._erasure_rate(*channel)], channel[1]) for channel in channels]
        heralds = [self.positions[qubit] for _, qubits in channels for qubit in qubits]
        return [
            *(_lines(gate, paulis) if self.erasure < 1 else []),
            *_lines("HERALDED_ERASE", erasures),
            *(
                f"DETECTOR({x}, {y}, 0, 1) rec[{back}]"
                for back, (x, y) in enumerate(heralds, -len(heralds))
            ),
        ]

    def _erasure_rate(self, rates: Sequence[float], qubits: Sequence[int]) -> float:
        """For each qubit, so that the channel erases at least one with its share of the total."""
        total = min(self.erasure * math.fsum(rates), 1)
        return total if len(qubits) == 1 else total / (1 + math.sqrt(1 - total))


def pair_rates(first: Rates, second: Rates) -> tuple[float, ...]:
    """The 15 rates of a gate, which add up to the mean of its two qubits' totals.

    A pair of Paulis weighs as much as the rarer of the two. So no bias gives two-qubit
    depolarizing noise, and Z bias favours ZI, IZ and ZZ alike.
    """
    weights = [min(a, b) for a in (math.inf, *first) for b in (math.inf, *second)][1:]
    total = math.fsum(weights)
    p = math.fsum((*first, *second)) / 2
    return tuple(p * (weight / total) if total else 0.0 for weight in weights)


def hbd_cz_rates(idle: Rates) -> tuple[float, ...]:
    """IZ, ZI and ZZ share an idle qubit's pz, and the other twelve pairs its px + py."""
    px, py, pz = idle
    pairs = [a + b for a in "IXYZ" for b in "IXYZ"][1:]
    return tuple(pz / 3 if pair in ("IZ", "ZI", "ZZ") else (px + py) / 12 for pair in pairs)


def _lines(gate: str, channels: Iterable[Channel]) -> list[str]:
    return [
        f"{gate}({stim_arguments(rates)}) {join(qubit for _, qubits in run for qubit in qubits)}"
        for rates, run in itertools.groupby(channels, key=lambda channel: channel[0])
    ]


def join(targets: Iterable[object]) -> str:
    return " ".join(map(str, targets))


def stim_arguments(probabilities: Sequence[float]) -> str:
    """Disjoint probabilities, to the six digits that Stim keeps when it prints or pickles.

    With more digits, a circuit and its file would have different models, and so different
    `strong_id`s in sinter.
    """
    rounded = [float(f"{p:.6g}") for p in probabilities]
    if math.fsum(rounded) > 1:  # Stim refuses a channel that rounding took past 1.
        rounded = [p * (1 - 1e-5) for p in probabilities]
    return ", ".join(f"{p:.6g}" for p in rounded)

"""Pauli channels and erasure, as lines of a Stim circuit."""

import functools
import itertools
import math
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .codes import Point

Rates = tuple[float, float, float]  # The probabilities of X, Y and Z.

# The errors on one qubit and on two, in the order of Stim's arguments.
PAULIS = {1: ("X", "Y", "Z"), 2: tuple(a + b for a in "IXYZ" for b in "IXYZ")[1:]}
FLIP = "flip"  # Not a gate of Stim's: the error that spoils a reset or a result, in any basis.
_CHAIN = "chain"  # Nor this: PAULI_CHANNEL_2, written as one line for each error.


class Channel(NamedTuple):
    gate: str
    rates: tuple[float, ...]  # Disjoint probabilities.

    def on(self, qubits: Sequence[int]) -> Channel:
        return self

    def spelled_out(self) -> Channel:
        """The same noise, in a form whose errors Stim splits only if they are not edges."""
        return Channel(_CHAIN, self.rates) if self.gate == "PAULI_CHANNEL_2" else self

    def flip_in(self, basis: str) -> float:
        """The probability that it spoils a measurement of one qubit."""
        if self.gate == FLIP:
            return self.rates[0]
        return math.fsum(p for pauli, p in zip("XYZ", self.rates, strict=True) if pauli != basis)


def flip(p: float) -> Channel:
    return Channel(FLIP, (p,))


def depolarizing(qubits: int, p: float) -> Channel:
    return Channel(f"DEPOLARIZE{qubits}", (p,))


def pauli_channel(qubits: int, named: Mapping[str, float], others: float = 0.0) -> Channel:
    rates = tuple(named.get(pauli, others) for pauli in PAULIS[qubits])
    return Channel(f"PAULI_CHANNEL_{qubits}", rates)


@dataclass(frozen=True)
class QubitChannels:
    """Noise that follows from the rates of the qubits that it acts on."""

    rates: Sequence[Rates]

    def on(self, qubits: Sequence[int]) -> Channel:
        if len(qubits) == 1:
            return Channel("PAULI_CHANNEL_1", self.rates[qubits[0]])
        return Channel("PAULI_CHANNEL_2", _pair_rates(*(self.rates[qubit] for qubit in qubits)))


@dataclass(frozen=True)
class SpreadChannel:
    """A channel whose rates are scaled, on each qubit or pair, by factors within 1 ± spread."""

    mean: Channel
    spread: float
    seed: str

    def on(self, qubits: Sequence[int]) -> Channel:
        rng = random.Random(f"{self.seed} {join(qubits)}")
        return Channel(
            self.mean.gate, tuple(p * _factor(self.spread, rng) for p in self.mean.rates)
        )


# A noise model: the channel of each operation. One that is left out has no noise, and the gates
# that are named are those that the circuit is made of.
Table = Mapping[str, Channel | QubitChannels | SpreadChannel]
Placed = tuple[Channel, Sequence[int]]  # On one qubit or two.


def shares(p: float, bias: Rates) -> Rates:
    ratios = [ratio / max(bias) for ratio in bias]  # The sum of huge ratios would overflow.
    px, py, pz = (p * ratio / math.fsum(ratios) for ratio in ratios)
    return px, py, pz


def qubit_rates(mean: Rates, *, count: int, spread: float, seed: int) -> list[Rates]:
    """Scales each rate of each qubit by a factor within 1 ± spread."""
    px, py, pz = mean
    rng = random.Random(seed)  # Python promises the same `random()` stream in every version.
    factor = functools.partial(_factor, spread, rng)
    return [(px * factor(), py * factor(), pz * factor()) for _ in range(count)]


def _factor(spread: float, rng: random.Random) -> float:
    return 1 + spread * (2 * rng.random() - 1)


def _pair_rates(first: Rates, second: Rates) -> tuple[float, ...]:
    """The 15 rates of a gate, which add up to the mean of its two qubits' totals.

    A pair of Paulis weighs as much as the rarer of the two. So no bias gives two-qubit
    depolarizing noise, and Z bias favours ZI, IZ and ZZ alike.
    """
    weights = [min(a, b) for a in (math.inf, *first) for b in (math.inf, *second)][1:]
    total = math.fsum(weights)
    p = math.fsum((*first, *second)) / 2
    return tuple(p * (weight / total) if total else 0.0 for weight in weights)


@dataclass(frozen=True)
class NoiseWriter:
    """Writes channels, with the share `erasure` of each turned into heralded erasure."""

    positions: Mapping[int, Point]
    erasure: float
    biased: bool  # Whether a herald is followed by I or Z alone.

    def lines(self, channels: Iterable[Placed]) -> list[str]:
        if not self.erasure:
            return _lines(channels)
        runs = itertools.groupby(channels, key=lambda placed: placed[0].gate)
        return [line for _, run in runs for line in self._with_erasure(list(run))]

    def _with_erasure(self, channels: list[Placed]) -> list[str]:
        paulis = [
            (Channel(gate, tuple((1 - self.erasure) * p for p in rates)), qubits)
            for (gate, rates), qubits in channels
        ]
        heralds = [self.positions[qubit] for _, qubits in channels for qubit in qubits]
        return [
            *(_lines(paulis) if self.erasure < 1 else []),
            *_lines((self._erasure(channel, qubits), qubits) for channel, qubits in channels),
            *(
                f"DETECTOR({x}, {y}, 0, 1) rec[{back}]"
                for back, (x, y) in enumerate(heralds, -len(heralds))
            ),
        ]

    def _erasure(self, channel: Channel, qubits: Sequence[int]) -> Channel:
        """For each qubit, so that the channel erases at least one with its share of the total."""
        total = min(self.erasure * math.fsum(channel.rates), 1)
        q = total if len(qubits) == 1 else total / (1 + math.sqrt(1 - total))
        if self.biased:
            return Channel("HERALDED_PAULI_CHANNEL_1", (q / 2, 0, 0, q / 2))
        return Channel("HERALDED_ERASE", (q,))


def _lines(channels: Iterable[Placed]) -> list[str]:
    lines = []
    for (gate, rates), run in itertools.groupby(channels, key=lambda placed: placed[0]):
        groups = [qubits for _, qubits in run]
        if gate == _CHAIN:
            lines += [line for pair in groups for line in _chain(rates, pair)]
        else:
            lines.append(f"{gate}({stim_arguments(rates)}) {join(itertools.chain(*groups))}")
    return lines


def _chain(rates: Sequence[float], pair: Sequence[int]) -> Iterator[str]:
    """Each line gives the probability of its error if none before it has happened."""
    gate, left = "E", 1.0
    for paulis, p in zip(PAULIS[2], rates, strict=True):
        if p:
            targets = (f"{a}{qubit}" for a, qubit in zip(paulis, pair, strict=True) if a != "I")
            yield f"{gate}({stim_arguments([p / max(left, p)])}) {join(targets)}"
            gate, left = "ELSE_CORRELATED_ERROR", left - p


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

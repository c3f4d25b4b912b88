"""Biased Pauli channels, as lines of a Stim circuit."""

import itertools
import math
import random
from collections.abc import Iterable, Sequence

Rates = tuple[float, float, float]  # The probabilities of X, Y and Z.


def qubit_rates(*, count: int, p: float, bias: Rates, spread: float, seed: int) -> list[Rates]:
    """Shares p out by the bias, then scales each rate by a factor within 1 ± spread."""
    ratios = [ratio / max(bias) for ratio in bias]  # The sum of huge ratios would overflow.
    px, py, pz = (p * ratio / math.fsum(ratios) for ratio in ratios)
    rng = random.Random(seed)  # Python promises the same `random()` stream in every version.

    def factor() -> float:
        return 1 + spread * (2 * rng.random() - 1)

    return [(px * factor(), py * factor(), pz * factor()) for _ in range(count)]


def one_qubit_noise(qubits: Iterable[int], rates: Sequence[Rates]) -> list[str]:
    return _lines("PAULI_CHANNEL_1", ((rates[qubit], str(qubit)) for qubit in qubits))


def two_qubit_noise(pairs: Iterable[tuple[int, int]], rates: Sequence[Rates]) -> list[str]:
    return _lines(
        "PAULI_CHANNEL_2", ((_pair_rates(rates[a], rates[b]), f"{a} {b}") for a, b in pairs)
    )


def _pair_rates(first: Rates, second: Rates) -> tuple[float, ...]:
    """The 15 rates of a gate, which add up to the mean of its two qubits' totals.

    A pair of Paulis weighs as much as the rarer of the two. So no bias gives two-qubit
    depolarizing noise, and Z bias favours ZI, IZ and ZZ alike.
    """
    weights = [min(a, b) for a in (math.inf, *first) for b in (math.inf, *second)][1:]
    total = math.fsum(weights)
    p = math.fsum((*first, *second)) / 2
    return tuple(p * (weight / total) if total else 0.0 for weight in weights)


def _lines(gate: str, channels: Iterable[tuple[Sequence[float], str]]) -> list[str]:
    return [
        f"{gate}({stim_arguments(rates)}) {' '.join(targets for _, targets in run)}"
        for rates, run in itertools.groupby(channels, key=lambda channel: channel[0])
    ]


def stim_arguments(probabilities: Sequence[float]) -> str:
    """Disjoint probabilities, to the six digits that Stim keeps when it prints or pickles.

    With more digits, a circuit and its file would have different models, and so different
    `strong_id`s in sinter.
    """
    rounded = [float(f"{p:.6g}") for p in probabilities]
    if math.fsum(rounded) > 1:  # Stim refuses a channel that rounding took past 1.
        rounded = [p * (1 - 1e-5) for p in probabilities]
    return ", ".join(f"{p:.6g}" for p in rounded)

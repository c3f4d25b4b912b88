"""Noise as a Poisson process of hits, which can be thinned and added to exactly.

A *channel* is a set of errors of which at most one happens, with probability q in all. An
independent error is a channel of its own. A channel is hit -log(1 - q) times on average, so at
least once with probability q, and a random one of its hits takes effect.
"""

import functools

import numpy as np
import scipy.sparse
import stim

from ..._compiled.jit import jit
from ..._model.errors import merge_instructions, symptom_hashes
from ..._model.heralds import find_heralds
from ..._model.instructions import Instructions, read_instructions
from .channels import read_channels
from .shots import Shots, shots_of

MAX_HITS = 10_000  # in a mean shot


class Noise:
    """Errors that have the same symptoms are of one *kind*, and stand side by side."""

    def __init__(self, instructions: Instructions, channels: np.ndarray) -> None:
        self.num_detectors, self.num_observables, chances, targets = instructions
        hashes = symptom_hashes(targets)
        errors = np.flatnonzero((chances > 0) & (np.diff(targets.starts) > 0))
        errors = errors[np.argsort(hashes[errors], kind="stable")]
        _, self.firsts, self.kinds = np.unique(
            hashes[errors], return_index=True, return_inverse=True
        )
        self.channels = np.unique(channels[errors], return_inverse=True)[1]
        totals = np.bincount(self.channels, chances[errors])[self.channels]
        if totals.max(initial=0) > 0.5 + 1e-9:
            raise ValueError(
                f"An error has a probability of {totals.max():.3g}, and an estimate needs each "
                "to be at most 0.5. Write a sure error as a gate, or count failures with sinter."
            )
        self.rates = -np.log1p(-totals) * chances[errors] / totals
        self.kind_rates = np.bincount(self.kinds, self.rates).astype(float)
        if self.rates.sum() > MAX_HITS:
            raise ValueError(
                f"An estimate takes up to {MAX_HITS:,} errors in a mean shot, but this has "
                f"{self.rates.sum():,.0f}. Use fewer rounds or a smaller code."
            )
        ones = np.ones(len(targets.items), np.int8)
        shape = (len(chances), self.num_detectors + self.num_observables)
        table = scipy.sparse.csr_array((ones, targets.items, targets.starts), shape)
        self.symptoms = table[errors[self.firsts]]  # (kinds, detectors and then observables)
        self.checks = self.symptoms[:, : self.num_detectors]
        self.flips = self.symptoms[:, self.num_detectors :]
        self.touching = self.checks.T.tocsr()  # (detectors, kinds)
        self.real = Level(self.rates)

    @classmethod
    def of(cls, source: stim.Circuit | stim.DetectorErrorModel) -> Noise:
        if isinstance(source, stim.Circuit):
            return cls(*read_channels(source))
        instructions = read_instructions(source)
        if find_heralds(merge_instructions(instructions)) is not None:
            raise ValueError(
                "This model has heralded erasure. Read as independent, two of its errors would "
                "hide their herald and make a false floor. Pass circuit= in place of dem=."
            )
        return cls(instructions, np.arange(len(instructions.probabilities)))

    def events_and_flips(self, shots: Shots) -> tuple[np.ndarray, np.ndarray]:
        """Both bit-packed, as sinter has them."""
        events = np.zeros((shots.size, -(-self.num_detectors // 8)), np.uint8)
        flips = np.zeros((shots.size, -(-self.num_observables // 8)), np.uint8)
        _apply(*shots, *self._tables, self.num_detectors, events, flips)
        return events, flips

    def errors_of(self, kinds: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A random error of each of these kinds, by its rate."""
        ends = np.append(self.firsts[1:], len(self.rates))
        spots = self.real.bounds[self.firsts[kinds]]
        spots += rng.random(len(kinds)) * self.kind_rates[kinds]
        return np.clip(self.real.error_at(spots), self.firsts[kinds], ends[kinds] - 1)

    def shots_with(self, counts: np.ndarray, kinds: np.ndarray, rng: np.random.Generator) -> Shots:
        return shots_of(counts, self.errors_of(kinds, rng), rng)

    def describe(self, kinds: np.ndarray) -> tuple[str, ...]:
        """Each kind's symptoms, like "D3 D7 L0"."""
        first = self.num_detectors
        rows = (np.sort(self.symptoms[[kind]].indices).tolist() for kind in kinds)
        return tuple(
            " ".join(f"D{t}" if t < first else f"L{t - first}" for t in row) for row in sorted(rows)
        )

    @functools.cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The arguments of `_apply`, in one type so that it is compiled once."""
        winners = np.full(len(self.rates), -1)
        tables = self.channels, self.kinds, self.symptoms.indptr, self.symptoms.indices, winners
        return tuple(table.astype(np.int32) for table in tables)  # type: ignore[return-value]


class Level:
    """Noise in which each error hits a shot this many times on average."""

    def __init__(self, rates: np.ndarray) -> None:
        self.rates = rates
        self.bounds = np.append(0, np.cumsum(rates))
        self.hits = float(self.bounds[-1])

    def draw(self, size: int, rng: np.random.Generator, share: float = 1) -> Shots:
        return self.draw_counts(rng.poisson(share * self.hits, size), rng)

    def draw_counts(self, counts: np.ndarray, rng: np.random.Generator) -> Shots:
        return shots_of(counts, self.error_at(self.hits * rng.random(counts.sum())), rng)

    def error_at(self, spots: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.bounds[1:-1], spots, side="right")


@jit
def _apply(
    starts: np.ndarray,
    errors: np.ndarray,
    ranks: np.ndarray,
    channels: np.ndarray,
    kinds: np.ndarray,
    target_starts: np.ndarray,
    targets: np.ndarray,
    winners: np.ndarray,
    num_detectors: int,
    events: np.ndarray,
    flips: np.ndarray,
) -> None:
    """`winners` is scratch space: -1 for each channel, before and after."""
    for shot in range(len(starts) - 1):
        for hit in range(starts[shot], starts[shot + 1]):
            channel = channels[errors[hit]]
            if winners[channel] < 0 or ranks[hit] > ranks[winners[channel]]:
                winners[channel] = hit
        for hit in range(starts[shot], starts[shot + 1]):
            channel, kind = channels[errors[hit]], kinds[errors[hit]]
            if winners[channel] != hit:
                continue
            winners[channel] = -1
            for place in range(target_starts[kind], target_starts[kind + 1]):
                target = targets[place]
                if target < num_detectors:
                    events[shot, target >> 3] ^= 1 << (target & 7)
                else:
                    target -= num_detectors
                    flips[shot, target >> 3] ^= 1 << (target & 7)

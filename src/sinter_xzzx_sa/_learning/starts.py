"""Starts the chains from the decoder's corrections, and measures the bias that this leaves.

Chains mend a correction's small faults, but seldom leave its coset. So they count rare errors too
often where the decoder misses, as a quick search does under strong Y bias, and too seldom near
threshold, where the likeliest errors are often not the true ones. Shots drawn from the model show
both, since there a twin chain can start from the true errors.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._model.cycles import find_cycles
from .._model.events import unpack
from .._plugin.decoder import AnnealingDecoder
from .._shots.blame import naming_the_shot
from .chains import BURN_IN, Chains
from .unknowns import Unknowns

_SLIGHT, _GRAVE = 0.05, 0.3  # biases, as shares of a count
# Each effort, and the overcount that it may leave. More than the default is dear.
_EFFORTS = (0.01, _SLIGHT), (1.0, _GRAVE), (10.0, _GRAVE)
_TRIAL_SHOTS = 2048
_CHUNK_BYTES = 1 << 26  # of corrections in hand


class Twins(NamedTuple):
    """Chains for drawn shots. They share their random numbers, so most soon agree."""

    true: Chains
    decoded: Chains

    def sweep(self, probabilities: np.ndarray) -> np.ndarray:
        """Returns how many more of each error a shot holds than its decoded chain shows."""
        return (
            self.true.sweep(probabilities) - self.decoded.sweep(probabilities)
        ) / self.true.shots


class Starter:
    """Decodes with the least effort that does not inflate the counts.

    Attributes:
        is_too_weak: Whether even the most does so gravely.
    """

    def __init__(
        self, unknowns: Unknowns, probabilities: np.ndarray, shots: int, seed: int
    ) -> None:
        self._unknowns, self._probabilities, self._seed = unknowns, probabilities, seed
        self._cycles = find_cycles(unknowns.symptoms, unknowns.num_bits, probabilities)
        self._model = unknowns.model_to_explain(probabilities)
        self._chunk = max(1, _CHUNK_BYTES // (self._model.num_errors + unknowns.num_bits))
        for effort, allowed in _EFFORTS:
            decoder = AnnealingDecoder(effort=effort, seed=seed)
            self._decode = decoder.compile_decoder_for_dem(dem=self._model).decode_to_errors
            biases = self._biases(self._draw(min(shots, _TRIAL_SHOTS)))
            self.is_too_weak = bool(biases.max() > allowed)
            if not self.is_too_weak:
                break
        self._is_biased = abs(biases).max() > _SLIGHT

    def chains(self, rows: np.ndarray, shots: np.ndarray, report: Callable[[int], None]) -> Chains:
        """For these of the rows, which are as in `Fit`."""
        unknowns, chains = self._unknowns, self._new_chains(len(shots), self._seed)
        contents = "detection events" + " and flips" * (unknowns.num_bits > unknowns.num_detectors)
        for first in range(0, len(shots), self._chunk):
            report(first)
            chosen = shots[first : first + self._chunk]
            events = unpack(rows[chosen], unknowns.num_bits)
            self._fill(chains, first, naming_the_shot(self._decode, events, chosen, contents))
        return chains

    def twins(self, shots: int) -> Twins | None:
        """Twins that take the bias out of the counts of so many shots, unless it is slight."""
        return self._draw(shots) if self._is_biased else None

    def _draw(self, shots: int) -> Twins:
        twins = Twins(*(self._new_chains(shots, self._seed ^ 1) for _ in range(2)))
        sampler = self._model.compile_sampler(seed=self._seed)
        for first in range(0, shots, self._chunk):
            events, _, errors = sampler.sample(min(self._chunk, shots - first), return_errors=True)
            self._fill(twins.true, first, errors)
            self._fill(twins.decoded, first, self._decode(events))
        return twins

    def _biases(self, twins: Twins) -> np.ndarray:
        """For errors of about one probability, the share by which they are clearly overcounted."""
        sweeps = [twins.sweep(self._probabilities) for _ in range(2 * BURN_IN)]
        groups = np.unique(np.log(self._probabilities) // 1.5, return_inverse=True)[1]
        excess = -twins.true.shots * np.bincount(groups, np.mean(sweeps[BURN_IN:], axis=0))
        expected = twins.true.shots * np.bincount(groups, self._probabilities)
        return np.where(abs(excess) > 2 * np.sqrt(expected + 1), excess / expected, 0)

    def _new_chains(self, shots: int, seed: int) -> Chains:
        return Chains(self._cycles, len(self._probabilities), shots, seed)

    def _fill(self, chains: Chains, first: int, instructions: np.ndarray) -> None:
        unknowns = self._unknowns
        rows, columns = np.divmod(
            np.flatnonzero(instructions ^ unknowns.assumed), len(unknowns.assumed)
        )
        errors = unknowns.of_instruction[columns]
        chains.toggle(first + rows[errors >= 0], errors[errors >= 0])

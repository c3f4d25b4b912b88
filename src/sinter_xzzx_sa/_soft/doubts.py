"""Signs that valid soft results, or their circuit, do not mean what they are taken to mean."""

from collections.abc import Iterator

import numpy as np
import stim

from .._learning.guess import EVEN_GUESS, has_noise
from .._model.events import unpack
from .._shots.recording import Shots
from .._shots.soft_values import hard_results, misread_chances
from .misreads import flips_before_reading
from .noise import Noise, firing_rates

_ENOUGH = 30  # events that were due, for their absence to count
_EXCESS = 0.2  # of a detector's rate over the model's, beside five standard deviations


def doubts_about(circuit: stim.Circuit | None, noise: Noise, first: Shots) -> Iterator[str]:
    """`circuit` is None if the noise is not its own."""
    misreads, is_guess = noise.misreads, circuit is not None and not has_noise(circuit)
    if is_guess:
        yield EVEN_GUESS
    if circuit is not None and not misreads.stated.any() and flips_before_reading(circuit):
        yield (
            "the circuit flips qubits just before it measures them, and has no M(p). Those flips "
            "stay beside the soft results; if they stand for misreads, write them as M(p)"
        )
    if first.soft is None or not (shots := len(first.soft)):
        return
    chances = misread_chances(first.soft)
    if not hard_results(first.soft).any() and chances[chances < 0.49].sum() > _ENOUGH:
        yield (
            f"no soft result of the first {shots:,} shots is above a half, so all are read as 0. "
            "Each must be the probability of a 1, and not that of a misread"
        )
    is_graded = ((chances > 0) & (chances < 0.49)).any()
    if not is_graded and shots * misreads.stated.sum() > _ENOUGH:
        yield (
            f"each soft result of the first {shots:,} shots is sure or lost, and that replaces the "
            "circuit's M(p). To keep it, write p for a 0 and 1 - p for a 1"
        )
    expected = _expected_rates(noise, is_guess)
    rates = unpack(first.events, len(expected)).mean(axis=0)
    if (off := np.flatnonzero(rates > expected + _EXCESS + 2.5 / shots**0.5)).size:
        yield (
            f"{len(off):,} of the detectors fire far more often than the model expects, like "
            f"D{off[0]} in {rates[off[0]]:.0%} of the first shots. Check that the soft results are "
            "in the circuit's order, and are the probabilities of 1, after any inversion by !"
        )


def _expected_rates(noise: Noise, is_guess: bool) -> np.ndarray:
    errors, count = noise.errors, noise.errors.num_detectors
    rates = firing_rates(noise.misreads.targets, noise.means, count)
    if not is_guess:  # A guess would explain any events.
        rates += firing_rates(errors.targets, errors.probabilities, count) * (1 - 2 * rates)
    rates[list(errors.assumed_symptom.detectors)] = 1
    return rates

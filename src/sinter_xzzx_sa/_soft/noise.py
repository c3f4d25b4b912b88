"""The noise that a soft readout does not replace: all but the misreads."""

import dataclasses

import numpy as np
import stim

from .._compiled.ragged import Ragged, lengths
from .._learning.guess import has_noise, model_of, noise_share, starting_model
from .._learning.unknowns import MOST_LIKELY, probability, strength
from .._model.errors import Errors, read_errors, symptom_hashes
from .misreads import without_misreads

_LEAST_LEFT = 0.05  # of the noise. What is left is a small difference of two estimates.


def noise_of_circuit(
    circuit: stim.Circuit, events: np.ndarray, misreads: Ragged, chances: np.ndarray
) -> Errors:
    """An even guess is as strong as the bit-packed events that misreads leave unexplained."""
    if has_noise(circuit):
        return read_errors(model_of(without_misreads(circuit), with_hints=False))
    count = circuit.num_detectors
    seen = noise_share(events, count) if len(events) else 0.0
    explained = firing_rates(misreads, chances, count).mean()
    left = (seen - explained) / max(1 - 2 * explained, _LEAST_LEFT)
    return read_errors(starting_model(circuit, max(left, _LEAST_LEFT * seen)))


def noise_of_model(dem: stim.DetectorErrorModel, misreads: Ragged, chances: np.ndarray) -> Errors:
    """A model of hard results has each misread merged into the error with the same symptom."""
    errors = read_errors(dem)
    hashes = np.append(symptom_hashes(errors.targets), symptom_hashes(misreads))
    own, theirs = np.split(np.unique(hashes, return_inverse=True)[1], [len(errors.probabilities)])
    taken = np.bincount(theirs, _strengths(chances), len(hashes))[own]
    whole = _strengths(errors.probabilities)
    left = probability(np.maximum(whole - taken, _LEAST_LEFT * whole))
    left = np.where(taken > 0, left, errors.probabilities)
    return dataclasses.replace(errors, probabilities=left)


def firing_rates(targets: Ragged, chances: np.ndarray, count: int) -> np.ndarray:
    """How often independent errors fire each of so many detectors."""
    each = np.repeat(_strengths(chances), lengths(targets))
    return probability(np.bincount(targets.items, each, count)[:count])


def _strengths(chances: np.ndarray) -> np.ndarray:
    return strength(np.minimum(chances, MOST_LIKELY))

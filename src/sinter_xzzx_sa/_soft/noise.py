"""Splits the noise into misreads, which soft results replace, and the rest."""

import dataclasses
from typing import NamedTuple

import numpy as np
import stim

from .._compiled.ragged import Ragged, lengths
from .._learning.guess import has_noise, model_of, noise_share, starting_model
from .._learning.unknowns import MOST_LIKELY, probability, strength
from .._model.errors import Errors, read_errors, symptom_hashes
from .._shots.recording import Shots
from .._shots.soft_values import misread_chances
from .misreads import Misreads, find_misreads, without_misreads

_LEAST_LEFT = 0.05  # of the noise. What is left is a small difference of two estimates.


class Noise(NamedTuple):
    errors: Errors  # all but the misreads
    misreads: Misreads
    # Of each measurement:
    means: np.ndarray  # its chance of a misread in the first batch
    usual: np.ndarray  # the circuit's M(p), or else that. With 0 it is *perfect*.


def split_noise(circuit: stim.Circuit, dem: stim.DetectorErrorModel | None, first: Shots) -> Noise:
    assert first.soft is not None
    misreads = find_misreads(circuit)
    means = misread_chances(first.soft).sum(axis=0) / max(1, len(first.soft))
    usual = np.where(misreads.stated > 0, np.minimum(misreads.stated, 1 - misreads.stated), means)
    if dem is None:
        errors = _rest_of_circuit(circuit, first.events, misreads.targets, usual)
    else:
        errors = _rest_of_model(dem, misreads.targets, usual)
    return Noise(errors, misreads, means, usual)


def _rest_of_circuit(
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


def _rest_of_model(dem: stim.DetectorErrorModel, misreads: Ragged, chances: np.ndarray) -> Errors:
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

"""Turns heralds into probabilities, since the decoder reads a shot's own probabilities literally.

A herald leaves the model, and its errors get the chances that follow from its soft result.
"""

from typing import NamedTuple

import numpy as np

from .._compiled.ragged import Ragged, from_pairs, lengths, row_of_each_item, take_rows, transposed
from .._model.errors import Errors
from .._model.heralds import find_heralds

_UNHERALDED = 1e-9  # Not zero, so that a shot sampled as independent errors stays possible.


class Erasures(NamedTuple):
    # Of each herald:
    detectors: np.ndarray
    priors: np.ndarray  # the chance that it fires
    measurements: Ragged  # whose parity it is
    sizes: np.ndarray  # the count of its errors
    # Of each of their errors:
    errors: np.ndarray
    heralds: np.ndarray
    fired_chances: np.ndarray  # as an independent error, once the herald has surely fired

    def chances(self, events: np.ndarray, misreads: np.ndarray) -> np.ndarray:
        """Maps bool (shots, detectors) and (shots, measurements) to (shots, errors)."""
        biases = 1 - 2 * misreads[:, self.measurements.items]
        biases = np.multiply.reduceat(biases, self.measurements.starts[:-1], axis=1)
        seen = (1 + np.where(events[:, self.detectors], biases, -biases)) / 2
        fired = seen * self.priors
        fired /= fired + (1 - seen) * (1 - self.priors)
        # Half of a herald's errors flip any one check that they reach.
        shares = np.maximum(1 - (1 - fired) ** (2 / self.sizes), _UNHERALDED)
        return shares[:, self.heralds] * self.fired_chances


def find_erasures(errors: Errors, misreads: Ragged) -> Erasures | None:
    """Of the heralds that the decoder would know, those whose results feed nothing else."""
    found = None if errors.assumed_instructions else find_heralds(errors)
    if found is None:
        return None
    feeding = transposed(misreads, errors.num_detectors + errors.num_observables)
    feeding = take_rows(feeding, found.detectors)
    is_shared = lengths(misreads)[feeding.items] > 1
    shared = np.bincount(row_of_each_item(feeding), is_shared, len(found.detectors))
    chosen = np.flatnonzero((shared == 0) & (lengths(feeding) > 0))
    if not len(chosen):
        return None
    members = take_rows(found.members, chosen)
    odds = found.fired_odds[np.isin(row_of_each_item(found.members), chosen)]
    # In the circuit a herald's errors exclude each other, so their chances add.
    priors = np.add.reduceat(errors.probabilities[members.items], members.starts[:-1])
    return Erasures(
        detectors=found.detectors[chosen],
        priors=np.clip(priors, _UNHERALDED, 1 - _UNHERALDED),
        measurements=take_rows(feeding, chosen),
        sizes=lengths(members),
        errors=members.items,
        heralds=row_of_each_item(members),
        fired_chances=odds / (1 + odds),
    )


def without_heralds(targets: Ragged, erasures: Erasures) -> Ragged:
    kept = ~np.isin(targets.items, erasures.detectors)
    return from_pairs(row_of_each_item(targets)[kept], targets.items[kept], len(targets.starts) - 1)

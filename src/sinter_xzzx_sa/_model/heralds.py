"""Finds the detectors that herald an erasure, and turns them into weights for each shot.

Stim writes an erasure as four errors of one probability, each of which fires the herald: alone,
and with X, Y and Z. Read as independent, two of them could make an error that nothing heralds,
which the circuit cannot. So a herald is taken out of the model. Where it fires, each of its errors
has a probability of one half, and where it does not, they do not happen.
"""

from typing import NamedTuple

import numpy as np

from .._compiled.ragged import Ragged, from_pairs, lengths, row_of_each_item, take_rows, transposed
from .errors import Errors, merge_instructions, random_keys, symptom_hashes
from .instructions import Instructions

# Not zero, so that a shot sampled from the model itself, as independent errors, stays possible.
_UNHERALDED = 1e-9
_SIZES = 2, 4, 16  # errors of a herald: of a qubit whose X or Z has no effect, a qubit, and a pair


class Heralds(NamedTuple):
    detectors: np.ndarray  # ascending
    original: Errors  # the model that has them
    members: Ragged  # each herald's errors in `original`
    effects: np.ndarray  # for each item of `members`, its error in `conditioned`, or -1 if none
    conditioned: Errors  # The model without them. Its sources are errors of `original`.


def find_heralds(errors: Errors) -> Heralds | None:
    touching = transposed(errors.targets, errors.num_detectors + errors.num_observables)
    keys, hashes = random_keys(errors.num_detectors), symptom_hashes(errors.targets)
    sizes = lengths(touching)[: errors.num_detectors]
    uniform = [_uniform_groups(errors, touching, size, hashes, keys) for size in _SIZES]
    detectors = _unambiguous(errors, touching, np.sort(np.concatenate(uniform)), hashes, keys)
    # A check at the end of a repetition code can pass for a herald of two errors.
    if not (sizes[detectors] > 2).any():
        return None
    members = take_rows(touching, detectors)
    kept = ~np.isin(errors.targets.items, detectors)
    count = len(errors.probabilities)
    targets = from_pairs(row_of_each_item(errors.targets)[kept], errors.targets.items[kept], count)
    probabilities = errors.probabilities.copy()
    probabilities[members.items] = np.minimum(_UNHERALDED, probabilities[members.items] ** 2)
    conditioned = merge_instructions(
        Instructions(errors.num_detectors, errors.num_observables, probabilities, targets),
        keep_impossible=True,
    )
    merged_into = np.full(count, -1)
    merged_into[conditioned.sources.items] = row_of_each_item(conditioned.sources)
    return Heralds(detectors, errors, members, merged_into[members.items], conditioned)


def _uniform_groups(
    errors: Errors, touching: Ragged, size: int, hashes: np.ndarray, keys: np.ndarray
) -> np.ndarray:
    """The detectors whose errors are equally likely and, but for that detector, a group."""
    detectors = np.flatnonzero(lengths(touching)[: errors.num_detectors] == size)
    members = take_rows(touching, detectors).items.reshape(-1, size)
    chances = errors.probabilities[members]
    rests = np.sort(hashes[members] ^ keys[detectors, None], axis=1)
    fits = np.isclose(chances, chances[:, :1], rtol=1e-6, atol=0).all(axis=1) & (rests[:, 0] == 0)
    for k in range(1, size):
        fits &= (np.sort(rests ^ rests[:, k, None], axis=1) == rests).all(axis=1)
    return detectors[fits]


def _unambiguous(
    errors: Errors, touching: Ragged, detectors: np.ndarray, hashes: np.ndarray, keys: np.ndarray
) -> np.ndarray:
    """Drops those that could be checks of weight two, whose errors can form such a group too.

    What a herald adds to the plain noise is there without it, or else there is no plain noise.
    """
    if not len(detectors):
        return detectors
    members = take_rows(touching, detectors)
    owners = row_of_each_item(members)
    claims = np.bincount(members.items, minlength=len(hashes))
    rests = hashes[members.items] ^ keys[detectors[owners]]
    plain = take_rows(errors.targets, np.flatnonzero(claims == 0)).items
    targets = take_rows(errors.targets, members.items)
    noisy = np.isin(targets.items, plain[plain < errors.num_detectors])
    beside_noise = np.bincount(row_of_each_item(targets), noisy, len(rests)) > 0
    doubtful = (claims[members.items] > 1) | beside_noise & ~np.isin(rests, hashes[claims == 0])
    return detectors[np.bincount(owners, doubtful, len(detectors)) == 0]


def restore_heralds(heralds: Heralds, fired: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Maps bool (shots, heralds) and (shots, conditioned errors) to errors of the original."""
    original, starts = heralds.original, heralds.members.starts
    chosen = np.column_stack([chosen, np.zeros(len(chosen), bool)])
    restored = np.zeros((len(chosen), len(original.probabilities)), bool)
    hashes = np.append(symptom_hashes(heralds.conditioned.targets), np.uint64(0))
    for herald in np.flatnonzero(fired.any(axis=0)):
        shots, span = np.flatnonzero(fired[:, herald]), slice(starts[herald], starts[herald + 1])
        cells = np.ix_(shots, heralds.effects[span])
        own = hashes[heralds.effects[span]]
        total = np.bitwise_xor.reduce(chosen[cells] * own, axis=1)
        restored[shots, heralds.members.items[span][(total[:, None] == own).argmax(axis=1)]] = True
        chosen[cells] = False
    # What is left happened by itself or, if it cannot, as two errors of a herald that cancel it.
    partners = np.full(len(original.probabilities), -1)
    alone = heralds.members.items[heralds.effects < 0]
    partners[heralds.members.items] = alone[row_of_each_item(heralds.members)]
    shots, errors = np.nonzero(chosen)
    sources = heralds.conditioned.sources.items[heralds.conditioned.sources.starts[errors]]
    paired = partners[sources] >= 0
    np.bitwise_xor.at(restored, (shots, sources), True)
    np.bitwise_xor.at(restored, (shots[paired], partners[sources[paired]]), True)
    return restored

"""Finds the detectors that herald an erasure, and turns them into weights for each shot.

Stim writes an erasure as errors that each fire the herald: alone, and with X, Y or Z. Read as
independent, two of them could make an error that nothing heralds, which the circuit cannot. So a
herald is taken out of the model. Where it fires, one of its errors happened, and where it does not,
none did.
"""

from typing import NamedTuple

import numpy as np

from .._compiled.ragged import Ragged, from_pairs, lengths, row_of_each_item, take_rows, transposed
from .errors import Errors, merge_instructions, random_keys, symptom_hashes
from .instructions import Instructions

# Not zero, so that a shot sampled from the model itself, as independent errors, stays possible.
_UNHERALDED = 1e-9
_SIZES = 2, 4, 16  # errors of a herald: of a qubit whose X or Z has no effect, a qubit, and a pair
_FITTING_ROUNDS = 40


class Heralds(NamedTuple):
    detectors: np.ndarray  # ascending
    original: Errors  # the model that has them
    members: Ragged  # each herald's errors in `original`
    effects: np.ndarray  # for each item of `members`, its error in `conditioned`, or -1 if none
    fired_odds: np.ndarray  # of each of those, as an independent error, once the herald has fired
    conditioned: Errors  # The model without them. Its sources are errors of `original`.
    marginals: np.ndarray  # the probability of each of its errors, for one blind to the heralds


def find_heralds(errors: Errors) -> Heralds | None:
    if not np.isin(np.bincount(errors.targets.items)[: errors.num_detectors], _SIZES).any():
        return None
    touching = transposed(errors.targets, errors.num_detectors + errors.num_observables)
    count = len(errors.probabilities)
    fired_odds = np.ones(count)
    hashes = symptom_hashes(errors.targets)
    groups = np.concatenate(
        [_groups(errors, touching, hashes, size, fired_odds) for size in _SIZES]
    )
    if not len(groups):
        return None
    detectors = _unambiguous(errors, touching, np.sort(groups), fired_odds)
    members = take_rows(touching, detectors)
    # A check at the end of a repetition code can pass for a herald of two narrow errors.
    if (lengths(members) <= 2).all() and (lengths(errors.targets)[members.items] <= 2).all():
        return None
    kept = ~np.isin(errors.targets.items, detectors)
    targets = from_pairs(row_of_each_item(errors.targets)[kept], errors.targets.items[kept], count)
    probabilities = errors.probabilities.copy()
    probabilities[members.items] = np.minimum(_UNHERALDED, probabilities[members.items] ** 2)
    conditioned = merge_instructions(
        Instructions(errors.num_detectors, errors.num_observables, probabilities, targets),
        keep_impossible=True,
    )
    sources, merged_into = conditioned.sources, np.full(count, -1)
    merged_into[sources.items] = row_of_each_item(sources)
    biases = np.multiply.reduceat(1 - 2 * errors.probabilities[sources.items], sources.starts[:-1])
    marginals = np.maximum((1 - biases) / 2, conditioned.probabilities)
    effects, odds = merged_into[members.items], fired_odds[members.items]
    return Heralds(detectors, errors, members, effects, odds, conditioned, marginals)


def _groups(
    errors: Errors, touching: Ragged, hashes: np.ndarray, size: int, fired_odds: np.ndarray
) -> np.ndarray:
    """The detectors whose errors are, but for that detector, a group whose identity is likeliest.

    Fills in `fired_odds` for their errors.
    """
    detectors = np.flatnonzero(lengths(touching)[: errors.num_detectors] == size)
    members: np.ndarray = take_rows(touching, detectors).items.reshape(-1, size)
    keys = random_keys(errors.num_detectors)[detectors, None]
    rests = hashes[members] ^ keys
    order = np.argsort(rests, axis=1)
    members, rests = np.take_along_axis(members, order, 1), np.take_along_axis(rests, order, 1)
    ratios = errors.probabilities[members] / errors.probabilities[members[:, :1]]
    even = np.isclose(ratios, 1, rtol=1e-6, atol=0).all(axis=1)
    fits = (rests[:, 0] == 0) & (even | (ratios.max(axis=1) < 1 + 1e-6) & (size <= 4))
    for k in range(1, size):
        fits &= (np.sort(rests ^ rests[:, k, None], axis=1) == rests).all(axis=1)
    uneven = fits & ~even
    fired_odds[members[uneven, 1:]] = _independent_odds(np.minimum(ratios[uneven, 1:], 1))
    return detectors[fits]


def _independent_odds(ratios: np.ndarray) -> np.ndarray:
    """Odds of X, Y and Z as independent errors, with which their outcomes have about these odds."""
    odds = ratios
    for _ in range(_FITTING_ROUNDS if ratios.shape[1] == 3 else 0):
        both = odds.prod(axis=1, keepdims=True)
        odds = np.minimum(1, odds * np.sqrt(ratios * (1 + both) / (odds + both / odds)))
    return odds


def _unambiguous(
    errors: Errors, touching: Ragged, detectors: np.ndarray, fired_odds: np.ndarray
) -> np.ndarray:
    """Drops those that could be checks of weight two, whose errors can form such a group too.

    Such checks lie on a code's rim, so they are fewer than the checks that their errors reach.
    Where candidates are that few, an erasure must be even among X, Y and Z, and what it adds to the
    plain noise must be there without it.
    """
    members = take_rows(touching, detectors)
    owners, hashes = row_of_each_item(members), symptom_hashes(errors.targets)
    claims = np.bincount(members.items, minlength=len(hashes))
    doubtful = claims[members.items] > 1
    targets = take_rows(errors.targets, members.items)
    reached = np.setdiff1d(targets.items[targets.items < errors.num_detectors], detectors)
    if len(detectors) <= len(reached) / 2 + 2:
        rests = hashes[members.items] ^ random_keys(errors.num_detectors)[detectors[owners]]
        plain = take_rows(errors.targets, np.flatnonzero(claims == 0)).items
        noisy = np.isin(targets.items, plain[plain < errors.num_detectors])
        beside_noise = np.bincount(row_of_each_item(targets), noisy, len(rests)) > 0
        doubtful |= beside_noise & ~np.isin(rests, hashes[claims == 0])
        doubtful |= (fired_odds[members.items] < 1) | (lengths(members) == 2).all()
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

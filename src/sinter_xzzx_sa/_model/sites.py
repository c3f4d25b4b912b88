"""Groups errors into sites, the variables that the decoder works with.

Three errors of which one has the symptoms of the other two together, as Y has of X and Z, make a
*triple*: a site of four states, where 1 and 2 are the parts, 3 is the whole, and states combine by
XOR. Each other error makes a site of two states. Any such grouping describes the same distribution.
"""

import numpy as np

from .._compiled.jit import inline, jit
from .._compiled.ragged import Ragged, from_pairs, lengths, xor_of_rows
from .._compiled.structs import F64, I32, U8, U64, Struct, zeros
from .errors import random_keys

_MAX_TRIED = 256  # parts for one whole, so that grouping takes linear time


class Lookup(Struct):
    """Finds an error by the hash of its symptom."""

    hashes: U64  # of each error, linear
    slots: I32  # errors plus one, with linear probing


class _Grouping(Struct):
    lookup: Lookup
    detectors: Ragged
    by_first: Ragged  # the errors whose first detector is each, narrowest first
    probabilities: F64
    order: I32
    taken: U8
    triples: I32


def new_lookup(detectors: Ragged, signatures: np.ndarray) -> Lookup:
    keys = random_keys(int(detectors.items.max(initial=0)) + 65)
    hashes = xor_of_rows(detectors, keys[64:])
    for bit in range(int(signatures.max(initial=0)).bit_length()):
        hashes ^= keys[bit] * (signatures >> np.uint64(bit) & np.uint64(1))
    lookup = Lookup(hashes=hashes, slots=zeros(2 << len(hashes).bit_length(), I32))
    _fill(lookup)
    return lookup


@inline
def _slot(lookup: Lookup, key: np.uint64) -> int:
    slots = lookup.slots
    slot = np.int64(key) & (len(slots) - 1)
    while slots[slot] and lookup.hashes[slots[slot] - 1] != key:
        slot = (slot + 1) & (len(slots) - 1)
    return int(slot)


@inline
def find_error(lookup: Lookup, key: np.uint64) -> int:
    """Returns -1 if no error has this hash."""
    return lookup.slots[_slot(lookup, key)] - 1


@jit
def _fill(lookup: Lookup) -> None:
    for error in range(len(lookup.hashes)):
        lookup.slots[_slot(lookup, lookup.hashes[error])] = error + 1


def find_triples(
    detectors: Ragged, signatures: np.ndarray, probabilities: np.ndarray
) -> np.ndarray:
    """Returns int32 (triples, 3): two parts that share no detector, and their whole."""
    widths = lengths(detectors)
    # Widest first: a stabilizer of weight three also looks like a triple, but a narrow one.
    order = np.lexsort((-probabilities, -widths))
    seen = order[widths[order] > 0][::-1]
    count = int(detectors.items.max(initial=0)) + 1
    grouping = _Grouping(
        lookup=new_lookup(detectors, signatures),
        detectors=detectors,
        by_first=from_pairs(detectors.items[detectors.starts[seen]], seen, count),
        probabilities=probabilities,
        order=order[widths[order] > 1],
        taken=zeros(len(widths), U8),
        triples=zeros(len(widths), I32),
    )
    return grouping.triples[: _group(grouping)].reshape(-1, 3)


@jit
def _group(grouping: _Grouping) -> int:
    starts, by_first, taken = grouping.detectors.starts, grouping.by_first, grouping.taken
    lookup, probabilities, count = grouping.lookup, grouping.probabilities, 0
    for index in range(len(grouping.order)):
        whole = grouping.order[index]
        width, first = starts[whole + 1] - starts[whole], grouping.detectors.items[starts[whole]]
        best, begin = -1.0, by_first.starts[first]
        for k in range(begin, min(by_first.starts[first + 1], begin + _MAX_TRIED)):
            a = by_first.items[k]
            rest = width - (starts[a + 1] - starts[a])
            if rest <= 0 or taken[whole]:
                break
            b = -1 if taken[a] else find_error(lookup, lookup.hashes[whole] ^ lookup.hashes[a])
            fits = b >= 0 and not taken[b] and starts[b + 1] - starts[b] == rest
            if fits and probabilities[a] * probabilities[b] > best:
                best = probabilities[a] * probabilities[b]
                grouping.triples[count], grouping.triples[count + 1] = a, b
        if best >= 0:
            grouping.triples[count + 2] = whole
            for k in range(count, count + 3):
                taken[grouping.triples[k]] = 1
            count += 3
    return count


def site_costs(probabilities: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Each state's cost in nats above state 0, or inf if there is no such state.

    `members` is int (sites, 4): the error that is each state, or -1.
    """
    with np.errstate(divide="ignore"):
        log_odds = np.append(np.log(probabilities) - np.log1p(-probabilities), -np.inf)
    _, a, b, c = log_odds[members].T
    # Each state comes about in two ways: by its own error alone, or by the other two.
    weights = np.logaddexp([np.zeros_like(a), a, b, c], [a + b + c, b + c, a + c, a + b]).T
    return np.ascontiguousarray(weights[:, :1] - weights)

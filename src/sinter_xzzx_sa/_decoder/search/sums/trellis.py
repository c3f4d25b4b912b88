"""The paths that a pass kept, and their weights by coset.

An *arc* stands for the paths of an earlier arc into the same state, and those of a source arc with
one more error toggled. Most arcs lead nowhere, so only those behind the last are weighed.
"""

import numpy as np

from ...._compiled.jit import inline, inner
from ...._compiled.lanes import count_bits
from ...._compiled.random import advance
from ...._compiled.structs import F64, I32, U8, U64, Struct, scratch, zeros
from ...._model.model import Model
from ...tools.clock import NoRoomError

NOTHING, ROOT = 0, 1  # the arcs of no path, and of the path that toggles nothing
_LABEL_BITS = 4
_STRIDE = 2.0**256  # Weights are kept within this factor of 1, by a power of it for each arc.


class Trellis(Struct):
    """Cosets are told apart by *labels*. Of two that share a label, an arc keeps the heavier."""

    count: int
    last: int
    wanted_arcs: int
    wanted_weights: int
    num_labels: int
    hashed: bool  # whether there are more cosets than labels
    labels: U8  # of each error
    arcs: I32  # three an arc: the earlier one, the source, and the error or -1
    places: I32  # of each arc among those that are weighed
    powers: I32  # of each of those
    weights: F64  # for each of those, and each label
    signatures: U64


def new_trellis(model: Model) -> Trellis:
    observables = int(model.signatures.max(initial=0)).bit_length()
    count, hashed = 1 << min(observables, _LABEL_BITS), observables > _LABEL_BITS
    return scratch(Trellis, 0, num_labels=count, hashed=hashed, labels=model.num_errors)


def mend_trellis(trellis: Trellis) -> None:
    """Makes the room that the last pass wanted, and as much again."""
    if len(trellis.places) < trellis.wanted_arcs:
        count = 2 * trellis.wanted_arcs
        trellis.arcs, trellis.places = zeros(3 * count, I32), zeros(count, I32)
    if len(trellis.powers) < trellis.wanted_weights:
        count = 2 * trellis.wanted_weights
        trellis.powers = zeros(count, I32)
        trellis.weights = zeros(count * trellis.num_labels, F64)
        trellis.signatures = zeros(count * trellis.num_labels, U64)


@inline
def reserve_arcs(trellis: Trellis, count: int) -> None:
    if trellis.count + count > len(trellis.places):
        trellis.wanted_arcs = trellis.count + count
        raise NoRoomError


@inline
def add_arc(trellis: Trellis, earlier: int, source: int, error: int) -> int:
    arc, arcs = trellis.count, trellis.arcs
    trellis.count = arc + 1
    arcs[3 * arc], arcs[3 * arc + 1], arcs[3 * arc + 2] = earlier, source, error
    return arc


@inner
def _label_errors(model: Model, trellis: Trellis, seed: np.uint64) -> None:
    """A label is linear in the signature. With each seed, other cosets share one."""
    for error in range(model.num_errors):
        signature, state = model.signatures[error], seed
        label = np.int64(signature)
        if trellis.hashed and signature:
            for _ in range(_LABEL_BITS):
                state = advance(state)
                mask = state ^ state >> np.uint64(32)
                label = label << 1 | count_bits(np.int64(signature & mask)) & 1
        trellis.labels[error] = label & trellis.num_labels - 1


@inner
def _keep_useful_arcs(trellis: Trellis) -> None:
    arcs, places, count = trellis.arcs, trellis.places, ROOT + 1
    for arc in range(trellis.last + 1):
        places[arc] = 0
    places[trellis.last] = 1
    for arc in range(trellis.last, ROOT, -1):
        places[arcs[3 * arc]] |= places[arc]
        places[arcs[3 * arc + 1]] |= places[arc]
    places[NOTHING], places[ROOT] = NOTHING, ROOT
    for arc in range(ROOT + 1, trellis.last + 1):
        arcs[3 * count], arcs[3 * count + 1] = places[arcs[3 * arc]], places[arcs[3 * arc + 1]]
        arcs[3 * count + 2] = arcs[3 * arc + 2]
        places[arc], count = count, count + places[arc]
    trellis.last, trellis.wanted_weights = places[trellis.last], count
    if count > len(trellis.powers):
        raise NoRoomError


@inline
def _factors(trellis: Trellis, ratios: F64, arc: int) -> tuple[float, float, int]:
    """For the weights of the earlier arc and of the source, and the power that both then have."""
    arcs = trellis.arcs
    earlier, source, error = arcs[3 * arc], arcs[3 * arc + 1], arcs[3 * arc + 2]
    ratio, power = ratios[error] if error >= 0 else 1.0, trellis.powers[source]
    lead = (trellis.powers[earlier] - power) * (earlier != NOTHING)
    if not lead:
        return 1.0, ratio, power
    return _STRIDE ** min(lead, 0), ratio * _STRIDE ** min(-lead, 0), power + max(lead, 0)


@inner
def weigh(model: Model, trellis: Trellis, ratios: F64, seed: np.uint64) -> None:
    _keep_useful_arcs(trellis)
    _label_errors(model, trellis, seed)
    arcs, weights, signatures = trellis.arcs, trellis.weights, trellis.signatures
    size = trellis.num_labels
    for k in range((ROOT + 1) * size):
        weights[k], signatures[k] = k == ROOT * size, 0
    for arc in range(ROOT + 1, trellis.last + 1):
        earlier, source, error = arcs[3 * arc] * size, arcs[3 * arc + 1] * size, arcs[3 * arc + 2]
        keep, ratio, power = _factors(trellis, ratios, arc)
        label, total = trellis.labels[error] if error >= 0 else 0, 0.0
        for k in range(size):
            old, new = keep * weights[earlier + k], ratio * weights[source + (k ^ label)]
            if trellis.hashed:
                known, met = signatures[earlier + k], signatures[source + (k ^ label)]
                met ^= model.signatures[error] if error >= 0 else np.uint64(0)
                signatures[arc * size + k] = known if old >= new else met
                if known != met:
                    old, new = max(old, new), 0.0
            weights[arc * size + k] = old + new
            total += old + new
        step = (total > _STRIDE) - (total < 1 / _STRIDE)
        if step:
            for k in range(size):
                weights[arc * size + k] *= _STRIDE**-step
        trellis.powers[arc] = power + step


@inline
def log_weight(trellis: Trellis, label: int) -> float:
    """Over that of the reference. It is -inf if no path has the label."""
    weight = trellis.weights[trellis.last * trellis.num_labels + label]
    return np.log(weight) + trellis.powers[trellis.last] * np.log(_STRIDE)


@inner
def trace(trellis: Trellis, ratios: F64, label: int, rows: U8, first: int) -> None:
    """Toggles, in the row at an offset, the errors of a path that always takes the heavier way."""
    arcs, weights, size, arc = trellis.arcs, trellis.weights, trellis.num_labels, trellis.last
    while arc > ROOT:
        earlier, source, error = arcs[3 * arc], arcs[3 * arc + 1], arcs[3 * arc + 2]
        keep, ratio, _ = _factors(trellis, ratios, arc)
        other = label ^ trellis.labels[error] if error >= 0 else label
        if keep * weights[earlier * size + label] >= ratio * weights[source * size + other]:
            arc = earlier
        else:
            arc, label = source, other
            if error >= 0:
                rows[first + error] ^= 1

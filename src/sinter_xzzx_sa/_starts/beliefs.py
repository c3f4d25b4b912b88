"""Belief propagation over sites, one shot a lane. It only orders the edges for the greedy starts.

A message is the expectation of a sign, so no step needs a logarithm.
"""

from typing import NamedTuple

import numpy as np

from .._compiled.jit import inline, inner
from .._compiled.lanes import LANES, Lanes, load, maximum, minimum, splat, store, where, zero_rows
from .._model.basis import Flips

MAX_DOUBT = 220
_ROUNDS = 20
_AVERAGED = 10  # of the last rounds, because beliefs about degenerate errors oscillate
_DAMPING = 0.3
_SURE = 1 - 1e-6
_TINY = 1e-12


class Beliefs(NamedTuple):
    """Those between `odds` and `doubts` are scratch space, in float32 rows of lanes."""

    odds: np.ndarray  # float32 (flips,): prior odds against state 0
    messages: np.ndarray  # from each flip of state 1 or 2 to each of its detectors
    parities: np.ndarray  # each detector's event as a sign, times all messages to it
    incoming: np.ndarray  # the odds that one site's detectors send it
    chances: np.ndarray  # for each column, the chance that the error has it as a part
    doubts: np.ndarray  # the result, uint8 (LANES, columns): -4 log2(chance), roughly


def new_beliefs(flips: Flips) -> Beliefs:
    starts = flips.detectors.starts
    counts = starts[3::4] - starts[1::4]
    odds = np.where(np.isfinite(flips.costs), np.maximum(np.exp(-flips.costs), _TINY), 0)
    return Beliefs(
        odds=odds.astype(np.float32),
        messages=zero_rows(int(counts.sum()), np.float32),
        parities=zero_rows(flips.num_detectors, np.float32),
        incoming=zero_rows(int(counts.max(initial=0)), np.float32),
        chances=zero_rows(len(flips.costs), np.float32),
        doubts=np.zeros((LANES, len(flips.columns)), np.uint8),
    )


@inner
def propagate(flips: Flips, beliefs: Beliefs, events: np.ndarray) -> None:
    """Fills `beliefs.doubts` for up to LANES rows of packed events."""
    for detector in range(flips.num_detectors):
        store(beliefs.parities, detector * LANES, splat(1.0))
        for shot in range(len(events)):
            event = events[shot, detector >> 3] >> (detector & 7) & 1
            beliefs.parities[detector * LANES + shot] = 1 - 2 * event
    for column in flips.columns:
        store(beliefs.chances, column * LANES, splat(0.0))
    for turn in range(_ROUNDS + 1):
        _update_sites(flips, beliefs, turn > 0, turn > _ROUNDS - _AVERAGED)
    # The exponent and two more bits of a float make a logarithm that is fine enough to sort by.
    bits = beliefs.chances.view(np.int32)
    for index, column in enumerate(flips.columns):
        for shot in range(len(events)):
            doubt = 4 * 127 - (bits[column * LANES + shot] >> 21)
            beliefs.doubts[shot, index] = min(max(doubt, 0), MAX_DOUBT)


@inline
def _clamp(x: Lanes, low: float, high: float) -> Lanes:
    return minimum(maximum(x, splat(low)), splat(high))


@inline
def _off_zero(x: Lanes, least: float) -> Lanes:
    return where(x * x < splat(least * least), splat(least), x)


@inner
def _update_sites(flips: Flips, beliefs: Beliefs, informed: bool, counted: bool) -> None:
    """Each site in turn hears its detectors, unless this is the first round, and answers them."""
    odds, messages, parities, incoming, chances, _ = beliefs
    starts, detectors = flips.detectors
    one, at = splat(1.0), 0
    for flip in range(1, len(odds), 4):
        first = np.int64(starts[flip])
        middle, count = starts[flip + 1] - first, starts[flip + 2] - first
        evidence_1, evidence_2 = one, one
        for k in range(count):
            ratio = one
            if informed:
                detector = detectors[first + k] * LANES
                rest = load(parities, detector) / load(messages, (at + k) * LANES)
                store(parities, detector, rest)
                rest = _clamp(rest, -_SURE, _SURE)
                ratio = (one - rest) / (one + rest)
            store(incoming, k * LANES, ratio)
            if k < middle:
                evidence_1 = _clamp(evidence_1 * ratio, _TINY, 1 / _TINY)
            else:
                evidence_2 = _clamp(evidence_2 * ratio, _TINY, 1 / _TINY)
        weight_1, weight_2 = splat(odds[flip]) * evidence_1, splat(odds[flip + 1]) * evidence_2
        weight_3 = splat(odds[flip + 2]) * evidence_1 * evidence_2
        for k in range(count):
            mine, other = (weight_1, weight_2) if k < middle else (weight_2, weight_1)
            on, off = mine + weight_3, (one + other) * load(incoming, k * LANES)
            message = (off - on) / (off + on)
            if informed:
                message = message + splat(_DAMPING) * (load(messages, (at + k) * LANES) - message)
            message = _off_zero(message, 1e-3)
            store(messages, (at + k) * LANES, message)
            detector = detectors[first + k] * LANES
            store(parities, detector, _off_zero(load(parities, detector) * message, 1e-18))
        at += count
        if counted:
            share = splat(1 / _AVERAGED) / (one + weight_1 + weight_2 + weight_3)
            for state, weight in enumerate((weight_1, weight_2, weight_3)):
                for k in range(
                    flips.parts.starts[flip + state], flips.parts.starts[flip + state + 1]
                ):
                    column = flips.parts.items[k] * LANES
                    store(chances, column, load(chances, column) + share * weight)

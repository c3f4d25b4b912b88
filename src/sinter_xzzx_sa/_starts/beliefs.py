"""Belief propagation over sites, one shot a lane. It only orders the edges for the greedy starts.

A message is the expectation of a sign, so no step needs a logarithm.
"""

from typing import NamedTuple

import numpy as np

from .._jit import inline, inner
from .._model.basis import Flips
from .floats import SHOTS, Floats, fill, get, if_less, put

MAX_DOUBT = 220
_SURE = 1 - 1e-6
_TINY = 1e-12
_DAMPING = 0.3
_ROUNDS = 20


class Beliefs(NamedTuple):
    """Scratch space, float32 (rows, SHOTS)."""

    odds: np.ndarray  # (flips,): prior odds against state 0
    messages: np.ndarray  # from each flip of state 1 or 2 to each of its detectors
    parities: np.ndarray  # each detector's event as a sign, times all messages to it
    incoming: np.ndarray  # the odds that one site's detectors send it
    chances: np.ndarray  # for each column, the chance that the error has it as a part
    doubts: np.ndarray  # the result, uint8 (SHOTS, columns): -4 log2(chance), roughly


def new_beliefs(flips: Flips) -> Beliefs:
    starts = flips.detectors.starts
    counts = starts[3::4] - starts[1::4]
    return Beliefs(
        np.maximum(np.exp(-flips.costs), np.isfinite(flips.costs) * _TINY).astype(np.float32),
        np.zeros((counts.sum(), SHOTS), np.float32),
        np.zeros((flips.num_detectors, SHOTS), np.float32),
        np.zeros((counts.max(initial=0), SHOTS), np.float32),
        np.zeros((len(flips.costs), SHOTS), np.float32),
        np.zeros((SHOTS, len(flips.columns)), np.uint8),
    )


@inline
def _clamp(x: Floats, low: float, high: float) -> Floats:
    x = if_less(fill(low), x, x, fill(low))
    return if_less(x, fill(high), x, fill(high))


@inline
def _off_zero(x: Floats, least: float) -> Floats:
    return if_less(x * x, fill(least * least), fill(least), x)


@inner
def propagate(flips: Flips, beliefs: Beliefs, events: np.ndarray) -> None:
    """Fills `beliefs.doubts` for up to SHOTS rows of packed events."""
    odds, messages, parities, incoming, chances, doubts = beliefs
    starts, detectors = flips.detectors
    one = fill(1.0)
    averaged = _ROUNDS // 2  # Beliefs about degenerate errors oscillate.
    for detector in range(len(parities)):
        put(parities, detector, one)
        for shot in range(len(events)):
            parities[detector, shot] = 1 - 2 * (events[shot, detector >> 3] >> (detector & 7) & 1)
    chances.fill(0)
    for sweep in range(-1, _ROUNDS):
        at = 0
        for flip in range(1, len(odds), 4):
            first, middle, stop = (
                np.int64(starts[flip]),
                np.int64(starts[flip + 1]),
                np.int64(starts[flip + 2]),
            )
            evidence_1, evidence_2 = one, one
            for k in range(stop - first):
                ratio = one
                if sweep >= 0:
                    rest = get(parities, detectors[first + k]) / get(messages, at + k)
                    put(parities, detectors[first + k], rest)
                    rest = _clamp(rest, -_SURE, _SURE)
                    ratio = (one - rest) / (one + rest)
                put(incoming, k, ratio)
                if first + k < middle:
                    evidence_1 = _clamp(evidence_1 * ratio, _TINY, 1 / _TINY)
                else:
                    evidence_2 = _clamp(evidence_2 * ratio, _TINY, 1 / _TINY)
            weight_1, weight_2 = fill(odds[flip]) * evidence_1, fill(odds[flip + 1]) * evidence_2
            weight_3 = fill(odds[flip + 2]) * evidence_1 * evidence_2
            for k in range(stop - first):
                if first + k < middle:
                    on, off = weight_1 + weight_3, (one + weight_2) * get(incoming, k)
                else:
                    on, off = weight_2 + weight_3, (one + weight_1) * get(incoming, k)
                message = (off - on) / (off + on)
                if sweep >= 0:
                    message = message + fill(_DAMPING) * (get(messages, at + k) - message)
                message = _off_zero(message, 1e-3)
                put(messages, at + k, message)
                detector = detectors[first + k]
                put(parities, detector, _off_zero(get(parities, detector) * message, 1e-18))
            at += stop - first
            if sweep >= _ROUNDS - averaged:
                share = fill(1 / averaged) / (one + weight_1 + weight_2 + weight_3)
                for state in range(3):
                    chance = share * (
                        weight_1 if state == 0 else weight_2 if state == 1 else weight_3
                    )
                    for k in range(
                        flips.parts.starts[flip + state], flips.parts.starts[flip + state + 1]
                    ):
                        put(
                            chances,
                            flips.parts.items[k],
                            get(chances, flips.parts.items[k]) + chance,
                        )
    # The exponent and two more bits of a float make a logarithm that is fine enough to sort by.
    bits = chances.view(np.int32)
    for index, column in enumerate(flips.columns):
        for shot in range(len(events)):
            doubts[shot, index] = min(max(4 * 127 - (bits[column, shot] >> 21), 0), MAX_DOUBT)

"""Belief propagation (BP) over sites, with a shot or a set of priors in each lane.

Messages and beliefs are *costs*: minus the logarithm of the odds, as int16 in `LOG_UNIT`s a nat.
A detector keeps the parity of what its errors lean to, and the sum of their odds against that.
That sum stands in for the tanh rule, which it equals at small odds, and needs no division.
"""

import numpy as np

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import (
    LANES,
    LOG_OF_ONE,
    Lanes,
    distance,
    load,
    maximum,
    minimum,
    rough_exp,
    rough_log,
    saturating_add,
    splat,
    store,
    where,
)
from ..._compiled.structs import F32, I16, Struct, scratch
from ..._model.model import Model
from ..tools.clock import Clock, spend

_SUREST_DETECTOR = 2400  # 13 nats. Rounding in a detector's sum hides anything smaller.
SUREST = 8000  # 43 nats, so that three costs add up in 16 bits


class Beliefs(Struct):
    """The arrays are rows of lanes."""

    shared: bool  # whether all lanes have the same priors
    priors: I16  # of each error: a number if shared, else a row. The caller fills them.
    events: I16  # of each detector: -1 if it fired, else 0. The caller fills them.
    peaks: I16  # the result: the lowest cost that each error has had
    recent: I16  # the result: each error's cost, averaged over the last iterations
    messages: I16  # from each error to each of its detectors
    parities: I16  # of each detector, in the sign bit
    sums: F32  # of each detector
    heard: I16  # what one site's detectors tell it


def new_beliefs(model: Model) -> Beliefs:
    widest, edges = np.diff(model.detectors.starts).max(initial=0), len(model.detectors.items)
    sizes = dict.fromkeys(("events", "parities", "sums"), model.num_detectors * LANES)
    sizes |= {"messages": edges * LANES, "heard": int(widest) * LANES}
    return scratch(Beliefs, model.num_errors * LANES, **sizes)


@inline
def _prior(beliefs: Beliefs, error: int) -> Lanes:
    return splat(beliefs.priors[error]) if beliefs.shared else load(beliefs.priors, error * LANES)


@inline
def _odds_against(cost: Lanes) -> Lanes:
    return rough_exp(splat(LOG_OF_ONE) - distance(cost, 0))


@inline
def _either(x: Lanes, y: Lanes) -> Lanes:
    """The cost of one of two exclusive cases, within 0.15 nat."""
    return minimum(x, y) - maximum(splat(128) - (distance(x, y) >> 2), 0)


@inline
def _clamp(cost: Lanes) -> Lanes:
    return minimum(maximum(cost, -SUREST), SUREST)


@inline
def _listen(beliefs: Beliefs, detectors: I16, first: int, stop: int, offset: int) -> Lanes:
    """Takes these messages back from their detectors, and adds up what the detectors then say."""
    messages, parities, sums, total = beliefs.messages, beliefs.parities, beliefs.sums, splat(0)
    for edge in range(first, stop):
        row, message = detectors[edge] * LANES, load(messages, edge * LANES)
        others, parity = load(sums, row) - _odds_against(message), load(parities, row) ^ message
        store(sums, row, others)
        store(parities, row, parity)
        level = minimum(maximum(rough_log(others), LOG_OF_ONE - _SUREST_DETECTOR), LOG_OF_ONE)
        cost = where(parity < 0, level - LOG_OF_ONE, splat(LOG_OF_ONE) - level)
        store(beliefs.heard, (edge - offset) * LANES, cost)
        total = saturating_add(total, cost)
    return _clamp(total)


@inline
def _send(beliefs: Beliefs, row: int, edge: int, message: Lanes) -> None:
    store(beliefs.messages, edge * LANES, message)
    store(beliefs.sums, row, load(beliefs.sums, row) + _odds_against(message))
    store(beliefs.parities, row, load(beliefs.parities, row) ^ message)


@inline
def _answer(
    beliefs: Beliefs, detectors: I16, first: int, stop: int, offset: int, cost: Lanes
) -> None:
    for edge in range(first, stop):
        message = cost - load(beliefs.heard, (edge - offset) * LANES)
        _send(beliefs, detectors[edge] * LANES, edge, message)


@inline
def _note(beliefs: Beliefs, error: int, cost: Lanes) -> None:
    row = error * LANES
    store(beliefs.peaks, row, minimum(load(beliefs.peaks, row), cost))
    store(beliefs.recent, row, (load(beliefs.recent, row) + cost) >> 1)


@inline
def _tell_priors(model: Model, beliefs: Beliefs) -> None:
    starts, detectors = model.detectors.starts, model.detectors.items
    for error in range(model.num_errors):
        prior = _prior(beliefs, error)
        store(beliefs.peaks, error * LANES, splat(SUREST))
        store(beliefs.recent, error * LANES, prior)
        if error < 3 * model.num_triples:
            part = error % 3
            if part == 2:
                continue
            other = _prior(beliefs, error + 1 - 2 * part)
            prior = _either(prior, _prior(beliefs, error + 2 - part)) - _either(other, splat(0))
        for edge in range(starts[error], starts[error + 1]):
            _send(beliefs, detectors[edge] * LANES, edge, prior)


@inline
def _update_triples(model: Model, beliefs: Beliefs) -> None:
    starts, detectors, zero = model.detectors.starts, model.detectors.items, splat(0)
    for error in range(0, 3 * model.num_triples, 3):
        first, middle, stop = starts[error], starts[error + 1], starts[error + 2]
        a = _listen(beliefs, detectors, first, middle, first)
        b = _listen(beliefs, detectors, middle, stop, first)
        both = _prior(beliefs, error + 2) + a + b
        a, b = _prior(beliefs, error) + a, _prior(beliefs, error + 1) + b
        not_a, not_b = _either(b, zero), _either(a, zero)
        has_a, has_b = _clamp(_either(a, both) - not_a), _clamp(_either(b, both) - not_b)
        _answer(beliefs, detectors, first, middle, first, has_a)
        _answer(beliefs, detectors, middle, stop, first, has_b)
        _note(beliefs, error, has_a)
        _note(beliefs, error + 1, has_b)
        _note(beliefs, error + 2, _clamp(both - _either(a, not_a)))


@inline
def _update_others(model: Model, beliefs: Beliefs) -> None:
    starts, detectors = model.detectors.starts, model.detectors.items
    for error in range(3 * model.num_triples, model.num_errors):
        first, stop = starts[error], starts[error + 1]
        cost = _prior(beliefs, error) + _listen(beliefs, detectors, first, stop, first)
        _answer(beliefs, detectors, first, stop, first, cost)
        _note(beliefs, error, _clamp(cost))


@inner
def propagate(model: Model, beliefs: Beliefs, iterations: int, clock: Clock) -> None:
    """Each error tells its prior. Then, in turn, each site hears its detectors and answers."""
    for detector in range(model.num_detectors):
        store(beliefs.parities, detector * LANES, load(beliefs.events, detector * LANES))
        store(beliefs.sums, detector * LANES, splat(0.0))
    _tell_priors(model, beliefs)
    for _ in range(iterations):
        _update_triples(model, beliefs)
        _update_others(model, beliefs)
        clock.belief_work += model.num_errors
        spend(clock, 0)

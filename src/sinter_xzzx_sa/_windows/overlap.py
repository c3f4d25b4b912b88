"""How far windows must overlap: as far as errors can run for a logical operator's cost."""

import dataclasses

import numpy as np
import scipy.sparse.csgraph

from .._compiled.ragged import incidence
from .._decoder.policy import Policy
from .._decoder.tools.odds import costs_of
from .._decoder.whole import ModelDecoder
from .._model.errors import merge_instructions
from .._model.heralds import find_heralds
from .timeline import Timeline, cut_off, rows_within

LEAST_STRIDE = 512  # detectors. A shorter window would cost more in calls than in decoding.
_FEWEST_STRIDES = 4  # in a model that gains by windows


def stride_for(overlap: int) -> int:
    return max(3 * overlap, LEAST_STRIDE)


def longest_overlap(num_detectors: int) -> int:
    """With a longer one, the whole model is the cheaper to decode."""
    stride = num_detectors // _FEWEST_STRIDES
    return stride // 3 if stride >= LEAST_STRIDE else 0


def find_overlap(timeline: Timeline, policy: Policy, most: int) -> int | None:
    """In detectors. None if that passes `most`, or no stretch so long holds a logical operator."""
    cost, length, middle = np.inf, 3 * timeline.span // 2, timeline.num_detectors // 2
    while cost == np.inf:
        if length > most:
            return None
        cost, length = _logical_cost(timeline, policy, middle, 2 * length), 2 * length
    overlap, place = timeline.span, 0
    while overlap <= most and place + overlap < timeline.num_detectors:
        overlap = max(overlap, _reach(timeline, place, cost, 2 * overlap, most))
        place += 2 * overlap
        # The rest of a repeat is the same.
        if (run := timeline.repeat_at(place)) and place > run.start + 2 * (overlap + run.shift):
            place = max(place, run.start + run.count * run.shift - overlap)
    return overlap if overlap <= most else None


def _logical_cost(timeline: Timeline, policy: Policy, first: int, length: int) -> float:
    """Of the cheapest operator in a stretch's best code, for one who is blind to heralds."""
    given = timeline.errors(first, first + length)
    errors = merge_instructions(cut_off(given, length, rows_within(given, length)))
    if heralds := find_heralds(errors):
        errors = dataclasses.replace(heralds.conditioned, probabilities=heralds.marginals)
    blocks = ModelDecoder(errors, None, Policy(seed=policy.seed)).decoders
    return max((cost for each in blocks if (cost := each.logical_cost) < np.inf), default=np.inf)


def _reach(timeline: Timeline, first: int, cost: float, length: int, most: int) -> int:
    """How far past `first`, and the errors that begin there, a chain of that cost can end."""
    while True:
        errors = timeline.errors(first, first + length + timeline.span)
        fires = incidence(errors.targets, errors.num_detectors + errors.num_observables)
        fires = fires[:, : errors.num_detectors]
        links = (fires.T @ fires.multiply(errors.probabilities[:, None])).tocsr()
        chances = np.minimum(links.data, 0.5 - 1e-6)
        # Half of a chain is enough to mislead. Among likely errors that is far easier than its cost
        # says, by the Bhattacharyya bound, which for rare ones is over a third of the cost.
        links.data = np.minimum(
            costs_of(chances), -1.5 * np.log(4 * chances * (1 - chances) + 1e-300)
        )
        sources = np.arange(timeline.span)
        costs = scipy.sparse.csgraph.dijkstra(links, True, sources, limit=cost, min_only=True)
        reach = int(np.flatnonzero(costs < np.inf)[-1]) + 1 - timeline.span
        if reach < length or length > most:
            return reach
        length *= 2

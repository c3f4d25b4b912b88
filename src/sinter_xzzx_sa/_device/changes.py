"""Names the place whose noise changes between two periods of a run."""

import itertools

import numpy as np

from .covariances import Events
from .flaws import Change
from .sources import Effects, Pairs
from .strengths import INDISTINCT, weights_of
from .survey import take_readings

_MOST_OF_IT = 0.5  # of the change, that one place must explain
_MOST_PLACES = 4  # that explain it as well, beyond which none is named


def locate_changes(
    events: Events, edges: list[int], effects: Effects, pairs: Pairs
) -> list[Change]:
    if len(edges) < 3:
        return []
    periods = [take_readings(events, pairs, list(each)) for each in itertools.pairwise(edges)]
    changes = []
    for shot, readings in zip(edges[1:-1], itertools.pairwise(periods), strict=True):
        before, after = (each.parts.sum(axis=1) for each in readings)
        weights = sum(weights_of(each, (before + after) / 2) ** -2 for each in readings) ** -0.5
        step, level = weights * (after - before), weights * (after + before)
        shapes = (effects.total - effects.parity).multiply(weights[:, None]).tocsc()
        scores = step @ shapes / np.sqrt(shapes.power(2).sum(axis=0) + 1e-300)
        gains = scores**2 * [source.place is not None for source in effects.sources]
        # The rival of each place is that all noise grew or shrank alike.
        even = (step @ level) ** 2 / max(level @ level, 1e-300)
        best, places = gains.max(initial=0), set()
        enough = _MOST_OF_IT * (step @ step - len(step))
        if best > max(even + INDISTINCT, enough):
            places = {effects.sources[k].place for k in np.flatnonzero(gains > best - INDISTINCT)}
        if len({place.spots for place in places if place}) > _MOST_PLACES:
            places = set()
        is_worse = scores[gains.argmax()] > 0 if places else step @ level > 0
        is_everywhere = not places and even > max(best + INDISTINCT, enough)
        named = sorted(place for place in places if place)
        changes.append(Change(shot, bool(is_worse), bool(is_everywhere), named))
    return changes

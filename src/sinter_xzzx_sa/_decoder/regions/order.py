"""Orders in which a sum may pass over a model's detectors, found from its errors alone.

An order runs between two detectors that are far apart, where a step costs what its error does. So
few detectors are open at a time, and a rare error that joins distant ones changes nothing.
"""

import numpy as np
import scipy.sparse.csgraph

from ..._compiled.ragged import lengths, row_of_each_item
from ..._model.model import Model

AXES = 2
_BROADER = 1.3  # times the first order's open detectors, that the second may have
_NARROWER = 0.9  # times as many, for which an order may stray from the noise


def pass_ranks(model: Model, costs: np.ndarray) -> np.ndarray:
    """int (AXES, detectors): each detector's place in each order."""
    if not model.num_detectors:
        return np.zeros((AXES, 0), np.int64)
    # Any scatter in the costs breaks the ties that keep a row together, so try it without too.
    widths, evened = lengths(model.detectors), costs.copy()
    for width in np.unique(widths):
        usual = np.median(costs[widths == width])
        evened[(widths == width) & (abs(costs - usual) < 1)] = usual
    own = _ranks_by(model, costs)
    other = own if np.allclose(costs, evened) else _ranks_by(model, evened)
    return other if count_open(model, other[0]) < _NARROWER * count_open(model, own[0]) else own


def _ranks_by(model: Model, costs: np.ndarray) -> np.ndarray:
    count = model.num_detectors
    errors = row_of_each_item(model.detectors)
    links = costs[errors] + 1, (model.detectors.items, count + errors)
    graph = scipy.sparse.csr_matrix(links, shape=(count + model.num_errors,) * 2)
    graph += graph.T
    parts = scipy.sparse.csgraph.connected_components(graph, directed=False)[1][:count]

    def from_highest(values: np.ndarray) -> np.ndarray:
        order = np.lexsort((-values, parts))
        sources = order[np.diff(parts[order], prepend=-1) > 0]
        distances = scipy.sparse.csgraph.dijkstra(graph, indices=sources, min_only=True)
        return distances[:count].round(4)

    def ranks(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.argsort(np.lexsort((second.round(3), first.round(3), parts)))

    one = from_highest(from_highest(np.zeros(count)))
    other = from_highest(one)
    along = one - other
    middle = abs(along) <= np.quantile(abs(along), 0.25)
    one = from_highest(from_highest(np.minimum(one, other) - abs(along)) * middle)
    across = one - from_highest(one * middle)
    first = ranks(along, across)
    # A long model is passed along both times: on a slant if that is narrow enough.
    for second in ranks(across, along), ranks(along + across, -across):
        if count_open(model, second) <= _BROADER * count_open(model, first):
            return np.array([first, second])
    return np.array([first, ranks(along, -across)])


def count_open(model: Model, ranks: np.ndarray) -> int:
    """The most detectors that a pass in this order has open at once."""
    detectors, widths = model.detectors, lengths(model.detectors)
    turns = np.minimum.reduceat(ranks[detectors.items], detectors.starts[:-1][widths > 0])
    opened = ranks.copy()
    np.minimum.at(opened, detectors.items, np.repeat(turns, widths[widths > 0]))
    return int((np.bincount(opened, minlength=len(ranks)) - 1).cumsum().max())

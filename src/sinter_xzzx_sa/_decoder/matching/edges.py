"""Splits a model's errors into its *edges*, the errors that fire one or two detectors."""

import numpy as np
import scipy.sparse.csgraph

from ..._compiled.jit import inner, jit
from ..._compiled.lanes import lowest_bit
from ..._compiled.ragged import Ragged, from_pairs, lengths, row_of_each_item
from ..._compiled.structs import F64, I32, I64, U64, Struct, scratch
from ..._model.model import Model

_WIDEST = 16  # detectors of an error that is split
_MOST_STEPS = 1024  # for one error, so that splitting takes linear time


class _Splitting(Struct):
    model: Model
    by_first: Ragged  # the edges whose first detector is each, likeliest first
    probabilities: F64
    pieces: I32  # in place of each error's detectors: its edges, and then -1
    places: I32  # for each detector, its bit in the error in hand, or 0
    # An entry for each depth:
    path: I32
    best: I32
    cursors: I32
    left: I64  # a bit for each detector still to be covered
    signatures: U64
    chances: F64


def find_joins(model: Model, probabilities: np.ndarray) -> np.ndarray:
    """Whether each error is two boundary edges of separate graphs, as Y is at a patch's corner."""
    widths = lengths(model.detectors)
    halved = (widths == 2) & (lengths(split_errors(model, probabilities, widths == 1)) > 0)
    others = ends_of(model, np.flatnonzero((widths == 2) & ~halved))
    labels = components(model.num_detectors, others)
    halved[halved] = np.not_equal(*labels[ends_of(model, np.flatnonzero(halved))].T)
    return halved


def find_idle(model: Model, is_edge: np.ndarray) -> np.ndarray:
    """Whether each detector lies in a graph none of whose edges flips an observable."""
    labels = components(model.num_detectors, ends_of(model, np.flatnonzero(is_edge)))
    flipping = ends_of(model, np.flatnonzero(is_edge & (model.signatures > 0)))
    return ~np.isin(labels, labels[flipping])


def components(size: int, links: np.ndarray) -> np.ndarray:
    """A label for each node. The first two columns of `links` are nodes."""
    matrix = scipy.sparse.coo_matrix((np.ones(len(links), bool), links.T[:2]), (size, size))
    return scipy.sparse.csgraph.connected_components(matrix, directed=False)[1]


def ends_of(model: Model, edges: np.ndarray) -> np.ndarray:
    """int (edges, 2). An edge to the boundary has the same end twice."""
    starts = model.detectors.starts
    return model.detectors.items[np.c_[starts[edges], starts[edges + 1] - 1]].astype(np.int64)


def split_errors(model: Model, probabilities: np.ndarray, is_edge: np.ndarray) -> Ragged:
    """The edges that each error is the sum of, or none. An edge is its own.

    Of the ways to split an error, the one with the likeliest edges is taken.
    """
    edges = np.flatnonzero(is_edge)
    edges = edges[np.argsort(-probabilities[edges], kind="stable")]
    splitting = scratch(
        _Splitting,
        _WIDEST + 1,
        model=model,
        by_first=from_pairs(ends_of(model, edges)[:, 0], edges, model.num_detectors),
        probabilities=probabilities,
        pieces=np.full(len(model.detectors.items), -1),
        places=model.num_detectors,
    )
    splitting.pieces[model.detectors.starts[edges]] = edges
    _split_all(splitting)
    used = splitting.pieces >= 0
    owners = row_of_each_item(model.detectors)[used]
    return from_pairs(owners, splitting.pieces[used], model.num_errors)


def flip_chances(pieces: Ragged, probabilities: np.ndarray) -> np.ndarray:
    """For each edge, the chance that an odd number of the errors that hold it happen."""
    log_biases = np.log1p(-2 * np.minimum(probabilities, 0.5 - 1e-9))[row_of_each_item(pieces)]
    return -np.expm1(np.bincount(pieces.items, log_biases, len(probabilities))) / 2


@jit
def _split_all(splitting: _Splitting) -> None:
    starts, detectors = splitting.model.detectors.starts, splitting.model.detectors.items
    for error in range(splitting.model.num_errors):
        width = starts[error + 1] - starts[error]
        if 1 < width <= _WIDEST and splitting.pieces[starts[error]] < 0:
            for k in range(width):
                splitting.places[detectors[starts[error] + k]] = 1 << k
            for k in range(_split(splitting, error, width)):
                splitting.pieces[starts[error] + k] = splitting.best[k]
            for k in range(width):
                splitting.places[detectors[starts[error] + k]] = 0


@inner
def _split(splitting: _Splitting, error: int, width: int) -> int:
    """Goes depth first, each edge covering the first detector left. Returns `best`'s length."""
    model, by_first = splitting.model, splitting.by_first
    left, cursors = splitting.left, splitting.cursors
    starts, detectors, chances = model.detectors.starts, model.detectors.items, splitting.chances
    left[0], cursors[0], chances[0] = (1 << width) - 1, 0, 1
    splitting.signatures[0] = model.signatures[error]
    depth, found, best = 0, 0, -1.0
    for _ in range(_MOST_STEPS):
        detector = detectors[starts[error] + lowest_bit(left[depth])]
        place = by_first.starts[detector] + cursors[depth]
        if place == by_first.starts[detector + 1]:
            if not depth:
                break
            depth -= 1
            continue
        cursors[depth] += 1
        edge = splitting.path[depth] = by_first.items[place]
        other = splitting.places[detectors[starts[edge + 1] - 1]]
        chance = chances[depth] * splitting.probabilities[edge]
        if other & left[depth] and chance > best:
            rest = left[depth] & ~(other | splitting.places[detector])
            signature = splitting.signatures[depth] ^ model.signatures[edge]
            if rest:
                depth += 1
                left[depth], cursors[depth], chances[depth] = rest, 0, chance
                splitting.signatures[depth] = signature
            elif not signature:
                found, best = depth + 1, chance
                for k in range(found):
                    splitting.best[k] = splitting.path[k]
    return found

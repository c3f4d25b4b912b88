"""Finds the errors that repeat in time: by coordinates, or else by the detectors' numbering."""

from typing import NamedTuple

import numpy as np
import scipy.sparse.csgraph
import stim

from .._compiled.ragged import Ragged, lengths, row_of_each_item, xor_of_rows
from .._model.errors import random_keys

_PERIODS_TRIED = 16


class Copies(NamedTuple):
    """Labels for the errors. The first and last rounds of a circuit differ from the rest."""

    anywhere: np.ndarray  # the same for an error and all its copies
    in_the_bulk: np.ndarray  # likewise, but a copy at either end has a label of its own


def find_copies(dem: stim.DetectorErrorModel, symptoms: Ragged, num_bits: int) -> Copies:
    count = dem.num_detectors
    guesses = [next_at_same_place(dem.get_detector_coordinates()), *_by_numbering(symptoms, count)]
    links = [_next_copies(symptoms, later, num_bits) for later in guesses]
    scores = np.array([(link >= 0).sum() for link in links])
    scores[0] *= 2  # A shift in the numbering may be one in space, which is second best.
    later, link = guesses[scores.argmax()], links[scores.argmax()]
    at_an_end = np.zeros(num_bits)
    at_an_end[:count] = (later < 0) | ~np.isin(np.arange(count), later)
    outer = np.bincount(row_of_each_item(symptoms), at_an_end[symptoms.items]) > 0
    return Copies(_labels(link), _labels(np.where(outer | outer[link], -1, link)))


def next_at_same_place(coordinates: dict[int, list[float]]) -> np.ndarray:
    """Each detector's next at the same place, or -1. Time is the last axis that never falls."""
    later, rows = np.full(len(coordinates), -1), list(coordinates.values())
    axes = min(map(len, rows))
    points = np.array([row[:axes] for row in rows])
    rising = np.flatnonzero((np.diff(points, axis=0) >= 0).all(axis=0) & (points[-1] > points[0]))
    if rising.size:
        places = np.delete(points, rising[-1], axis=1)
        order = np.lexsort([np.arange(len(rows)), *places.T])
        same = (places[order[1:]] == places[order[:-1]]).all(axis=1)
        later[order[:-1][same]] = order[1:][same]
    return later


def _by_numbering(symptoms: Ragged, count: int) -> list[np.ndarray]:
    """The shifts that most often lead from an error to the next one of the same shape."""
    firsts = symptoms.items[symptoms.starts[:-1]]
    offsets = symptoms.items - np.repeat(firsts, lengths(symptoms))
    offsets = np.where(symptoms.items < count, offsets, count)
    shapes = xor_of_rows(Ragged(starts=symptoms.starts, items=offsets), random_keys(count + 1))
    order = np.lexsort((firsts, shapes))
    steps = np.diff(firsts[order])[shapes[order[1:]] == shapes[order[:-1]]]
    periods, votes = np.unique(steps[steps > 0], return_counts=True)
    shifted = np.arange(count) + periods[np.argsort(-votes, kind="stable")[:_PERIODS_TRIED], None]
    return list(np.where(shifted < count, shifted, -1))


def _next_copies(symptoms: Ragged, later: np.ndarray, num_bits: int) -> np.ndarray:
    """The error that each becomes when its detectors move on, or -1."""
    keys = random_keys(num_bits + len(later))
    moved = np.arange(num_bits)
    moved[: len(later)] = np.where(later < 0, num_bits + np.arange(len(later)), later)
    hashes, wanted = xor_of_rows(symptoms, keys), xor_of_rows(symptoms, keys[moved])
    order = np.argsort(hashes)
    found = order[np.searchsorted(hashes[order], wanted) % len(order)]
    return np.where(hashes[found] == wanted, found, -1)


def _labels(link: np.ndarray) -> np.ndarray:
    linked = np.flatnonzero(link >= 0)
    graph = scipy.sparse.coo_matrix((linked + 1, (linked, link[linked])), (len(link), len(link)))
    return scipy.sparse.csgraph.connected_components(graph, directed=False)[1]

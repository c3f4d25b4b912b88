"""Splits a model into blocks that share no detector and no observable, such as separate patches."""

from typing import NamedTuple

import numpy as np
import scipy.sparse.csgraph

from .._compiled.ragged import from_pairs, row_of_each_item, take_rows, xor_of_rows
from .errors import Errors, random_keys
from .model import Model, arrange_model


class Block(NamedTuple):
    model: Model
    detectors: np.ndarray  # the whole model's index of each of the block's detectors
    errors: np.ndarray  # likewise
    observables: np.ndarray  # likewise


def split_into_blocks(errors: Errors) -> list[Block]:
    """Each error is in one block. All that bears on no observable makes a single block."""
    count, targets = errors.num_detectors, errors.targets
    firsts, size = targets.items[targets.starts[:-1]], count + errors.num_observables
    links = np.ones(len(targets.items), bool), (targets.items, firsts[row_of_each_item(targets)])
    graph = scipy.sparse.coo_matrix(links, shape=(size, size))
    _, labels = scipy.sparse.csgraph.connected_components(graph, directed=False)
    labels[~np.isin(labels, labels[count:])] = -1
    order = np.argsort(labels[firsts], kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(labels[firsts][order])) + 1)
    return [block_of(errors, chosen) for chosen in groups if len(chosen)]


def block_of(errors: Errors, chosen: np.ndarray) -> Block:
    targets = take_rows(errors.targets, chosen)
    used, targets.items = np.unique(targets.items, return_inverse=True)
    count = int(np.searchsorted(used, errors.num_detectors))
    keys = np.append(np.zeros(count, np.uint64), random_keys(len(used) - count))
    keys[count : count + 64] = np.uint64(1) << np.arange(
        min(64, len(used) - count), dtype=np.uint64
    )
    seen = targets.items < count
    detectors = from_pairs(row_of_each_item(targets)[seen], targets.items[seen], len(chosen))
    signatures = xor_of_rows(targets, keys)
    model, order = arrange_model(count, detectors, signatures, errors.probabilities[chosen])
    return Block(model, used[:count], chosen[order], used[count:] - errors.num_detectors)

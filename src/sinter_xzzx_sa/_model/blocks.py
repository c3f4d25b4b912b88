"""Splits a model into blocks that share no detector and no observable, such as separate patches."""

import dataclasses
from typing import NamedTuple

import numpy as np
import scipy.sparse.csgraph

from .._compiled.ragged import ragged, row_of_each_item
from .errors import Errors, Symptom, set_bits


class Block(NamedTuple):
    detectors: np.ndarray  # the whole model's index of each of the block's detectors
    errors: Errors  # with the block's own detector indices, and the whole model's other indices


def split_into_blocks(errors: Errors) -> list[Block]:
    """Each detector is in one block. All that bears on no observable makes a single block."""
    count = errors.num_detectors
    nodes = ragged([(*d, *(count + k for k in set_bits(mask))) for d, mask in errors.symptoms])
    firsts = nodes.items[nodes.starts[:-1]]
    size = count + errors.num_observables
    links = (np.ones(len(nodes.items), bool), (nodes.items, firsts[row_of_each_item(nodes)]))
    graph = scipy.sparse.coo_matrix(links, shape=(size, size))
    _, labels = scipy.sparse.csgraph.connected_components(graph, directed=False)
    labels[~np.isin(labels, labels[count:])] = -1

    members: dict[int, list[int]] = {label: [] for label in labels[:count].tolist()}
    for error, label in enumerate(labels[firsts].tolist()):
        members.setdefault(label, []).append(error)
    if len(members) <= 1:
        return [Block(np.arange(count), errors)]
    blocks = []
    for label, chosen in members.items():
        detectors = np.flatnonzero(labels[:count] == label)
        local = {detector: index for index, detector in enumerate(detectors.tolist())}
        symptoms = [errors.symptoms[error] for error in chosen]
        part = dataclasses.replace(
            errors,
            num_detectors=len(detectors),
            symptoms=[Symptom(tuple(local[d] for d in ds), mask) for ds, mask in symptoms],
            probabilities=[errors.probabilities[error] for error in chosen],
            instructions=[errors.instructions[error] for error in chosen],
        )
        blocks.append(Block(detectors, part))
    return blocks

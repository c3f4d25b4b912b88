"""A model as a network of *nodes*, each with two parts that flip detectors and labels.

A node is a triple, two errors of which one's detectors lie within the other's, or one error. Its
state has a bit for each part. *Labels* are the observables, moved by stabilizers to the rim.
"""

import numpy as np

from ..._compiled.jit import jit
from ..._compiled.ragged import Ragged, from_pairs, incidence, lengths, row_of_each_item, take_rows
from ..._compiled.structs import I32, U64, Struct
from ..._model.model import Model
from ..tools.basis import Basis, clear_basis, new_basis, offer, with_room

MOST_LABELS = 16
_MOST_ERRORS = 9  # for each detector: a planar graph has under three nodes for it


class NotPlanarError(Exception):
    pass


class Network(Struct):
    members: I32  # three for each node: the error that is its state 1, 2 and 3, or -1
    parts: Ragged  # two rows of detectors for each node. An item is an *edge*.
    edges: Ragged  # of each detector


def new_network(model: Model) -> Network:
    if not 0 < model.num_errors <= _MOST_ERRORS * model.num_detectors:
        raise NotPlanarError
    members = _group_errors(model)
    keys = []
    for errors in members[:, 0], np.where(members[:, 2] < 0, members[:, 0], members[:, 2]):
        rows = take_rows(model.detectors, errors)
        keys.append(row_of_each_item(rows).astype(np.int64) * model.num_detectors + rows.items)
    nodes, detectors = np.divmod(keys[1], max(1, model.num_detectors))
    parts = from_pairs(2 * nodes + ~np.isin(keys[1], keys[0]), detectors, 2 * len(members))
    if len(detectors) > 2 * (len(members) + model.num_detectors) - 4 > 4:  # Euler's bound
        raise NotPlanarError
    edges = from_pairs(parts.items, np.arange(len(parts.items)), model.num_detectors)
    return Network(members=members, parts=parts, edges=edges)


def _group_errors(model: Model) -> np.ndarray:
    alone = np.arange(3 * model.num_triples, model.num_errors)
    rows = take_rows(model.detectors, alone)
    fires, widths = incidence(rows, model.num_detectors), lengths(rows)
    shared = (fires @ fires.T).tocoo()
    within = (shared.data == widths[shared.row]) & (shared.data < widths[shared.col])
    within &= widths.max(initial=0) > 2  # On a graph it would pair unrelated edges.
    pairs = np.c_[shared.row, shared.col][within]
    members, free = np.arange(3 * model.num_triples).reshape(-1, 3).tolist(), set(alone.tolist())
    inner, outer = pairs.T
    order = np.lexsort((widths[outer], -widths[inner], np.isin(inner, outer)))
    for part, whole in alone[pairs[order]].tolist():
        if {part, whole} <= free:
            free -= {part, whole}
            members.append([part, -1, whole])
    return np.array(members + [[error, -1, -1] for error in sorted(free)]).reshape(-1, 3)


def find_labels(model: Model, network: Network, layers: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """Returns the label of each part, and the signature of a cycle with each label.

    A basis that takes the bulk first leaves the observables to the parts that fire one detector.
    Of those it takes the first layers first: a label there would double each later bond.
    """
    first, _, whole = network.members.T
    signatures = np.c_[model.signatures[first], np.zeros(len(first), np.uint64)]
    signatures[:, 1] = (model.signatures[whole] ^ model.signatures[first]) * (whole >= 0)
    parts = Model(detectors=network.parts, signatures=signatures)
    order = np.lexsort((np.repeat(layers, 2), lengths(network.parts) % 2))
    basis, cycles = new_basis(model.num_detectors), np.zeros(len(order), np.uint64)
    with_room(basis, offer_all, parts, order, cycles)
    spanned = [0]
    for signature in cycles[order].tolist():
        if signature not in spanned:
            spanned += [signature ^ known for known in spanned]
        if len(spanned) > MOST_LABELS:
            raise NotPlanarError
    return np.array([spanned.index(each) for each in cycles.tolist()]), spanned


@jit
def offer_all(basis: Basis, model: Model, order: np.ndarray, cycles: U64) -> None:
    clear_basis(basis)
    for error in order:
        cycles[error] = offer(model, basis, error)

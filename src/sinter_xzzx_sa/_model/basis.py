"""Greedy bases: given flips in order of preference, the first that can explain any syndrome.

On a graph this is a spanning forest, which pairs up detection events along the preferred edges.
A model whose errors do not split into edges takes the same greedy steps by elimination.
"""

import functools
import operator
from typing import NamedTuple

import numpy as np

from .._compiled.jit import inner
from .._compiled.ragged import Ragged, ragged
from .elimination import Elimination, eliminate, new_elimination, solve_by_elimination
from .errors import Symptom, set_bits
from .forest import Forest, grow_forest, new_forest, solve_in_forest
from .model import Model, index_by_detectors, splits

MAX_HYPERGRAPH_DETECTORS = 30_000  # Elimination holds a square matrix of bits: 113 MB.


class Flips(NamedTuple):
    """What each flip, `4 * site + state`, does."""

    num_detectors: int
    costs: np.ndarray  # float64
    detectors: Ragged
    signatures: np.ndarray  # uint64: the observables, hashed linearly if there are over 64
    graphlike: bool
    ends: np.ndarray  # uint32 (flips, 2): the nodes of a flip that is an edge
    columns: np.ndarray  # uint32: the flips that a basis may take
    parts: Ragged  # the columns that together have the flip's symptom


class Basis(NamedTuple):
    forest: Forest
    elimination: Elimination
    lifts: np.ndarray  # uint64: the signature of the basis's answer to each lone detector
    events: np.ndarray  # uint8: the question for `solve`, which clears it
    solution: np.ndarray  # uint32: the flips that `solve` answers with


def tabulate_flips(model: Model) -> Flips:
    symptoms, costs = model.symptoms(), model.costs.ravel()
    num_detectors = model.errors.num_detectors
    real = np.flatnonzero(model.members.ravel() >= 0).tolist()
    parts = _split_into_edges(symptoms, costs.tolist(), real)
    graphlike = parts is not None
    if parts is None:
        if num_detectors > MAX_HYPERGRAPH_DETECTORS:
            raise ValueError(
                f"The model has {num_detectors:,} detectors, and the limit is "
                f"{MAX_HYPERGRAPH_DETECTORS:,} for a model whose errors do not all split into "
                "errors of one or two detectors. Use fewer rounds or a smaller code."
            )
        parts = {flip: [flip] for flip in real}
    ends = [(*symptom.detectors, num_detectors, num_detectors)[:2] for symptom in symptoms]
    return Flips(
        num_detectors=num_detectors,
        costs=costs,
        detectors=ragged([symptom.detectors for symptom in symptoms]),
        signatures=_signatures([symptom.observables for symptom in symptoms]),
        graphlike=graphlike,
        ends=np.array(ends, np.uint32).reshape(-1, 2),
        columns=np.array([flip for flip in real if parts[flip] == [flip]], np.uint32),
        parts=ragged([parts.get(flip, ()) for flip in range(len(symptoms))]),
    )


def _signatures(masks: list[int]) -> np.ndarray:
    bits = {mask: set_bits(mask) for mask in masks}
    used = sorted(set().union(*bits.values()))
    keys = np.random.RandomState(0).randint(2**64, size=len(used), dtype=np.uint64).tolist()
    keys[:64] = [1 << bit for bit in range(min(64, len(used)))]
    key_of = dict(zip(used, keys, strict=True))
    hashed = {
        mask: functools.reduce(operator.xor, map(key_of.__getitem__, bits[mask]), 0)
        for mask in bits
    }
    return np.array([hashed[mask] for mask in masks], np.uint64)


def _split_into_edges(
    symptoms: list[Symptom], costs: list[float], real: list[int]
) -> dict[int, list[int]] | None:
    """Writes each flip as a sum of flips of at most two detectors, or returns None."""
    by_detectors = index_by_detectors(symptoms)
    parts: dict[int, list[int]] = {}
    for flip in sorted(real, key=lambda flip: len(symptoms[flip].detectors)):
        if flip & 3 == 3:
            parts[flip] = parts[flip - 2] + parts[flip - 1]
        elif len(symptoms[flip].detectors) <= 2:
            parts[flip] = [flip]
        elif pairs := list(splits(symptoms[flip], by_detectors)):
            a, b = min(
                pairs, key=lambda p: (len(parts[p[0]] + parts[p[1]]), costs[p[0]] + costs[p[1]])
            )
            parts[flip] = parts[a] + parts[b]
        else:
            return None
    return parts


def new_basis(flips: Flips) -> Basis:
    count = flips.num_detectors
    return Basis(
        new_forest(count),
        new_elimination(0 if flips.graphlike else count),
        np.zeros(count + 1, np.uint64),
        np.zeros(count + 1, np.uint8),
        np.zeros(count + 1, np.uint32),
    )


@inner
def choose_basis(flips: Flips, basis: Basis, order: np.ndarray) -> None:
    """`order` holds `flips.columns`, the most wanted first."""
    if flips.graphlike:
        grow_forest(basis.forest, flips.ends, flips.signatures, order, basis.lifts)
    else:
        eliminate(basis.elimination, flips.detectors, flips.signatures, order, basis.lifts)


def chosen_flips(flips: Flips, basis: Basis) -> np.ndarray:
    """The flips that `choose_basis` took, and some zeros."""
    return basis.forest.flips if flips.graphlike else basis.elimination.flips


@inner
def solve(flips: Flips, basis: Basis) -> int:
    """Explains `basis.events` by the first so many of `basis.solution`. Returns -1 if none can."""
    if flips.graphlike:
        return solve_in_forest(basis.forest, basis.events, basis.solution)
    return solve_by_elimination(basis.elimination, basis.events, basis.solution)


@inner
def close_cycle(flips: Flips, basis: Basis, flip: int) -> int:
    """Puts in `basis.solution` this flip and those of the basis that undo its detectors."""
    for k in range(flips.detectors.starts[flip], flips.detectors.starts[flip + 1]):
        basis.events[flips.detectors.items[k]] = 1
    count = solve(flips, basis)
    basis.solution[count] = flip
    return count + 1


@inner
def cycle_signature(flips: Flips, basis: Basis, flip: int) -> np.uint64:
    """The observables that `close_cycle` would flip."""
    signature = flips.signatures[flip]
    for k in range(flips.detectors.starts[flip], flips.detectors.starts[flip + 1]):
        signature ^= basis.lifts[flips.detectors.items[k]]
    return signature

"""Chooses a whole model's moves: cycles that keep both the syndrome and the observables."""

import collections
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import scipy.sparse.csgraph

from ....._compiled.ragged import lengths, row_of_each_item, rows_of, take_rows
from ....._model.errors import set_bits
from ....._model.model import Model
from .short_cycles import short_cycles

_WANTED = 2  # cycles through each error that are moves even if others of their length sum to them
_MAX_LONG_SHARE = 0.25  # of the moves. With more, a model is no lattice, and strips are of no use.
_DOMINANCE = 3.0  # nats
_MAX_LONG_COST = 2_000.0  # nats. A dearer move would coarsen the kernel's unit of energy.


class Moves(NamedTuple):
    cycles: list[list[int]]  # as errors of distinct sites
    num_logicals: int  # the cosets of a syndrome number 2 to this power
    rank: int  # of the errors' detectors


class _Span:
    """The span over GF(2) of some cycles, kept in echelon form with a cycle's top bit as pivot."""

    def __init__(self, model: Model, ranks: list[int]) -> None:
        self._model, self._ranks = model, ranks
        self.rows: dict[int, set[int]] = {}

    def remainder(self, cycle: Iterable[int]) -> set[int]:
        bits = {self._ranks[part] for part in _parts(self._model, cycle)}
        while bits and (row := self.rows.get(max(bits))):
            bits ^= row
        return bits

    def add(self, cycle: Iterable[int]) -> bool:
        if bits := self.remainder(cycle):
            self.rows[max(bits)] = bits
        return bool(bits)


def find_moves(model: Model, costs: np.ndarray) -> Moves | None:
    """Finds short cycles, and then long ones until the moves connect each coset.

    Returns None if short ones are too few.
    """
    bits = np.delete(np.arange(model.num_errors), np.s_[2 : 3 * model.num_triples : 3])
    bits = bits[np.argsort(_sweep_positions(model)[bits])]
    ranks = np.zeros(model.num_errors, np.int64)
    ranks[bits] = np.arange(len(bits))
    span = _Span(model, ranks.tolist())
    moves = _short_moves(model, costs, span)
    if not moves or len(bits) - model.num_detectors > 2 * len(span.rows):
        return None
    # Short moves can clear any cycle of their pivots. So each that they miss lies in the rest.
    missed = _moves_among(model, costs, np.delete(bits, list(span.rows)))
    if len(missed.cycles) > _MAX_LONG_SHARE * (len(moves) + len(missed.cycles)):
        return None
    return missed._replace(cycles=moves + missed.cycles + _dominant_moves(model, costs, moves))


def _parts(model: Model, errors: Iterable[int]) -> list[int]:
    """Writes each whole of a triple as its two parts."""
    end = 3 * model.num_triples
    return [p for e in errors for p in ((e - 2, e - 1) if e < end and e % 3 == 2 else (e,))]


def _product(model: Model, errors: list[int]) -> list[int]:
    """The sum of some errors, as at most one a site."""
    end = 3 * model.num_triples
    odd = {part for part, count in collections.Counter(_parts(model, errors)).items() if count % 2}
    for first in [part for part in odd if part < end and part % 3 == 0 and part + 1 in odd]:
        odd ^= {first, first + 1, first + 2}
    return sorted(odd)


def _sweep_positions(model: Model) -> np.ndarray:
    """When a breadth-first sweep over the model meets each error.

    Ranked so, cycles reduce against their neighbours alone, however the detectors are numbered.
    """
    count = model.num_errors
    size = count + model.num_detectors
    links = row_of_each_item(model.detectors), count + model.detectors.items
    graph = scipy.sparse.csr_matrix((np.ones(len(links[0]), bool), links), shape=(size, size))
    return np.argsort(scipy.sparse.csgraph.reverse_cuthill_mckee(graph)[::-1])[:count]


def _cycles_among(model: Model, chosen: np.ndarray) -> list[tuple[int, list[int]]]:
    """For each of the chosen errors that is a sum of earlier ones: a signature and that cycle."""
    rows = rows_of(take_rows(model.detectors, chosen))
    numbers: dict[int, int] = {}  # Detectors count in the order met, which keeps sums narrow.
    pivots: dict[int, tuple[int, int]] = {}
    cycles = []
    for index, row in enumerate(rows):
        lit = sum(1 << numbers.setdefault(detector, len(numbers)) for detector in row)
        members = 1 << index
        while other := pivots.get(lit.bit_length()):
            lit, members = lit ^ other[0], members ^ other[1]
        if lit:
            pivots[lit.bit_length()] = lit, members
        else:
            errors = chosen[set_bits(members)]
            cycles.append((int(np.bitwise_xor.reduce(model.signatures[errors])), errors.tolist()))
    return cycles


def _moves_among(model: Model, costs: np.ndarray, chosen: np.ndarray) -> Moves:
    """Moves that generate those of the chosen errors."""
    moves, cycles = [], _cycles_among(model, chosen)
    logicals: dict[int, tuple[int, list[int]]] = {}
    for signature, cycle in cycles:
        cycle = _product(model, cycle)
        while signature:
            other = logicals.get(signature.bit_length())
            # Keep the newer operator: it is likelier to lie beside the next one.
            logicals[signature.bit_length()] = signature, cycle
            if other is None:
                break
            signature, cycle = signature ^ other[0], _product(model, cycle + other[1])
        if not signature and len(cycle) > 0 and costs[cycle].sum() < _MAX_LONG_COST:
            moves.append(cycle)
    return Moves(moves, len(logicals), len(chosen) - len(cycles))


def _dominant_moves(model: Model, costs: np.ndarray, moves: list[list[int]]) -> list[list[int]]:
    """Moves of the errors alone that are far likelier than those in the short moves.

    Under strong Y bias they are the lattice's closed diagonal loops, which short moves reach
    only through rare errors.
    """
    rare = np.median([costs[move].max() for move in moves])
    dominant = np.flatnonzero(costs < rare - _DOMINANCE)
    # Edges make paths, which strips follow. And many dominant errors make short cycles.
    widths = lengths(model.detectors)[dominant]
    if widths.max(initial=0) <= 2 or len(dominant) > 1.25 * model.num_detectors:
        return []
    dominant = dominant[np.argsort(_sweep_positions(model)[dominant])]
    return _moves_among(model, costs, dominant).cycles


def _short_moves(model: Model, costs: np.ndarray, span: _Span) -> list[list[int]]:
    found = short_cycles(model, costs)
    sizes = np.count_nonzero(found >= 0, axis=2)
    moves = []
    for length in np.unique(sizes[sizes > 0]):
        wanted, spare = (
            _by_cost(found[:, rows][sizes[:, rows] == length][:, :length], costs)
            for rows in (slice(_WANTED), slice(_WANTED, None))
        )
        # A sum of shorter cycles adds little: the kernel makes runs of moves in one step.
        wanted = [cycle for cycle in wanted if span.remainder(cycle)]
        for cycle in wanted:
            span.add(cycle)
        moves += wanted + [cycle for cycle in spare if span.add(cycle)]
    return moves


def _by_cost(cycles: np.ndarray, costs: np.ndarray) -> list[list[int]]:
    cycles = np.unique(cycles, axis=0)
    return cycles[np.argsort(costs[cycles].sum(axis=1).round(6), kind="stable")].tolist()

"""Chooses a whole model's moves: cycles that keep both the syndrome and the observables."""

import collections
import itertools
from typing import NamedTuple

import numpy as np
import scipy.sparse.csgraph

from ....._compiled.ragged import lengths, ragged, row_of_each_item, rows_of, take_rows
from ....._model.cycles import find_cycles
from ....._model.errors import set_bits
from ....._model.model import Model

_MAX_LONG_SHARE = 0.25  # of the moves. With more, a model is no lattice, and strips are of no use.
_DOMINANCE = 3.0  # nats
_MAX_LONG_COST = 2_000.0  # nats. A dearer move would coarsen the kernel's unit of energy.


class Moves(NamedTuple):
    cycles: list[list[int]]  # as errors of distinct sites
    num_logicals: int  # the cosets of a syndrome number 2 to this power


class _Span:
    """The span over GF(2) of some cycles, kept in echelon form with a cycle's top bit as pivot."""

    def __init__(self) -> None:
        self.rows: dict[int, set[int]] = {}

    def remainder(self, cycle: list[int]) -> set[int]:
        bits = set(cycle)
        while bits and (row := self.rows.get(max(bits))):
            bits ^= row
        return bits

    def add(self, cycle: list[int]) -> None:
        if bits := self.remainder(cycle):
            self.rows[max(bits)] = bits


def find_moves(model: Model, costs: np.ndarray) -> Moves | None:
    """Finds short cycles, and then long ones until the moves connect each coset.

    Returns None if short ones are too few.
    """
    bits = np.delete(np.arange(model.num_errors), np.s_[2 : 3 * model.num_triples : 3])
    bits = bits[np.argsort(_sweep_positions(model)[bits])]
    span = _Span()
    moves = _short_moves(model, costs, bits, span)
    if not moves or len(bits) - model.num_detectors > 2 * len(span.rows):
        return None
    # Short moves can clear any cycle of their pivots. So each that they miss lies in the rest.
    missed = _moves_among(model, costs, np.delete(bits, list(span.rows)))
    if len(missed.cycles) > _MAX_LONG_SHARE * (len(moves) + len(missed.cycles)):
        return None
    return missed._replace(cycles=moves + missed.cycles + _dominant_moves(model, costs, moves))


def _product(model: Model, errors: list[int]) -> list[int]:
    """The sum of some errors, as at most one a site."""
    end = 3 * model.num_triples
    parts = (p for e in errors for p in ((e - 2, e - 1) if e < end and e % 3 == 2 else (e,)))
    odd = {part for part, count in collections.Counter(parts).items() if count % 2}
    for first in [part for part in odd if part < end and part % 3 == 0 and part + 1 in odd]:
        odd ^= {first, first + 1, first + 2}
    return sorted(odd)


def _sweep_positions(model: Model) -> np.ndarray:
    """When a breadth-first sweep over the model meets each error.

    Ranked so, cycles reduce against their neighbours alone, however the detectors are numbered.
    """
    count, size = model.num_errors, model.num_errors + model.num_detectors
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
    moves = []
    logicals: dict[int, tuple[int, list[int]]] = {}
    for signature, cycle in _cycles_among(model, chosen):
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
    return Moves(moves, len(logicals))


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


def _short_moves(model: Model, costs: np.ndarray, bits: np.ndarray, span: _Span) -> list[list[int]]:
    """The short cycles of the errors in `bits`, but for sums of shorter ones.

    Those add little, as the kernel makes runs of moves in one step.
    """
    count, flips = model.num_detectors, map(set_bits, model.signatures[bits].tolist())
    rows = zip(rows_of(take_rows(model.detectors, bits)), flips, strict=True)
    symptoms = ragged([row + [count + bit for bit in flipped] for row, flipped in rows])
    found = rows_of(find_cycles(symptoms, count + 64, np.exp(-np.minimum(costs[bits], 255))))
    moves: list[list[int]] = []
    for _, cycles in itertools.groupby(sorted(found, key=len), len):
        new = [cycle for cycle in cycles if span.remainder(cycle)]
        for cycle in new:
            span.add(cycle)
            moves.append(_product(model, bits[cycle].tolist()))
    return moves

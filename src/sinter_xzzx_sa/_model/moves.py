"""Chooses the moves: cycles that keep both the syndrome and the observables."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import scipy.sparse.csgraph

from .._compiled.jit import jit
from .._compiled.ragged import row_of_each_item
from .basis import Basis, Flips, choose_basis, chosen_flips, close_cycle, cycle_signature, new_basis
from .cycles import short_cycles

_WANTED = 2  # cycles through each flip that are moves even if others of their length sum to them
_MAX_LONG_CYCLES = 2_000  # Each takes time in proportion to the model's size.
_DOMINANCE = 3.0  # nats
_MAX_DOMINANT_DETECTORS = 6_000  # d = 55. Elimination takes quadratic time.
_MAX_LONG_COST = 2_000.0  # nats. A dearer move would coarsen the kernel's unit of energy.


class Moves(NamedTuple):
    cycles: list[list[int]]  # as flips
    num_logicals: int  # the cosets of a syndrome number 2 to this power


class _Span:
    """The span over GF(2) of some cycles, kept in echelon form with a cycle's top bit as pivot."""

    def __init__(self, ranks: list[int]) -> None:
        self._ranks = ranks
        self.rows: dict[int, set[int]] = {}

    def remainder(self, cycle: Iterable[int]) -> set[int]:
        bits = {self._ranks[flip & ~3 | bit] for flip in cycle for bit in (1, 2) if flip & bit}
        while bits and (row := self.rows.get(max(bits))):
            bits ^= row
        return bits

    def add(self, cycle: Iterable[int]) -> bool:
        if bits := self.remainder(cycle):
            self.rows[max(bits)] = bits
        return bool(bits)


def find_moves(flips: Flips) -> Moves:
    """Finds short cycles, and then long ones until the moves connect each coset."""
    states = np.arange(len(flips.costs)) & 3
    bits = np.flatnonzero(np.isfinite(flips.costs) & ((states == 1) | (states == 2)))
    bits = bits[np.lexsort((_sweep_positions(flips)[bits], ~np.isin(bits, flips.columns)))]
    ranks = np.zeros(len(flips.costs), np.int64)
    ranks[bits] = np.arange(len(bits))
    span = _Span(ranks.tolist())
    moves = _short_moves(flips, span)

    # Short moves can clear any cycle of their pivots. So each that they miss lies in the rest.
    missed, num_logicals = _moves_among(flips, np.delete(bits, list(span.rows)))
    return Moves(moves + missed + _dominant_moves(flips, moves), num_logicals)


def _sweep_positions(flips: Flips) -> np.ndarray:
    """When a breadth-first sweep over the model meets each flip.

    Ranked so, cycles reduce against their neighbours alone, however the detectors are numbered.
    """
    count = len(flips.costs)
    size = count + flips.num_detectors
    if not count:
        return np.zeros(0, np.int64)
    links = row_of_each_item(flips.detectors), count + flips.detectors.items
    graph = scipy.sparse.csr_matrix((np.ones(len(links[0]), bool), links), shape=(size, size))
    return np.argsort(scipy.sparse.csgraph.reverse_cuthill_mckee(graph)[::-1])[:count]


def _moves_among(flips: Flips, chosen: np.ndarray) -> tuple[list[list[int]], int]:
    """Returns moves that generate all those of the chosen flips, and `Moves.num_logicals`."""
    chosen = chosen.astype(np.uint32)
    basis = new_basis(flips)
    signatures = _choose_among(flips, basis, chosen[np.isin(chosen, flips.columns)])
    cycles = (
        _product(basis.solution[: _close_cycle(flips, basis, flip)].tolist())
        for flip in chosen[~np.isin(chosen, chosen_flips(flips, basis))][:_MAX_LONG_CYCLES]
    )
    return _without_observables(flips, cycles), _rank(signatures)


def _dominant_moves(flips: Flips, moves: list[list[int]]) -> list[list[int]]:
    """Moves of the errors alone that are far likelier than those in the short moves.

    Under strong Y bias they are the lattice's closed diagonal loops, which short moves reach
    only through rare errors.
    """
    if not moves or flips.num_detectors > _MAX_DOMINANT_DETECTORS:
        return []
    rare = np.median([flips.costs[move].max() for move in moves])
    dominant = np.flatnonzero((flips.costs < rare - _DOMINANCE) & (np.diff(flips.parts.starts) > 0))
    # Edges make paths, which strips follow. And many dominant errors make short cycles.
    widths = np.diff(flips.detectors.starts)[dominant]
    if widths.max(initial=0) <= 2 or len(dominant) > 1.25 * flips.num_detectors:
        return []
    hypergraph = flips._replace(graphlike=False, columns=dominant.astype(np.uint32))
    return _moves_among(hypergraph, dominant)[0]


def _short_moves(flips: Flips, span: _Span) -> list[list[int]]:
    found = short_cycles(flips)
    lengths = np.count_nonzero(found, axis=2)
    moves = []
    for length in np.unique(lengths[lengths > 0]):
        wanted, spare = (
            _by_cost(found[:, rows][lengths[:, rows] == length][:, :length], flips.costs)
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


def _without_observables(flips: Flips, cycles: Iterable[list[int]]) -> list[list[int]]:
    """Multiplies cycles that flip observables into cycles that do not."""
    moves = []
    logicals: dict[int, tuple[int, list[int]]] = {}
    for cycle in cycles:
        signature = int(np.bitwise_xor.reduce(flips.signatures[cycle]))
        while signature:
            other = logicals.get(signature.bit_length())
            # Keep the newer operator: it is likelier to lie beside the next one.
            logicals[signature.bit_length()] = signature, cycle
            if other is None:
                break
            signature, cycle = signature ^ other[0], _product(cycle + other[1])
        if not signature and len(cycle) > 0 and flips.costs[cycle].sum() < _MAX_LONG_COST:
            moves.append(cycle)
    return moves


def _product(flips: list[int]) -> list[int]:
    states: dict[int, int] = {}
    for flip in flips:
        states[flip >> 2] = states.get(flip >> 2, 0) ^ flip & 3
    return sorted(4 * site + state for site, state in states.items() if state)


def _rank(signatures: np.ndarray) -> int:
    rank = 0
    while signatures.any():
        signatures = np.minimum(signatures, signatures ^ signatures.max())
        rank += 1
    return rank


@jit
def _choose_among(flips: Flips, basis: Basis, order: np.ndarray) -> np.ndarray:
    """Returns the signature of the cycle that each flip closes."""
    choose_basis(flips, basis, order)
    signatures = np.zeros(len(flips.costs), np.uint64)
    for flip in range(len(signatures)):
        signatures[flip] = cycle_signature(flips, basis, np.uint32(flip))
    return signatures


@jit
def _close_cycle(flips: Flips, basis: Basis, flip: np.uint32) -> int:
    return close_cycle(flips, basis, flip)

"""A greedy basis: of errors offered in turn, those whose detectors are no sum of earlier ones.

This is sparse Gaussian elimination over GF(2), and on a graph it is Kruskal's greedy forest. Its
work grows with the errors offered, not with the model.

Modulo the basis, each detector is a sum of *free* detectors, its *residue*: on a graph, its tree's
root. Taking an error makes one free detector a sum of others, in each residue that holds it. The
owners of those residues are that step's *cut*, by which `solve` undoes the steps.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._compiled.jit import inline, inner
from ..._compiled.structs import I32, U8, U64, Struct, scratch, zeros
from ..._model.model import Model
from .clock import NoRoomError

_FIRST_ROOM = 4  # of a residue
_ROOM_A_DETECTOR, _MOST_ROOM = 32, 1 << 30  # the arena's entries, at first and at most


class Basis(Struct):
    rank: int
    unexplained: int  # the free detectors in the syndrome's residue
    num_touched: int
    used: int  # of the arena
    # An entry for each detector:
    touched: I32
    places: I32  # of its residue in the arena, after its room and its length. 0 if untouched.
    lifts: U64  # the signature of the errors that turn it into its residue
    holders: I32  # a linked list, in the arena, of the detectors whose residue may hold it
    counts: I32  # the length of that list
    lit: U8  # whether the syndrome's residue holds it
    marks: U8
    found: I32
    sides: U64  # the question for `solve`, 64 syndromes at once, which it clears
    # An entry for each step:
    errors: I32
    cuts: I32  # a linked list in the arena
    answers: U64  # from `solve`: which of the syndromes need this step's error
    arena: I32  # Its first entry stays 0: the length of an untouched detector's residue.


def new_basis(num_detectors: int) -> Basis:
    room = _ROOM_A_DETECTOR * (num_detectors + 1)
    return scratch(Basis, num_detectors + 1, arena=room)


def mend_basis(basis: Basis) -> None:
    """Readies a basis whose work was cut short, and enlarges its arena if that ran out."""
    basis.marks[:] = basis.sides[:] = 0
    if basis.used <= len(basis.arena):
        return
    basis.used = 1
    if len(basis.arena) >= _MOST_ROOM:
        raise ValueError(
            "The model's errors are too entangled to eliminate in 4 GB of memory. "
            "Use fewer rounds or a smaller code."
        )
    basis.arena = zeros(min(4 * len(basis.arena), _MOST_ROOM), I32)


@inner
def clear_basis(basis: Basis) -> None:
    for index in range(basis.num_touched):
        detector = basis.touched[index]
        basis.places[detector] = basis.lit[detector] = 0
    basis.rank = basis.unexplained = basis.num_touched = 0
    basis.used = 1


@inline
def _reserve(basis: Basis, count: int) -> int:
    basis.used += count
    if basis.used > len(basis.arena):
        raise NoRoomError
    return basis.used - count


@inline
def _touch(basis: Basis, detector: int) -> int:
    if not basis.places[detector]:
        arena, link = basis.arena, _reserve(basis, 4 + _FIRST_ROOM)
        arena[link], arena[link + 1] = detector, 0
        arena[link + 2], arena[link + 3], arena[link + 4] = _FIRST_ROOM, 1, detector
        basis.holders[detector], basis.counts[detector] = link, 1
        basis.places[detector], basis.lifts[detector] = link + 4, 0
        basis.touched[basis.num_touched] = detector
        basis.num_touched += 1
    return basis.places[detector]


@inner
def toggle_event(basis: Basis, detector: int) -> None:
    """Changes the syndrome, before any error is offered."""
    _touch(basis, detector)
    basis.lit[detector] ^= 1
    basis.unexplained += 2 * basis.lit[detector] - 1


@inline
def is_unexplained(basis: Basis, detector: int) -> bool:
    """Whether a detector is in a cluster whose events the basis cannot explain yet."""
    place, lit = basis.places[detector], 0
    for k in range(place, place + basis.arena[max(place - 1, 0)]):
        lit |= basis.lit[basis.arena[k]]
    return lit > 0


@inner
def borders_unexplained(model: Model, basis: Basis, error: int) -> bool:
    found = False
    for edge in range(model.detectors.starts[error], model.detectors.starts[error + 1]):
        found |= is_unexplained(basis, model.detectors.items[edge])
    return found


@inner
def offer(model: Model, basis: Basis, error: int) -> np.uint64:
    """Takes the error if it is independent. If not, returns the signature of its cycle."""
    arena, marks, found, counts = basis.arena, basis.marks, basis.found, basis.counts
    first, stop = model.detectors.starts[error], model.detectors.starts[error + 1]
    signature, seen = model.signatures[error], 0
    for edge in range(first, stop):
        detector = model.detectors.items[edge]
        place = _touch(basis, detector)
        signature ^= basis.lifts[detector]
        for k in range(place, place + arena[place - 1]):
            mark = marks[arena[k]]
            found[seen] = arena[k]
            seen += mark == 0
            marks[arena[k]] = (mark ^ 1) | 2
    size, pivot, fewest = 0, 0, len(arena)
    for k in range(seen):
        free = found[k]
        odd = marks[free] & 1
        marks[free], found[size] = 0, free
        size += odd
        if odd and counts[free] < fewest:
            pivot, fewest = free, counts[free]
    if not size:
        return signature
    basis.errors[basis.rank] = error
    basis.cuts[basis.rank] = _substitute(basis, pivot, size, signature)
    basis.rank += 1
    if basis.lit[pivot]:
        for k in range(size):
            basis.lit[found[k]] ^= 1
            basis.unexplained += 2 * basis.lit[found[k]] - 1
    return np.uint64(0)


@inline
def _substitute(basis: Basis, pivot: int, size: int, signature: np.uint64) -> int:
    """Adds the first `size` of `found` to each residue that holds the pivot. Returns the cut."""
    arena, marks, found, holders = basis.arena, basis.marks, basis.found, basis.holders
    cut, link = 0, holders[pivot]
    while link:
        detector, following = arena[link], arena[link + 1]
        place = basis.places[detector]
        length = arena[place - 1]
        holds = False
        for k in range(place, place + length):
            holds |= arena[k] == pivot
        if holds:
            arena[link + 1], cut = cut, link
            basis.lifts[detector] ^= signature
            to = place
            if length + size - 2 > arena[place - 2]:
                to = _reserve(basis, 2 * (length + size) + 2) + 2
                arena[to - 2], basis.places[detector] = 2 * (length + size), to
            for k in range(size):
                marks[found[k]] = 1
            end = to
            for k in range(place, place + length):
                free = arena[k]
                arena[end] = free
                end += 1 - marks[free]
                marks[free] = 0
            for k in range(size):
                free = found[k]
                if marks[free]:
                    marks[free], arena[end] = 0, free
                    end += 1
                    new = _reserve(basis, 2)
                    arena[new], arena[new + 1], holders[free] = detector, holders[free], new
                    basis.counts[free] += 1
            arena[to - 1] = end - to
        link = following
    return cut


@inline
def ask(model: Model, basis: Basis, error: int, syndromes: np.uint64) -> None:
    """Adds an error's detectors to those of the 64 syndromes whose bits are set."""
    for edge in range(model.detectors.starts[error], model.detectors.starts[error + 1]):
        basis.sides[model.detectors.items[edge]] ^= syndromes


@inner
def solve(model: Model, basis: Basis) -> None:
    """Fills `answers` for `sides`, all of which the basis must be able to explain."""
    arena, sides = basis.arena, basis.sides
    for step in range(basis.rank - 1, -1, -1):
        needed, link = np.uint64(0), basis.cuts[step]
        while link:
            needed ^= sides[arena[link]]
            link = arena[link + 1]
        basis.answers[step] = needed
        if needed:
            ask(model, basis, basis.errors[step], needed)


def with_room(basis: Basis, kernel: Callable[..., None], *arguments: Any) -> None:
    """Runs `kernel(basis, *arguments)`, which must clear the basis, until the arena suffices."""
    while True:
        try:
            return kernel(basis, *arguments)
        except NoRoomError:
            mend_basis(basis)

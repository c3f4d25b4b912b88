"""Sets the greedy correction beside matching's, and lists the errors that are in doubt."""

import numpy as np

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import LANES, LOG_UNIT
from ..._compiled.structs import F64, I32, U8, Struct, scratch, zeros
from ..._model.model import Model
from ..beliefs.priors import cost_of
from ..beliefs.view import View, belief, odds_of, prior
from ..tools.clock import Clock
from ..tools.crossover import Parts, new_parts, split
from ..tools.rows import clear_rows, copy_row, join_triple, list_row, row_length
from ..tunables import Tunables
from .greedy import (
    Greedy,
    grow_clusters,
    new_greedy,
    offer_likely,
    offer_once,
    offer_unlikely,
    solve_with_walls,
)

CORRECTION, OTHER = 0, 1  # the rows of `Starts`


class Matched(Struct):
    """Matching's correction of the shot."""

    count: int  # -1 if it has none
    errors: I32


class Starts(Struct):
    """The other start differs from the correction only in errors that are in doubt."""

    rows: U8
    num_doubts: int
    doubts: I32  # errors. One may be listed more than once.
    # Scratch space:
    greedy: Greedy
    parts: Parts
    costs: F64
    listed: I32


def new_starts(model: Model) -> Starts:
    count = model.num_errors
    return scratch(
        Starts,
        count,
        rows=zeros(2 * (count + LANES), U8),
        doubts=zeros(3 * count, I32),
        greedy=new_greedy(model),
        parts=new_parts(count, model.num_detectors),
    )


@inline
def _add_doubt(starts: Starts, error: int) -> None:
    starts.doubts[starts.num_doubts] = error
    starts.num_doubts += 1


@inner
def find_starts(
    view: View, matched: Matched, tunables: Tunables, starts: Starts, clock: Clock
) -> bool:
    """Returns False if no errors can explain the events."""
    model, greedy, basis, rows = view.model, starts.greedy, starts.greedy.basis, starts.rows
    offer_likely(view, greedy, clock)
    if tunables.wary:
        offer_unlikely(view, greedy, int(tunables.doubt * LOG_UNIT), tunables.most_offers, clock)
    for index in range(matched.count if basis.unexplained else 0):
        offer_once(view, greedy, matched.errors[index])
    grow_clusters(view, greedy, clock)
    if basis.unexplained:
        return False
    solve_with_walls(view, greedy)
    clear_rows(model, rows, CORRECTION, 2)
    starts.num_doubts = 0
    for index in range(greedy.num_closers):
        _add_doubt(starts, greedy.closers[index])
    for step in range(basis.rank):
        rows[basis.errors[step]] = basis.answers[step] & np.uint64(1)
        if basis.answers[step] >> np.uint64(1):
            _add_doubt(starts, basis.errors[step])
    _join_triples(view, starts, CORRECTION)
    _cross_with_matching(view, matched, starts)
    for index in range(list_row(model, rows, CORRECTION, starts.listed)):
        error = starts.listed[index]
        if belief(view, error) > tunables.surprise * max(prior(view, error), LOG_UNIT):
            _add_doubt(starts, error)
    return True


@inner
def doubt_all(model: Model, starts: Starts) -> None:
    starts.num_doubts = model.num_errors
    for error in range(model.num_errors):
        starts.doubts[error] = error


@inner
def _join_triples(view: View, starts: Starts, row: int) -> None:
    """A start is made of parts, so it has X and Z where Y would be likelier."""
    rows, first = starts.rows, row * row_length(view.model)
    for index in range(list_row(view.model, rows, row, starts.listed)):
        error = starts.listed[index] // 3 * 3
        if error >= 3 * view.model.num_triples:
            break
        odds = odds_of(view, error), odds_of(view, error + 1), odds_of(view, error + 2)
        join_triple(rows, first + error, odds)


@inner
def _cross_with_matching(view: View, matched: Matched, starts: Starts) -> None:
    """Takes each part of the difference from the cheaper side, and from matching's in a tie.

    A part that flips observables stays in doubt, however far one side leads: matching's is made
    of edges, and may cost far less once they are joined into wider errors.
    """
    model, rows, parts, other = view.model, starts.rows, starts.parts, row_length(view.model)
    parts.count = 0
    if matched.count >= 0:
        for index in range(matched.count):
            rows[other + matched.errors[index]] = 1
        _join_triples(view, starts, OTHER)
        for row in CORRECTION, OTHER:
            for index in range(list_row(model, rows, row, starts.listed)):
                error = starts.listed[index]
                if rows[error] != rows[other + error]:
                    starts.costs[error] = cost_of(odds_of(view, error))
        split(model, starts.costs, parts, rows, CORRECTION, OTHER)
    for entry in range(parts.count):
        rows[parts.errors[entry]] ^= parts.changes[parts.leaders[entry]] <= 0
    copy_row(model, rows, CORRECTION, OTHER)
    for entry in range(parts.count):
        leader = parts.leaders[entry]
        if parts.signatures[leader]:
            rows[other + parts.errors[entry]] ^= 1
            _add_doubt(starts, parts.errors[entry])

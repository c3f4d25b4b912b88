"""Greedy starts in several cosets of the whole model, from one basis."""

import numpy as np

from ..._compiled.jit import inner
from ..._compiled.random import advance, below
from ..._compiled.structs import U64
from ..._model.model import site_of, state_of
from ..score.cosets import SPARE, clear_rows, enter
from ..score.crossover import row_length
from ..state import Shot, belief
from .basis import ask, offer
from .first import pose_syndrome, solve_syndrome
from .ranking import enlist, sort_enlisted

MAX_LOGICALS = 6
_COMBINED = 4  # logical operators that are added in each combination. Others are added alone.


@inner
def add_starts(shot: Shot, echelon: U64, jitter: int, state: np.uint64) -> None:
    """Enters the basis's correction, and its sums with the likeliest logical operators.

    `echelon` is scratch space, as long as the model has independent logical operators.
    """
    model, basis, cosets = shot.model, shot.basis, shot.cosets
    for error in range(model.num_errors):
        # The parts of a triple span it, and their beliefs count it in.
        if state_of(model, error) < 3:
            state = advance(state)
            enlist(shot.ranking, error, belief(shot, error) + below(state, jitter + 1))
    pose_syndrome(shot)
    found, closers = 0, shot.ranking.keys
    for index in range(sort_enlisted(shot.ranking)):
        signature = offer(model, basis, shot.ranking.errors[index])
        for k in range(found):
            signature = min(signature, signature ^ echelon[k])
        if signature:
            echelon[found], closers[found] = signature, shot.ranking.errors[index]
            found += 1
            ask(model, basis, shot.ranking.errors[index], np.uint64(1 << found))
        if found == len(echelon) and not basis.unexplained:
            break
    solve_syndrome(shot)
    first = SPARE * row_length(model)
    for recipe in range(1 << found):
        if recipe >> _COMBINED and recipe & recipe - 1:
            continue
        clear_rows(model, cosets, SPARE, 1)
        for step in range(basis.rank + found):
            if step < basis.rank:
                error, bits = (
                    basis.errors[step],
                    int(np.int64(basis.answers[step])) & (2 * recipe + 1),
                )
            else:
                error, bits = closers[step - basis.rank], recipe >> (step - basis.rank) & 1
            bits ^= bits >> 4
            if 0x6996 >> (bits & 15) & 1:  # an odd count of bits
                cosets.states[first + site_of(model, error)] ^= state_of(model, error)
        enter(model, cosets, SPARE)

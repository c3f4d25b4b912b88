"""A shot's first correction, and the test for doubt, from the errors that BP finds likely.

If no logical operator lies among those errors, all corrections made of them are in one coset.
"""

import numpy as np

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import (
    LANES,
    LOG_UNIT,
    lane_bits,
    load,
    lowest_bit,
    multiply_high,
    store,
)
from ..beliefs.priors import cost_of, odds_in_lane
from ..beliefs.propagation import SUREST
from ..clock import spend
from ..state import Shot, belief, clear_correction, set_error
from .basis import borders_unexplained, clear_basis, is_unexplained, offer, solve, toggle_event
from .ranking import enlist, sort_enlisted

_NAT = int(LOG_UNIT)
_RIVAL_BAND = 2 * _NAT  # of beliefs, past the first rival's, in which a nearer one may lie


@inner
def list_likely(shot: Shot, lanes: int) -> None:
    """Finishes the beliefs of so many lanes, and fills `shot.likely`."""
    count, recent, num_likely = shot.model.num_errors, shot.beliefs.recent, shot.num_likely
    share, doubt = int(65536 * shot.tunables.peak_share), shot.doubt
    for lane in range(LANES):
        num_likely[lane] = 0
    for error in range(count):
        row = load(recent, error * LANES)
        row = row + multiply_high(load(shot.beliefs.peaks, error * LANES) - row, share)
        store(recent, error * LANES, row)
        bits = lane_bits(row < doubt) & (1 << lanes) - 1
        while bits:
            lane, bits = lowest_bit(bits), bits & bits - 1
            shot.likely[num_likely[lane] * LANES + lane] = error
            num_likely[lane] += 1


@inner
def pose_syndrome(shot: Shot) -> None:
    clear_basis(shot.basis)
    for index in range(shot.num_events):
        toggle_event(shot.basis, shot.events[index])


@inner
def solve_syndrome(shot: Shot) -> None:
    """Solves for the events as the first syndrome, beside any others that were asked."""
    for index in range(shot.num_events):
        shot.basis.sides[shot.events[index]] ^= np.uint64(1)
    solve(shot.model, shot.basis)


@inline
def _add_doubt(shot: Shot, error: int) -> None:
    shot.doubts[shot.num_doubts] = error
    shot.num_doubts += 1


@inner
def _try(shot: Shot, error: int) -> None:
    """Offers an error once, and notes it if it closes a logical operator."""
    if shot.offered[error] != shot.stamp and odds_in_lane(shot.odds, error, shot.lane):
        shot.offered[error] = shot.stamp
        if offer(shot.model, shot.basis, error):
            _add_doubt(shot, error)


@inner
def _rank_unlikely(shot: Shot) -> int:
    for error in range(shot.model.num_errors):
        if shot.doubt <= belief(shot, error):
            enlist(shot.ranking, error, belief(shot, error))
    spend(shot.clock, shot.model.num_errors)
    return sort_enlisted(shot.ranking)


@inner
def _grow_clusters(shot: Shot) -> None:
    """Offers less and less likely errors, but only to the clusters that still need some."""
    basis, touching, level = shot.basis, shot.touching, shot.doubt
    while basis.unexplained and level <= SUREST:
        level += _NAT + (level - shot.doubt) // 4
        mark = -(shot.stamp * SUREST * 2 + level)
        for index in range(basis.num_touched):
            detector = basis.touched[index]
            if is_unexplained(basis, detector):
                spend(shot.clock, touching.starts[detector + 1] - touching.starts[detector])
                for k in range(touching.starts[detector], touching.starts[detector + 1]):
                    error = touching.items[k]
                    new = shot.offered[error] != shot.stamp and shot.offered[error] != mark
                    if new and belief(shot, error) <= level:
                        shot.offered[error] = mark
                        enlist(shot.ranking, error, belief(shot, error))
        for index in range(sort_enlisted(shot.ranking)):
            if borders_unexplained(shot.model, basis, shot.ranking.errors[index]):
                _try(shot, shot.ranking.errors[index])
    for index in range(_rank_unlikely(shot) if basis.unexplained else 0):
        if basis.unexplained:
            _try(shot, shot.ranking.errors[index])
            spend(shot.clock, basis.rank // 16)


@inner
def start_shot(shot: Shot) -> bool:
    """Fills the correction and the doubts. Returns False if no errors can explain the events."""
    basis = shot.basis
    clear_correction(shot)
    shot.num_doubts = 0
    shot.stamp += 1
    pose_syndrome(shot)
    for index in range(shot.lane, shot.num_likely[shot.lane] * LANES, LANES):
        enlist(shot.ranking, shot.likely[index], belief(shot, shot.likely[index]))
    for index in range(sort_enlisted(shot.ranking)):
        _try(shot, shot.ranking.errors[index])
    spend(shot.clock, shot.num_likely[shot.lane])
    if basis.unexplained:
        _grow_clusters(shot)
    if basis.unexplained:
        return False
    solve_syndrome(shot)
    for step in range(basis.rank):
        if basis.answers[step]:
            set_error(shot, basis.errors[step], 1)
            if belief(shot, basis.errors[step]) > shot.tunables.surprise * LOG_UNIT:
                _add_doubt(shot, basis.errors[step])
    return True


@inner
def correction_cost(shot: Shot) -> float:
    """In nats."""
    total = 0.0
    for index in range(shot.num_chosen):
        if shot.happened[shot.chosen[index]] & 1:
            total += cost_of(odds_in_lane(shot.odds, shot.chosen[index], shot.lane))
    return total


@inner
def find_nearest_rivals(shot: Shot) -> None:
    """For a shot that `start_shot` left in no doubt, lists the likeliest logical operators."""
    for index in range(_rank_unlikely(shot)):
        error = shot.ranking.errors[index]
        if shot.num_doubts and belief(shot, error) > belief(shot, shot.doubts[0]) + _RIVAL_BAND:
            break
        _try(shot, error)
        spend(shot.clock, 1)

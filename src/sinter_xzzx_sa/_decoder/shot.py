"""The steps of a shot: beliefs, a start and its doubts, and a search where there is doubt."""

import numpy as np

from .._compiled.jit import inner, jit
from .._compiled.lanes import LANES
from .._compiled.random import stir
from .._compiled.structs import Struct
from .anneal.cycles.search import CycleSearch, search_region
from .anneal.strips.search import StripSearch, search_whole
from .batch import Batch, Reader, clear_lanes, keep_in_lane, read_shot, turn_to_lane, write_result
from .beliefs.priors import read_probabilities, set_priors
from .beliefs.propagation import propagate, start_beliefs
from .clock import BELIEFS, REGIONS, SCORING, STARTS, lap, spend
from .region.region import adopt_choice, cut_region
from .region.windows import Window, depth_of, open_window
from .score.gaps import Gaps, add_gap
from .starts.few import Few, favour_fewer, favour_rival
from .starts.first import correction_cost, find_nearest_rivals, list_likely, start_shot
from .starts.peeling import Peeling, peel
from .state import Shot, join_parts


class Decoding(Struct):
    """All that one block's shots need."""

    shot: Shot
    window: Window
    cycles: CycleSearch
    strips: StripSearch
    peeling: Peeling
    few: Few
    reader: Reader
    gaps: Gaps
    belief_rounds: int
    logical_cost: float = np.inf  # the gap of the empty syndrome, in nats
    heavy: float = np.inf  # nats: a correction that costs more is in doubt, whatever BP says


@jit
def decode_batch(decoding: Decoding, batch: Batch) -> None:
    shot, row = decoding.shot, 0
    lap(shot.clock, -1)
    while row < batch.count:
        lanes = 0
        clear_lanes(shot, decoding.reader)
        while lanes < LANES and row < batch.count:
            read_shot(shot, decoding.reader, batch, row, lanes)
            if not shot.measuring and peel(shot, decoding.peeling):
                batch.gaps[row] = np.inf
                write_result(shot, batch, row)
            else:
                keep_in_lane(shot, decoding.reader, row, lanes)
                lanes += 1
            row += 1
        lap(shot.clock, STARTS)
        if lanes:
            _form_beliefs(decoding, batch, lanes)
        for lane in range(lanes):
            turn_to_lane(shot, decoding.reader, lane)
            batch.gaps[decoding.reader.rows[lane]] = _decode_shot(decoding)
            join_parts(shot)
            write_result(shot, batch, decoding.reader.rows[lane])


@inner
def _form_beliefs(decoding: Decoding, batch: Batch, lanes: int) -> None:
    shot = decoding.shot
    if len(batch.probabilities):  # Then no shot was peeled, so the lanes hold adjacent rows.
        first, width = decoding.reader.rows[0], len(batch.probabilities) // batch.count
        read_probabilities(shot.model, shot.odds, batch.probabilities, first, lanes, width)
    if shot.odds.varying or shot.stale_priors:
        set_priors(shot.model, shot.odds, shot.beliefs)
        shot.stale_priors = False
    start_beliefs(shot.model, shot.beliefs)
    for _ in range(decoding.belief_rounds):
        propagate(shot.model, shot.beliefs, 1)
        shot.clock.belief_work += shot.model.num_errors
        spend(shot.clock, 0)
    list_likely(shot, lanes)
    lap(shot.clock, BELIEFS)


@inner
def _decode_shot(decoding: Decoding) -> float:
    """Leaves the correction in the shot, and returns the gap if it is being measured."""
    shot = decoding.shot
    if not start_shot(shot):
        return np.nan
    if favour_fewer(shot, decoding.few, decoding.peeling):
        start_shot(shot)
    lap(shot.clock, STARTS)
    in_doubt = _is_in_doubt(decoding)
    if shot.measuring and peel(shot, decoding.peeling):  # as when no gap is wanted
        in_doubt = False
    if not shot.has_logicals or not (in_doubt or shot.measuring):
        return np.inf
    if decoding.strips.serves:
        return search_whole(shot, decoding.strips, decoding.cycles, in_doubt)
    if not shot.num_doubts:
        find_nearest_rivals(shot)
    gaps = decoding.gaps
    gaps.count, gaps.least = 0, np.inf
    for index in range(shot.num_doubts):
        if decoding.window.core_stamps[shot.doubts[index]] != shot.stamp:
            gap = _resolve_doubt(decoding, shot.doubts[index], in_doubt)
            add_gap(shot, gaps, decoding.cycles.region, gap)
    if shot.measuring and favour_rival(shot, decoding.few, decoding.peeling):
        gaps.least = min(gaps.least, _resolve_doubt(decoding, decoding.few.best[0], False))
    # The cheapest logical operator makes a rival of any correction, though no region may hold it.
    return gaps.least if shot.odds.varying else min(gaps.least, decoding.logical_cost)


@inner
def _is_in_doubt(decoding: Decoding) -> bool:
    shot, heavy = decoding.shot, decoding.heavy
    if len(decoding.reader.erased.items) and not correction_cost(shot):
        return False  # Erasures alone explain it, and every way in which they do is as likely.
    if shot.num_doubts:
        return True
    if not decoding.strips.serves:
        join_parts(shot)  # On a lattice the parts' cost tells how deep the valleys are.
    # Among deep valleys BP can be sure and wrong, unless the correction is light.
    return heavy < np.inf and correction_cost(shot) > heavy


@inner
def _resolve_doubt(decoding: Decoding, doubt: int, deciding: bool) -> float:
    """Searches the region about one doubt, and settles those near it. Returns the gap."""
    shot, window, search = decoding.shot, decoding.window, decoding.cycles
    reach, growth = window.reach + 1, shot.effort**0.25
    growth *= 1 if deciding else shot.tunables.measuring_growth
    open_window(shot.model, window, -1 if window.compact else doubt, reach)
    everywhere = window.num_errors == shot.model.num_errors
    for index in range(window.num_errors):
        error = window.errors[index]
        if everywhere or 3 * depth_of(shot.model, window, error) <= 2 * reach:
            window.core_stamps[error] = shot.stamp
    while True:
        whole = cut_region(shot, window, search.region, doubt, growth)
        search.chains.random = stir(shot.seed, doubt)
        lap(shot.clock, REGIONS)
        gap = search_region(shot, search, deciding)
        lap(shot.clock, SCORING)
        if deciding:
            adopt_choice(shot, search.region)
        if not (np.isnan(gap) and shot.measuring):
            return np.inf if np.isnan(gap) else gap
        # No gap is reported before a rival has been seen, or none can exist.
        deciding, growth, size = False, 4 * growth, window.num_errors
        if whole:
            reach *= 2
            open_window(shot.model, window, -1 if window.compact else doubt, reach)
            if window.num_errors == size:
                return np.inf

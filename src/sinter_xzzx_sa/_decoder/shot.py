"""The steps of a shot that matching has not settled: beliefs, starts, regions, search, choice."""

import numpy as np

from .._compiled.jit import inner, jit
from .._compiled.lanes import LANES
from .._compiled.random import stir
from .._compiled.structs import Struct
from .batch import Batch, Reader, fill_lanes, read_matching, turn_to_lane, write_result
from .beliefs.priors import set_priors
from .beliefs.propagation import propagate
from .beliefs.view import View, list_likely
from .choice.choice import Rivals, choose
from .regions.growth import Growth, grow_regions
from .regions.region import Region, cut_region
from .search.search import Search, search_region
from .starts.bound import Bounds, is_crowded, is_safe, is_small, is_suspect
from .starts.penalty import Penalty, walk_with_penalty
from .starts.starts import (
    Matched,
    Starts,
    describe_correction,
    doubt_all,
    find_starts,
    keep_as_matched,
    take_matched,
)
from .tools.clock import BELIEFS, REGIONS, STARTS, WALKS, Clock, lap
from .tunables import Tunables


class Decoding(Struct):
    """The settings of one block, and the room for what each step makes."""

    for_predictions: Tunables
    for_suspects: Tunables
    for_gaps: Tunables
    belief_rounds: int
    bounds: Bounds
    unmatched: float  # in BP's nats: the least cost of an error that matching cannot use
    burst_events: float  # A shot with more is a coin toss, and gets no search.
    stale_priors: bool  # whether BP's priors are other than the usual odds
    clock: Clock
    reader: Reader
    lane_view: View
    matched: Matched
    starts: Starts  # holds the correction
    penalty: Penalty
    growth: Growth
    region: Region
    search: Search
    rivals: Rivals


@jit
def decode_batch(decoding: Decoding, batch: Batch) -> None:
    """Goes on from the shots that are done."""
    view, reader = decoding.lane_view, decoding.reader
    lap(decoding.clock, -1)
    while batch.done < batch.count:
        lanes = min(LANES, batch.count - batch.done)
        fill_lanes(view, reader, batch, lanes)
        _form_beliefs(decoding, lanes)
        for lane in range(lanes):
            turn_to_lane(view, reader, lane)
            read_matching(view, batch, batch.done, decoding.matched)
            batch.gaps[batch.done] = _decode_shot(decoding, batch)
            batch.done += 1
            decoding.clock.shots += 1


@inner
def _form_beliefs(decoding: Decoding, lanes: int) -> None:
    view, clock = decoding.lane_view, decoding.clock
    if view.odds.varying or decoding.stale_priors:
        set_priors(view.model, view.odds, view.beliefs)
        decoding.stale_priors = view.odds.varying
    propagate(view.model, view.beliefs, decoding.belief_rounds, clock)
    list_likely(view, decoding.for_predictions, lanes)
    lap(clock, BELIEFS)


@inner
def _decode_shot(decoding: Decoding, batch: Batch) -> float:
    """Writes the result. Returns the gap, or NaN if no errors explain the events."""
    view, starts, matched = decoding.lane_view, decoding.starts, decoding.matched
    has_probabilities = len(batch.probabilities) > 0
    is_burst = view.num_events > decoding.burst_events and not view.odds.varying
    is_final = matched.surplus >= 0 or (is_burst and matched.count >= 0)
    unmatched = 0.0 if has_probabilities else decoding.unmatched
    if (batch.wants_errors or not is_final) and not _correct(decoding, unmatched, is_burst):
        return np.nan
    if is_final:
        take_matched(view, matched, starts, batch.wants_errors)
    write_result(view, starts, batch, batch.done)
    if not batch.wants_gaps:
        return np.inf
    return 0.0 if is_burst else _measure_gap(decoding)


@inner
def _correct(decoding: Decoding, unmatched: float, is_burst: bool) -> bool:
    """Returns False if no errors explain the events."""
    view, starts, bounds = decoding.lane_view, decoding.starts, decoding.bounds
    tunables = decoding.for_predictions
    if not _find_starts(decoding, tunables):
        return False
    if not is_burst and unmatched < bounds.half and is_suspect(view, starts, bounds):
        tunables = decoding.for_suspects
        _find_starts(decoding, tunables)
    if not is_burst and not is_safe(view, starts, bounds, decoding.for_predictions):
        _settle_doubts(decoding, tunables)
    return True


@inner
def _measure_gap(decoding: Decoding) -> float:
    """A second, wider look, from the prediction. It spoils the correction, so write that first."""
    view, starts = decoding.lane_view, decoding.starts
    predicted = describe_correction(view, starts)[1]
    keep_as_matched(view, starts, decoding.matched)
    _find_starts(decoding, decoding.for_gaps)
    gap = _settle_doubts(decoding, decoding.for_gaps)
    return gap if describe_correction(view, starts)[1] == predicted else 0.0


@inner
def _find_starts(decoding: Decoding, tunables: Tunables) -> bool:
    view, starts, clock = decoding.lane_view, decoding.starts, decoding.clock
    if not find_starts(view, decoding.matched, tunables, starts, clock):
        return False
    lap(clock, STARTS)
    if tunables.most_walks:
        walk_with_penalty(view, starts, decoding.penalty, tunables, clock)
        lap(clock, WALKS)
    return True


@inner
def _settle_doubts(decoding: Decoding, tunables: Tunables) -> float:
    """Improves the correction in the starts, and returns its gap."""
    view, starts, region, clock = (
        decoding.lane_view,
        decoding.starts,
        decoding.region,
        decoding.clock,
    )
    search = decoding.search
    is_whole = is_small(view.model, tunables) or (
        tunables.weighs_rival and search.strips.num_errors > 0
    )
    if is_whole and (
        tunables.seeks_rival or starts.num_doubts or is_crowded(view, starts, decoding.bounds)
    ):
        doubt_all(view.model, starts)
    lap(clock, STARTS)
    grow_regions(view, starts, tunables, decoding.growth, clock)
    decoding.rivals.count, decoding.rivals.gap = 0, np.inf
    annealed, summed = clock.annealed, clock.summed
    for number in range(decoding.growth.count):
        cut_region(view, starts, decoding.growth, number, region)
        lap(clock, REGIONS)
        search_region(region, tunables, stir(view.seed, number), search, clock)
        choose(region, search.cosets, search.unrest, starts.rows, decoding.rivals)
    clock.summed_shots += clock.summed > summed
    clock.annealed_shots += clock.summed == summed and clock.annealed > annealed
    return decoding.rivals.gap

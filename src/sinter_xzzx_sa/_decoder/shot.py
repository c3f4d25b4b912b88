"""The steps of a shot: beliefs, starts, regions, search and choice."""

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
from .starts.starts import CORRECTION, Matched, Starts, doubt_all, find_starts
from .tools.clock import BELIEFS, REGIONS, STARTS, Clock, lap
from .tools.rows import list_row
from .tunables import Tunables


class Decoding(Struct):
    """The settings of one block, and the room for what each step makes."""

    for_predictions: Tunables
    for_suspects: Tunables
    for_gaps: Tunables
    belief_rounds: int
    bounds: Bounds
    stale_priors: bool  # whether BP's priors are other than the usual odds
    clock: Clock
    reader: Reader
    shot: View
    matched: Matched
    starts: Starts
    growth: Growth
    region: Region
    search: Search
    rivals: Rivals


@jit
def decode_batch(decoding: Decoding, batch: Batch) -> None:
    """Goes on from the shots that are done."""
    view, reader = decoding.shot, decoding.reader
    lap(decoding.clock, -1)
    while batch.done < batch.count:
        lanes = min(LANES, batch.count - batch.done)
        fill_lanes(view, reader, batch, lanes)
        _form_beliefs(decoding, lanes)
        for lane in range(lanes):
            turn_to_lane(view, reader, lane)
            read_matching(view, reader, batch, batch.done, decoding.matched)
            batch.gaps[batch.done] = _decode_shot(decoding, batch)
            batch.done += 1


@inner
def _form_beliefs(decoding: Decoding, lanes: int) -> None:
    view, clock = decoding.shot, decoding.clock
    if view.odds.varying or decoding.stale_priors:
        set_priors(view.model, view.odds, view.beliefs)
        decoding.stale_priors = view.odds.varying
    propagate(view.model, view.beliefs, decoding.belief_rounds, clock)
    list_likely(view, decoding.for_predictions, lanes)
    lap(clock, BELIEFS)


@inner
def _settle_doubts(decoding: Decoding, tunables: Tunables) -> float:
    """Improves the correction in the starts, and returns its gap."""
    view, starts, region, clock = decoding.shot, decoding.starts, decoding.region, decoding.clock
    if is_small(view.model, tunables) and (
        tunables.wary or starts.num_doubts or is_crowded(view, starts, decoding.bounds)
    ):
        doubt_all(view.model, starts)
    lap(clock, STARTS)
    grow_regions(view, starts, tunables, decoding.growth, clock)
    decoding.rivals.count, decoding.rivals.gap = 0, np.inf
    for number in range(decoding.growth.count):
        cut_region(view, starts, decoding.growth, number, region)
        lap(clock, REGIONS)
        search_region(region, tunables, stir(view.seed, number), decoding.search, clock)
        choose(region, decoding.search.cosets, starts.rows, decoding.rivals)
    return decoding.rivals.gap


@inner
def _signature(view: View, starts: Starts) -> np.uint64:
    signature = np.uint64(0)
    for index in range(list_row(view.model, starts.rows, CORRECTION, starts.listed)):
        signature ^= view.model.signatures[starts.listed[index]]
    return signature


@inner
def _decode_shot(decoding: Decoding, batch: Batch) -> float:
    """Writes the result. Returns the gap, or NaN if no errors explain the events."""
    view, starts, matched, clock = decoding.shot, decoding.starts, decoding.matched, decoding.clock
    tunables = decoding.for_predictions
    if not find_starts(view, matched, tunables, starts, clock):
        return np.nan
    if is_suspect(view, starts, decoding.bounds):
        tunables = decoding.for_suspects
        find_starts(view, matched, tunables, starts, clock)
    if not is_safe(view, starts, decoding.bounds, decoding.for_predictions):
        _settle_doubts(decoding, tunables)
    write_result(view, starts, batch, batch.done)
    if not batch.wants_gaps:
        return np.inf
    # A gap comes from a second, wider look. It starts from the prediction, and never alters it.
    predicted = _signature(view, starts)
    matched.count = list_row(view.model, starts.rows, CORRECTION, matched.errors)
    find_starts(view, matched, decoding.for_gaps, starts, clock)
    gap = _settle_doubts(decoding, decoding.for_gaps)
    return gap if _signature(view, starts) == predicted else 0.0

"""The steps of a shot that matching has not settled: beliefs, starts, regions, search, choice."""

import numpy as np

from .._compiled.jit import inner, jit
from .._compiled.lanes import LANES
from .._compiled.random import stir
from .._compiled.structs import Struct
from .._model.model import count_sites
from .batch import Batch, Reader, fill_lanes, read_matching, turn_to_lane, write_result
from .beliefs.view import View, form_beliefs
from .choice import Rivals, choose
from .regions.growth import Growth, grow_regions
from .regions.region import Region, cut_region
from .search.plane import Plane, search_plane
from .search.search import Search, search_region
from .search.sums.passes import is_exact
from .starts.bound import is_suspect
from .starts.penalty import Penalty, walk_with_penalty
from .starts.starts import (
    CORRECTION,
    Matched,
    Starts,
    describe_correction,
    find_starts,
    take_matched,
)
from .tools.rows import list_row


class Decoding(Struct):
    """The room for what each step makes. Nothing in it bears on a later shot."""

    reader: Reader
    lane_view: View
    matched: Matched
    starts: Starts  # holds the correction
    penalty: Penalty
    growth: Growth
    region: Region
    search: Search
    plane: Plane
    rivals: Rivals


@jit
def decode_batch(decoding: Decoding, batch: Batch) -> None:
    """Goes on from the shots that are done."""
    view, reader = decoding.lane_view, decoding.reader
    while batch.done < batch.count:
        lanes = min(LANES, batch.count - batch.done)
        fill_lanes(view, reader, batch, lanes)
        form_beliefs(view, lanes)
        for lane in range(lanes):
            turn_to_lane(view, reader, batch, lane)
            read_matching(view, batch, batch.done, decoding.matched)
            batch.gaps[batch.done] = _decode_shot(decoding, batch)
            batch.done += 1
            view.clock.shots += 1


@inner
def _decode_shot(decoding: Decoding, batch: Batch) -> float:
    """Writes the result. Returns the gap, or NaN if no errors explain the events."""
    view, starts, matched = decoding.lane_view, decoding.starts, decoding.matched
    if batch.wants_errors or matched.excess < 0:
        if not _find_starts(decoding, 1.0, False, False):
            return np.nan
        if is_suspect(view, starts, batch.suspects):
            _find_starts(decoding, batch.suspects.care, True, False)
            # The other ways of a chain lie as far to each side as it is long.
            if batch.suspects.half < np.inf:
                view.reach = max(view.reach, batch.suspects.half / 2)
        _settle_doubts(decoding, batch)
    if matched.excess >= 0:
        take_matched(view, matched, starts, batch.wants_errors)
    write_result(view, starts, batch, batch.done)
    if not batch.wants_gaps:
        return np.inf
    # A gap is a second, thorough look, with the prediction in the place of matching's correction.
    predicted = describe_correction(view, starts)[1]
    matched.count = list_row(view.model, starts.rows, CORRECTION, matched.errors)
    _find_starts(decoding, view.policy.thorough, True, True)
    _settle_doubts(decoding, batch)
    return decoding.rivals.gap if describe_correction(view, starts)[1] == predicted else 0.0


@inner
def _find_starts(decoding: Decoding, care: float, is_thorough: bool, wants_rival: bool) -> bool:
    view, policy = decoding.lane_view, decoding.lane_view.policy
    view.care = policy.care * care
    view.wider = view.care ** (1 / 3)
    view.reach = policy.reach * view.wider
    view.is_thorough, view.wants_rival = is_thorough, wants_rival
    found = find_starts(view, decoding.matched, decoding.starts)
    if found and policy.most_walks:
        walk_with_penalty(view, decoding.starts, decoding.penalty)
    return found


@inner
def _settle_doubts(decoding: Decoding, batch: Batch) -> None:
    """Improves the correction in the starts, and lists its rivals."""
    view, starts, region, growth = (
        decoding.lane_view,
        decoding.starts,
        decoding.region,
        decoding.growth,
    )
    search, policy, clock, sites = decoding.search, view.policy, view.clock, count_sites(view.model)
    by_strips = search.strips.num_errors > 0 and (view.wants_rival or not policy.sums)
    is_whole = by_strips or sites <= policy.whole_sites * view.care / policy.care
    # Strips move by short cycles, so they miss what a suspect's beliefs have missed.
    by_strips |= sites <= policy.whole_sites and not view.is_thorough
    is_whole |= view.wants_rival and is_exact(view, view.model, region.most_open)
    if is_whole and not (view.is_thorough or starts.num_doubts):
        is_whole = describe_correction(view, starts)[0] > batch.suspects.heavy
    decoding.rivals.count, decoding.rivals.gap, decoding.rivals.nearest = 0, np.inf, np.inf
    if LANES * starts.num_doubts > view.budget:
        decoding.rivals.gap = 0.0
        return
    is_planar = decoding.plane.contraction.kernel != 0
    grow_regions(view, starts, growth, is_whole or (is_planar and view.wants_rival))
    # A large region cuts off much of a rival's entropy, and a beam drops more.
    is_plane = is_planar and 2 * growth.largest * sites > policy.whole_sites * view.model.num_errors
    if is_plane and not growth.is_whole:
        grow_regions(view, starts, growth, True)
    annealed, summed = clock.annealed, clock.summed
    for number in range(growth.count):
        cut_region(starts, growth, number, region)
        search.trials.random = stir(view.seed, number)
        if is_plane:
            doubt = search_plane(region, search, decoding.plane, batch.wants_errors)
        else:
            doubt = search_region(region, search, by_strips)
        choose(region, search.trials.cosets, doubt, starts.rows, decoding.rivals)
    clock.summed_shots += clock.summed > summed
    clock.annealed_shots += clock.summed == summed and clock.annealed > annealed

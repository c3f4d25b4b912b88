"""The steps of a shot: beliefs, a start and its doubts, and a search where there is doubt."""

import numpy as np

from .._compiled.jit import inner, jit
from .._compiled.lanes import LANES, float_lane, lowest_bit, splat, store
from .._compiled.ragged import Ragged
from .._compiled.random import stir
from .._compiled.structs import F64, I32, U8, Struct
from .anneal.cycles.search import CycleSearch, search_region
from .anneal.strips.search import StripSearch, is_heavy, search_whole
from .beliefs.priors import read_probabilities, reset_lanes, set_priors
from .beliefs.propagation import propagate, start_beliefs
from .clock import BELIEFS, REGIONS, SCORING, STARTS, lap
from .region.region import adopt_choice, cut_region
from .region.windows import Window, depth_of, open_window
from .starts.first import find_nearest_rivals, list_likely, start_shot
from .state import Shot


class Decoding(Struct):
    """All that one block's shots need."""

    shot: Shot
    window: Window
    cycles: CycleSearch
    strips: StripSearch
    seed: np.uint64
    belief_rounds: int
    detectors: I32  # for each bit of a row of events: its detector, -1, or -2 minus its herald
    erased: Ragged  # the errors of each herald
    events: I32  # a row for each lane
    num_events: I32


class Batch(Struct):
    count: int
    events: U8  # bit-packed, a row a shot
    probabilities: F64  # a row a shot, or nothing
    effects: Ragged  # the bits of a result that each error toggles
    results: U8  # bit-packed, a row a shot
    gaps: F64  # NaN if the model cannot produce the events


@jit
def decode_batch(decoding: Decoding, batch: Batch) -> None:
    shot = decoding.shot
    for first in range(0, batch.count, LANES):
        lanes = min(LANES, batch.count - first)
        lap(shot.clock, -1)
        _read_shots(decoding, batch, first, lanes)
        start_beliefs(shot.model, shot.beliefs)
        propagate(shot.model, shot.beliefs, decoding.belief_rounds)
        shot.clock.belief_work += decoding.belief_rounds * shot.model.num_errors
        list_likely(shot, lanes)
        lap(shot.clock, BELIEFS)
        for lane in range(lanes):
            _turn_to(decoding, lane)
            batch.gaps[first + lane] = _decode_shot(decoding)
            _write_result(shot, batch, first + lane)


@inner
def _decode_shot(decoding: Decoding) -> float:
    """Leaves the correction in the shot, and returns the gap if it is being measured."""
    shot = decoding.shot
    if not start_shot(shot):
        return np.nan
    lap(shot.clock, STARTS)
    in_doubt = shot.num_doubts > 0 or (decoding.strips.serves and is_heavy(shot, decoding.strips))
    if not shot.has_logicals or not (in_doubt or shot.measuring):
        return np.inf
    if decoding.strips.serves:
        return search_whole(shot, decoding.strips, decoding.cycles, in_doubt)
    if not in_doubt:
        find_nearest_rivals(shot)
    bias = 1.0  # the chance that an even number of regions is wrong, less that of an odd number
    least = np.inf
    for index in range(shot.num_doubts):
        if decoding.window.core_stamps[shot.doubts[index]] != shot.stamp:
            gap = _resolve_doubt(decoding, shot.doubts[index], in_doubt)
            least, bias = min(least, gap), bias * np.tanh(gap / 2)
    return min(least, 2 * np.arctanh(bias))


@inner
def _resolve_doubt(decoding: Decoding, doubt: int, deciding: bool) -> float:
    """Searches the region about one doubt, and settles those near it. Returns the gap."""
    shot, window, search = decoding.shot, decoding.window, decoding.cycles
    reach, growth = window.reach + 1, shot.effort**0.25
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


@inner
def _read_shots(decoding: Decoding, batch: Batch, first: int, lanes: int) -> None:
    """Gives each lane its events and, where they differ from shot to shot, its priors."""
    shot, width = decoding.shot, len(batch.events) // batch.count
    model, odds, erased = shot.model, shot.odds, decoding.erased
    for detector in range(model.num_detectors):
        store(shot.beliefs.events, detector * LANES, splat(0))
    if len(batch.probabilities):
        columns = len(batch.probabilities) // batch.count
        read_probabilities(model, odds, batch.probabilities, first, lanes, columns)
    elif odds.varying:
        reset_lanes(model, odds)
    for lane in range(lanes):
        count = 0
        for byte in range(width):
            bits = batch.events[(first + lane) * width + byte]
            while bits:
                detector, bits = decoding.detectors[8 * byte + lowest_bit(bits)], bits & bits - 1
                if detector >= 0:
                    shot.beliefs.events[detector * LANES + lane] = -1
                    decoding.events[lane * model.num_detectors + count] = detector
                    count += 1
                elif detector < -1:
                    for k in range(erased.starts[-2 - detector], erased.starts[-1 - detector]):
                        odds.by_lane[erased.items[k] * LANES + float_lane(lane)] = 1
        decoding.num_events[lane] = count
    if odds.varying or shot.stale_priors:
        shot.stale_priors = False
        set_priors(model, odds, shot.beliefs)


@inner
def _turn_to(decoding: Decoding, lane: int) -> None:
    shot = decoding.shot
    shot.lane, shot.num_events, shot.seed = lane, decoding.num_events[lane], stir(decoding.seed, 1)
    for index in range(shot.num_events):
        shot.events[index] = decoding.events[lane * shot.model.num_detectors + index]
        shot.seed = stir(shot.seed, shot.events[index])


@inner
def _write_result(shot: Shot, batch: Batch, row: int) -> None:
    first, effects = row * (len(batch.results) // batch.count), batch.effects
    for index in range(shot.num_chosen):
        error = shot.chosen[index]
        if shot.happened[error] & 1:
            for k in range(effects.starts[error], effects.starts[error + 1]):
                batch.results[first + (effects.items[k] >> 3)] ^= 1 << (effects.items[k] & 7)

"""Moves shots from a batch's packed rows into the lanes, and their corrections back."""

import numpy as np

from .._compiled.jit import inner
from .._compiled.lanes import LANES, float_lane, lane_bits, load, lowest_bit, splat, store
from .._compiled.ragged import Ragged
from .._compiled.random import stir
from .._compiled.structs import F32, F64, I32, U8, Struct
from .beliefs.priors import read_probabilities, reset_lanes
from .beliefs.view import View, odds_of
from .starts.starts import CORRECTION, Matched, Starts
from .tools.rows import ALL_LANES, list_row


class Batch(Struct):
    count: int
    done: int  # shots
    wants_gaps: bool
    events: U8  # bit-packed, a row a shot
    matchings: U8  # likewise, of edges, and padded by a vector
    matching_width: int  # bytes, or 0 if there is no graph
    probabilities: F64  # a row a shot, or nothing
    effects: Ragged  # the bits of a result that each error toggles
    results: U8  # bit-packed, a row a shot
    gaps: F64  # NaN if the model cannot produce the events


class Reader(Struct):
    seed: np.uint64
    detectors: I32  # for each bit of a row of events: its detector, -1, or -2 minus its herald
    erased: Ragged  # the errors of each herald
    erased_odds: F32  # of each of those, once it has fired
    edges: I32  # see `Matcher.errors`
    # For each lane:
    num_events: I32
    events: I32  # a row of detectors


@inner
def fill_lanes(view: View, reader: Reader, batch: Batch, lanes: int) -> None:
    """Reads the events and the odds of the next so many shots."""
    model, width = view.model, len(batch.events) // batch.count
    for detector in range(model.num_detectors):
        store(view.beliefs.events, detector * LANES, splat(0))
    if len(batch.probabilities):
        columns = len(batch.probabilities) // batch.count
        read_probabilities(model, view.odds, batch.probabilities, batch.done, lanes, columns)
    elif view.odds.varying:
        reset_lanes(model, view.odds)
    for lane in range(lanes):
        count = 0
        for byte in range(width):
            bits = batch.events[(batch.done + lane) * width + byte]
            while bits:
                detector, bits = reader.detectors[8 * byte + lowest_bit(bits)], bits & bits - 1
                if detector >= 0:
                    reader.events[lane * model.num_detectors + count] = detector
                    view.beliefs.events[detector * LANES + lane], count = -1, count + 1
                elif detector < -1:
                    _erase(view, reader, -2 - detector, lane)
        reader.num_events[lane] = count


@inner
def _erase(view: View, reader: Reader, herald: int, lane: int) -> None:
    for k in range(reader.erased.starts[herald], reader.erased.starts[herald + 1]):
        place, more = reader.erased.items[k] * LANES + float_lane(lane), reader.erased_odds[k]
        odds = view.odds.by_lane[place]
        view.odds.by_lane[place] = (odds + more) / (1 + odds * more)


@inner
def turn_to_lane(view: View, reader: Reader, lane: int) -> None:
    view.lane, view.num_events, view.seed = lane, reader.num_events[lane], stir(reader.seed, 1)
    for index in range(view.num_events):
        view.events[index] = reader.events[lane * view.model.num_detectors + index]
        view.seed = stir(view.seed, view.events[index])


@inner
def read_matching(view: View, reader: Reader, batch: Batch, row: int, matched: Matched) -> None:
    """There is none if it needs an edge that is no error, or one that cannot happen."""
    width, count = batch.matching_width, 0
    matched.count = -1
    for first in range(0, width, LANES):
        row_bytes = load(batch.matchings, row * width + first)
        used = (lane_bits(row_bytes < 1) ^ ALL_LANES | lane_bits(row_bytes < 0)) & (
            (1 << min(LANES, width - first)) - 1
        )
        while used:
            byte, used = first + lowest_bit(used), used & used - 1
            bits = batch.matchings[row * width + byte]
            while bits:
                error, bits = reader.edges[8 * byte + lowest_bit(bits)], bits & bits - 1
                if error < 0 or not odds_of(view, error):
                    return
                matched.errors[count], count = error, count + 1
    matched.count = count if width else -1


@inner
def write_result(view: View, starts: Starts, batch: Batch, row: int) -> None:
    width, effects = len(batch.results) // batch.count, batch.effects
    for byte in range(row * width, (row + 1) * width):
        batch.results[byte] = 0
    for index in range(list_row(view.model, starts.rows, CORRECTION, starts.listed)):
        error = starts.listed[index]
        for k in range(effects.starts[error], effects.starts[error + 1]):
            batch.results[row * width + (effects.items[k] >> 3)] ^= 1 << (effects.items[k] & 7)

"""Moves shots from a batch's packed rows into the lanes, and their corrections back."""

import numpy as np

from .._compiled.jit import inner
from .._compiled.lanes import LANES, float_lane, lowest_bit, splat, store
from .._compiled.ragged import Ragged
from .._compiled.random import stir
from .._compiled.structs import F64, I32, U8, Struct
from .beliefs.priors import reset_lanes
from .state import Shot


class Batch(Struct):
    count: int
    events: U8  # bit-packed, a row a shot
    probabilities: F64  # a row a shot, or nothing
    effects: Ragged  # the bits of a result that each error toggles
    results: U8  # bit-packed, a row a shot
    gaps: F64  # NaN if the model cannot produce the events


class Reader(Struct):
    seed: np.uint64
    detectors: I32  # for each bit of a row of events: its detector, -1, or -2 minus its herald
    erased: Ragged  # the errors of each herald
    # For each lane:
    rows: I32
    num_events: I32
    events: I32  # a row of detectors


@inner
def clear_lanes(shot: Shot, reader: Reader) -> None:
    for lane in range(LANES):
        first = lane * shot.model.num_detectors
        for index in range(first, first + reader.num_events[lane]):
            store(shot.beliefs.events, reader.events[index] * LANES, splat(0))
        reader.num_events[lane] = 0
    if len(reader.erased.items):
        reset_lanes(shot.model, shot.odds)


@inner
def read_shot(shot: Shot, reader: Reader, batch: Batch, row: int, lane: int) -> None:
    """Lists the shot's events, and gives the lane even odds for the errors that it erases."""
    width, erased, count = len(batch.events) // batch.count, reader.erased, 0
    for byte in range(width):
        bits = batch.events[row * width + byte]
        while bits:
            detector, bits = reader.detectors[8 * byte + lowest_bit(bits)], bits & bits - 1
            if detector >= 0:
                shot.events[count] = detector
                count += 1
            elif detector < -1:
                for k in range(erased.starts[-2 - detector], erased.starts[-1 - detector]):
                    shot.odds.by_lane[erased.items[k] * LANES + float_lane(lane)] = 1
    shot.num_events = count


@inner
def keep_in_lane(shot: Shot, reader: Reader, row: int, lane: int) -> None:
    reader.rows[lane], reader.num_events[lane] = row, shot.num_events
    for index in range(shot.num_events):
        reader.events[lane * shot.model.num_detectors + index] = shot.events[index]
        shot.beliefs.events[shot.events[index] * LANES + lane] = -1


@inner
def turn_to_lane(shot: Shot, reader: Reader, lane: int) -> None:
    shot.lane, shot.num_events, shot.seed = lane, reader.num_events[lane], stir(reader.seed, 1)
    for index in range(shot.num_events):
        shot.events[index] = reader.events[lane * shot.model.num_detectors + index]
        shot.seed = stir(shot.seed, shot.events[index])


@inner
def write_result(shot: Shot, batch: Batch, row: int) -> None:
    first, effects = row * (len(batch.results) // batch.count), batch.effects
    for index in range(shot.num_chosen):
        error = shot.chosen[index]
        if shot.happened[error] & 1:
            for k in range(effects.starts[error], effects.starts[error + 1]):
                batch.results[first + (effects.items[k] >> 3)] ^= 1 << (effects.items[k] & 7)

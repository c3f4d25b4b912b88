"""Moves shots from a batch's packed rows into the lanes, and their corrections back."""

from .._compiled.jit import inner
from .._compiled.lanes import LANES, float_lane, lowest_bit, splat, store
from .._compiled.ragged import Ragged
from .._compiled.random import stir
from .._compiled.structs import F64, I32, U8, Struct
from .beliefs.priors import read_probabilities
from .beliefs.view import View, odds_of
from .matching.margin import RIVAL_ROOM
from .matching.matcher import list_matched
from .starts.bound import Suspects
from .starts.starts import CORRECTION, Matched, Starts
from .tools.rows import list_row, toggle_effects


class Batch(Struct):
    count: int
    done: int  # shots
    wants_gaps: bool
    wants_errors: bool  # whether the correction counts, and not just its coset
    budget: float  # steps for a region of a shot with no more than the usual events
    usual_events: float
    suspects: Suspects
    events: U8  # bit-packed, a row a shot
    edges: I32  # see `list_matched`
    used: U8  # likewise
    excesses: F64  # see `measure_margins`. They are -inf where no margin was measured.
    rivals: I32  # likewise, or nothing
    probabilities: F64  # a row a shot, or nothing
    effects: Ragged  # the bits of a result that each error toggles
    results: U8  # bit-packed, a row a shot
    gaps: F64  # NaN if the model cannot produce the events


class Reader(Struct):
    detectors: I32  # for each bit of a row of events: its detector, -1, or -2 minus its herald
    erased: Ragged  # the errors of each herald
    erased_odds: F64  # of each of those, once it has fired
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
        for error in range(model.num_errors):
            usual = view.odds.usual[error]
            for place in range(error * LANES, (error + 1) * LANES):
                view.odds.by_lane[place] = usual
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
def turn_to_lane(view: View, reader: Reader, batch: Batch, lane: int) -> None:
    view.lane, view.num_events, view.seed = lane, reader.num_events[lane], stir(view.policy.seed, 1)
    # The more events a shot has than the model leads one to expect, the less its odds are worth.
    view.budget = batch.budget / max(1.0, view.num_events / batch.usual_events) ** 3
    for index in range(view.num_events):
        view.events[index] = reader.events[lane * view.model.num_detectors + index]
        view.seed = stir(view.seed, view.events[index])


@inner
def read_matching(view: View, batch: Batch, row: int, matched: Matched) -> None:
    """There is no correction if it needs an error that cannot happen in this shot."""
    count = matched.count = list_matched(batch.edges, batch.used, row, matched.errors)
    for index in range(count):
        if not odds_of(view, matched.errors[index]):
            matched.count = -1
    matched.excess, matched.rival_length = batch.excesses[row], 0
    for place in range(row * RIVAL_ROOM, min((row + 1) * RIVAL_ROOM, len(batch.rivals))):
        if batch.rivals[place] < 0:
            break
        matched.rival[matched.rival_length] = batch.rivals[place]
        matched.rival_length += 1


@inner
def write_result(view: View, starts: Starts, batch: Batch, row: int) -> None:
    width = len(batch.results) // batch.count
    for byte in range(row * width, (row + 1) * width):
        batch.results[byte] = 0
    count = list_row(view.model, starts.rows, CORRECTION, starts.listed)
    toggle_effects(batch.effects, starts.listed, count, batch.results, row * width)

"""What the later steps read of one shot: its events, and its lane of the odds and the beliefs."""

import numpy as np

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import LANES, LOG_UNIT, lane_bits, load, lowest_bit, multiply_high, store
from ..._compiled.ragged import Ragged
from ..._compiled.structs import I32, Struct, zeros
from ..._model.model import Model
from ..tunables import Tunables
from .priors import Odds, odds_in_lane
from .propagation import Beliefs, new_beliefs


class View(Struct):
    model: Model
    touching: Ragged  # the errors at each detector
    odds: Odds
    beliefs: Beliefs
    lane: int
    seed: np.uint64  # depends on the settings and the events alone
    num_events: int
    events: I32  # the detectors that fired
    level: int  # the belief below which an error is listed in `likely`
    num_likely: I32  # for each lane
    likely: I32  # rows of lanes
    peaked: I32  # each error's lanes with a peak below `level`. It fits a cache where peaks do not.


def new_view(model: Model, touching: Ragged, odds: Odds) -> View:
    return View(
        model=model,
        touching=touching,
        odds=odds,
        beliefs=new_beliefs(model),
        events=zeros(model.num_detectors, I32),
        num_likely=zeros(LANES, I32),
        likely=zeros(model.num_errors * LANES, I32),
        peaked=zeros(model.num_errors, I32),
    )


@inline
def odds_of(view: View, error: int) -> float:
    return odds_in_lane(view.odds, error, view.lane)


@inline
def belief(view: View, error: int) -> int:
    return view.beliefs.recent[error * LANES + view.lane]


@inline
def peak(view: View, error: int) -> int:
    return view.beliefs.peaks[error * LANES + view.lane]


@inline
def prior(view: View, error: int) -> int:
    return view.beliefs.priors[error if view.beliefs.shared else error * LANES + view.lane]


@inner
def list_likely(view: View, tunables: Tunables, lanes: int) -> None:
    """Finishes the beliefs of so many lanes, and fills `likely`."""
    recent, num_likely = view.beliefs.recent, view.num_likely
    share, level = int(65536 * tunables.peak_share), int(tunables.doubt * LOG_UNIT)
    view.level = level
    for lane in range(LANES):
        num_likely[lane] = 0
    for error in range(view.model.num_errors):
        row, peaks = load(recent, error * LANES), load(view.beliefs.peaks, error * LANES)
        view.peaked[error] = lane_bits(peaks < level)
        row = row + multiply_high(peaks - row, share)
        store(recent, error * LANES, row)
        bits = lane_bits(row < level) & (1 << lanes) - 1
        while bits:
            lane, bits = lowest_bit(bits), bits & bits - 1
            view.likely[num_likely[lane] * LANES + lane] = error
            num_likely[lane] += 1

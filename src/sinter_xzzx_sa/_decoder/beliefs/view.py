"""What the later steps read of one shot: its events, and its lane of the odds and the beliefs."""

import numpy as np

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import LANES, LOG_UNIT, float_lane, lane_bits, load, lowest_bit, store
from ..._compiled.ragged import Ragged
from ..._compiled.structs import I32, Struct, scratch
from ..._model.model import Model
from ..policy import Policy
from ..tools.clock import Clock
from .priors import Odds, set_priors
from .propagation import Beliefs, new_beliefs, propagate


class View(Struct):
    model: Model
    policy: Policy
    clock: Clock
    touching: Ragged  # the errors at each detector
    odds: Odds
    beliefs: Beliefs
    beta: float  # as in `odds`
    lane: int
    seed: np.uint64  # depends on the settings and the events alone
    seeks_cheapest: bool  # whether every cycle matters, as no observable tells which ones do
    # Of the look in hand:
    care: float
    wider: float  # its cube root
    reach: float
    is_thorough: bool
    wants_rival: bool  # whether the rival's weight is wanted too, and not just the winner
    num_events: int
    budget: float  # steps that one trial of a search may take
    events: I32  # the detectors that fired
    level: int  # the belief below which an error is listed in `likely`
    num_likely: I32  # for each lane
    likely: I32  # rows of lanes


def new_view(model: Model, touching: Ragged, odds: Odds, policy: Policy) -> View:
    return scratch(
        View,
        LANES,
        model=model,
        policy=policy,
        clock=Clock(),
        level=policy.doubt * np.cbrt(policy.care) * LOG_UNIT,
        touching=touching,
        odds=odds,
        beta=odds.beta,
        beliefs=new_beliefs(model),
        events=model.num_detectors,
        likely=model.num_errors * LANES,
    )


@inline
def odds_of(view: View, error: int) -> float:
    odds, place = view.odds, error * LANES + float_lane(view.lane)
    return odds.by_lane[place] if odds.varying else odds.usual[error]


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
def form_beliefs(view: View, lanes: int) -> None:
    """Runs BP on so many lanes, and fills `likely`."""
    if view.odds.varying or not view.beliefs.shared:
        set_priors(view.model, view.odds, view.beliefs)
    propagate(view.model, view.beliefs, view.policy.iterations, view.clock)
    recent, num_likely, level = view.beliefs.recent, view.num_likely, view.level
    for lane in range(LANES):
        num_likely[lane] = 0
    for error in range(view.model.num_errors):
        row, peaks = load(recent, error * LANES), load(view.beliefs.peaks, error * LANES)
        row = row + ((peaks - row) >> 2)  # BP that has made up its mind forgets the rivals.
        store(recent, error * LANES, row)
        bits = lane_bits(row < level) & (1 << lanes) - 1
        while bits:
            lane, bits = lowest_bit(bits), bits & bits - 1
            view.likely[num_likely[lane] * LANES + lane] = error
            num_likely[lane] += 1

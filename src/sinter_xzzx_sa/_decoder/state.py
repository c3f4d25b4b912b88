"""What the steps of one shot share. No result depends on what an earlier shot left here."""

import numpy as np

from .._compiled.jit import inline, inner
from .._compiled.lanes import LANES
from .._compiled.ragged import Ragged
from .._compiled.structs import I32, I64, U8, Struct
from .._model.model import Model
from .beliefs.priors import Odds, odds_in_lane
from .beliefs.propagation import Beliefs
from .clock import Clock
from .score.cosets import Cosets
from .starts.basis import Basis
from .starts.ranking import Ranking
from .tunables import Tunables


class Shot(Struct):
    model: Model
    touching: Ragged  # the errors at each detector
    tunables: Tunables
    odds: Odds
    beliefs: Beliefs
    basis: Basis
    ranking: Ranking
    cosets: Cosets
    clock: Clock
    effort: float
    doubt: int  # `Tunables.doubt` for this model, in BP's units
    has_logicals: bool  # whether any syndrome has two cosets
    measuring: bool  # whether the caller wants the gap itself
    stale_priors: bool  # whether BP's priors are other than the usual odds
    lane: int
    seed: np.uint64  # depends on the settings and the events alone
    # Lists, each after its length:
    num_events: int
    events: I32  # the detectors that fired
    num_chosen: int
    chosen: I32  # the errors that have been in the correction
    num_doubts: int
    doubts: I32  # the errors about which there is doubt, likeliest first
    num_likely: I32  # for each lane
    likely: I32  # rows of lanes: the errors with beliefs below `doubt`
    happened: U8  # for each error: bit 0 if it is in the correction, bit 1 if it is in `chosen`
    offered: I64  # for each error, the last `stamp` at which the basis was offered it
    stamp: int


@inline
def belief(shot: Shot, error: int) -> int:
    return shot.beliefs.recent[error * LANES + shot.lane]


@inline
def peak(shot: Shot, error: int) -> int:
    return shot.beliefs.peaks[error * LANES + shot.lane]


@inline
def clear_correction(shot: Shot) -> None:
    for index in range(shot.num_chosen):
        shot.happened[shot.chosen[index]] = 0
    shot.num_chosen = 0


@inline
def set_error(shot: Shot, error: int, happened: int) -> None:
    """Puts an error in the correction, or takes it out."""
    if happened and not shot.happened[error]:
        shot.chosen[shot.num_chosen] = error
        shot.num_chosen += 1
    if happened or shot.happened[error]:
        shot.happened[error] = 2 | happened


@inner
def set_triple(shot: Shot, site: int, state: int) -> None:
    """Puts a state in the correction by the likelier way: its own error, or the other two."""
    odds, lane, error, bits = shot.odds, shot.lane, 3 * site, 1 << state >> 1
    if state:
        others = odds_in_lane(odds, error + state % 3, lane)
        others *= odds_in_lane(odds, error + (state + 1) % 3, lane)
        bits ^= 7 * (others > odds_in_lane(odds, error + state - 1, lane))
    for k in range(3):
        set_error(shot, error + k, bits >> k & 1)


@inner
def join_parts(shot: Shot) -> None:
    """A start is made of parts, so it has X and Z where Y would be likelier."""
    for index in range(shot.num_chosen):
        site, state = shot.chosen[index] // 3, 0
        if site < shot.model.num_triples:
            for k in range(3):
                state ^= (k + 1) * (shot.happened[3 * site + k] & 1)
            set_triple(shot, site, state)

"""The one rule by which every search stops.

A search is a series of *trials*: some sweeps of the chains, a cooling, or a pass of a sum. It stops
once the leader's lead is well beyond what further trials might change. That is the last notable
change, divided by the trials that have agreed since. So it measures itself: a large or rough region
changes more, and is searched for longer.
"""

import numpy as np

from ..._compiled.jit import inner
from ..._compiled.structs import F64, Struct
from ..beliefs.view import View
from ..tools.cosets import MAX_COSETS, Cosets, rank_cosets, score


class Trials(Struct):
    cosets: Cosets  # what they have found
    random: np.uint64
    caution: float
    change: float  # nats, and 1 until trials show more
    agreeing: float  # the trials since
    earlier: F64  # each coset's score before the trial in hand


@inner
def begin_trials(trials: Trials, caution: float) -> None:
    trials.caution, trials.change, trials.agreeing = caution, 1.0, 0.0
    for coset in range(MAX_COSETS):
        is_held = coset < trials.cosets.count
        trials.earlier[coset] = score(trials.cosets, coset) if is_held else np.inf


@inner
def note_trial(view: View, trials: Trials, worth: float, parts: float, unseen: float) -> None:
    """Ranks the cosets, and notes what the leader has gained, or its rival if that is wanted too.

    Args:
        worth: In trials. One that misses the weight already known is no evidence.
        parts: Of a long region. Weight is found in each, but only one's is near the rival.
        unseen: Nats that the search knows it has yet to find.
    """
    cosets, gain = trials.cosets, 0.0
    rank_cosets(cosets, True)
    for place in range(cosets.count):
        coset, now = cosets.ranking[place], score(cosets, cosets.ranking[place])
        if place <= view.wants_rival:
            gain = max(gain, (trials.earlier[coset] - now) * view.beta / parts)
        trials.earlier[coset] = now
    # A deep valley that was found says little about the depth of the next.
    change = max(np.log1p(min(gain, view.policy.horizon)), unseen)
    trials.agreeing = max(1.0, trials.agreeing + worth)
    if change * trials.agreeing > trials.change:
        trials.change = max(change, 1.0)
        trials.agreeing = trials.change / change


@inner
def missing_trials(view: View, trials: Trials, horizon: float) -> float:
    """How many more must agree. A lead past `horizon` may only mean that no rival was found."""
    if not view.wants_rival:  # A suspect's true coset may be a needle, so a lead says little.
        horizon *= (view.policy.care / view.care) ** 2
    lead = min(rank_cosets(trials.cosets, True) * view.beta, horizon) + view.policy.tie
    return trials.caution * trials.change / lead - trials.agreeing

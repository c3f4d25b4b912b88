"""Every tunable of `xzzx_sa`, with its unit and its reason. None depends on the kind of code.

The guarantee against matching depends on none of them. A *belief* is BP's cost of an error, in
nats: 0 is an even chance, and 7 about one in a thousand.
"""

import math
from typing import NamedTuple

from .._compiled.structs import Struct


class Tunables(Struct):
    # ---- Beliefs
    # BP's rounds are this over the mean errors at a detector, from `least_belief_rounds` to twice
    # that. A sparse model's rounds are cheap, and news takes more of them to cross it.
    belief_work: float = 120.0
    least_belief_rounds: int = 4
    # The least sum of odds at a typical detector. Rarer errors are warmed up to it, so that the
    # levels below hold at any physical error rate.
    least_odds: float = 0.03
    # The share of an error's peak in its belief. BP that has made up its mind forgets the rivals.
    peak_share: float = 0.25

    # ---- Starts
    # A logical operator is in doubt if all its errors have beliefs below this.
    doubt: float = 5.5
    # So is an error of the correction whose belief is above this share of its prior cost.
    surprise: float = 0.45
    # Below this sum of odds at a typical detector, doubts are rare, and wider ones cost little.
    quiet_load: float = 0.07
    # Whether to seek a rival though nothing is in doubt, and to anneal before summing.
    wary: bool = False
    # The errors among which that rival is sought. Eliminating more can take seconds.
    most_offers: int = 4000

    # ---- Regions
    # Nats of errors over which a region grows from a doubt.
    reach: float = 7.0
    # It grows this much further while it holds under `small_share` of the model.
    more_reach: float = 3.0
    small_share: float = 0.1
    # A model of up to so many sites is one region, if it has a doubt, or a correction that costs
    # more than a logical operator or than all but about `heavy_share` of the shots do.
    whole_sites: int = 200
    heavy_share: float = 0.05
    # So is one of up to so many, if most of it is in doubt.
    modest_sites: int = 600

    # ---- Sums
    # Nats behind the best at which a state is dropped.
    window: float = 14.0
    # The most nats that one detector's look-ahead may charge, since BP is often too sure.
    lie: float = 3.0
    whole_lie: float = 2.25  # in a whole model, where BP has already failed
    # Steps within which a sweep keeps all states. Two pruned ones would cost as much.
    exact_steps: int = 10_000
    # States of the first sweep: a vector's worth. In a whole model, up to `whole_width`.
    first_width: int = 32
    whole_width: int = 128
    # Past these states, steps or open detectors, annealing finds more for its cost.
    most_width: int = 2048
    most_steps: int = 8_000_000
    most_open: int = 80
    # Open detectors times this is the length of region whose lost weight counts as one loss.
    span: float = 7.0
    # The search ends when the gap plus `tie`, times the sweeps that confirm it, reaches this.
    agreement: float = 5.0
    tie: float = 2.0
    # Nats. A larger gap may only mean that the rival has not been found, so it counts as this.
    telling_gap: float = 12.0
    # Whether the rival's weight is wanted too, and not just the winner.
    weigh_rival: bool = False
    # A sum about an annealed minimum: its states, and the least nats that it charges for a change.
    anchor_width: int = 128
    anchor_hold: float = 1.0

    # ---- Annealing
    # Errors in a move. Longer ones are seldom made.
    longest_cycle: int = 24
    # The mean error's cost, in units of the temperature, at which the first and last lanes start.
    hottest: float = 2.5
    coolest: float = 4.0
    cooling_sweeps: int = 8
    # Nats of noise in the order of a basis, doubled after each round that finds nothing.
    jitter: float = 3.0
    # As `agreement`, for rounds of annealing that find nothing better.
    patience: float = 15.0
    # Rounds at most, and rounds times errors.
    most_rounds: int = 16
    most_work: int = 400_000


class Misjudged(NamedTuple):
    """Shares of the noise that matching cannot weigh, so that it cannot catch BP's mistakes."""

    unsplit: float  # in errors that do not split into edges
    joint: float  # by which errors are likelier than both their parts, as under Y bias


def for_predictions(effort: float, misjudged: Misjudged, load: float) -> Tunables:
    """`load` is the sum of odds at a typical detector.

    The powers make the time on hard shots grow about as fast as the effort, or slower.
    """
    usual = Tunables()
    # BP is surest and most wrong about joint errors, and their regions cost little to widen.
    more = max(min(1.5, 6 * misjudged.unsplit), min(7.5, 24 * misjudged.joint))
    usual.surprise -= min(more, 1.5) / 6
    quiet = min(6.0, 4 * math.log(usual.quiet_load / max(load, 1e-9)))
    usual.doubt += max(more, quiet)
    usual.reach += max(more, quiet / 2)
    usual.doubt *= effort**0.15
    usual.reach *= effort**0.15
    usual.agreement *= effort**0.4
    usual.first_width = max(4, round(usual.first_width * effort**0.5))
    usual.whole_width = round(usual.whole_width * effort**0.5)
    usual.exact_steps = round(usual.exact_steps * effort**0.5)
    usual.most_width = max(usual.first_width, round(usual.most_width * effort**0.7))
    usual.most_steps = round(usual.most_steps * min(effort, 4))  # Each takes up to 50 bytes.
    usual.patience *= effort
    usual.most_rounds = max(1, round(usual.most_rounds * effort))
    usual.most_work = round(usual.most_work * effort)
    return usual


def for_suspects(effort: float, misjudged: Misjudged, load: float, share: float) -> Tunables:
    """The smaller their share of the shots, the longer each may take, up to 32 times."""
    wary, spare = for_predictions(effort, misjudged, load), max(1, 0.5 / max(share, 1 / 64))
    wary.wary = True
    wary.reach *= spare**0.1
    wary.whole_sites = round(wary.whole_sites * spare**0.5)
    wary.window *= spare**0.5
    wary.exact_steps = round(wary.exact_steps * spare)
    wary.patience *= 0.7 * spare
    wary.most_rounds = round(wary.most_rounds * spare)
    return wary


def for_gaps(effort: float, misjudged: Misjudged, load: float) -> Tunables:
    """A rival lies further off than anything that could change the prediction."""
    wide = for_predictions(effort, misjudged._replace(unsplit=0.0), Tunables().quiet_load)
    wide.wary = wide.weigh_rival = True
    wide.doubt = max(wide.doubt + 4, for_predictions(effort, misjudged, load).doubt)
    wide.most_offers = 1 << 40
    wide.reach += 4
    wide.whole_sites *= 4
    wide.window += 20
    wide.exact_steps = min(50 * wide.exact_steps, wide.most_steps // 4)
    wide.lie = wide.whole_lie
    wide.first_width *= 2
    wide.whole_width *= 6
    wide.agreement *= 2
    return wide

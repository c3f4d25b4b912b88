"""Every tunable of `xzzx_sa`, with its unit and its reason. None depends on the kind of code.

A *belief* is BP's cost of an error, in nats: 0 is an even chance, and 7 about one in a thousand.
The values are for an effort of 1, and are empirical.
"""

from .._compiled.structs import Struct


class Tunables(Struct):
    # ---- Beliefs
    # BP's rounds are this over the mean errors at a detector, within two bounds. A sparse model's
    # rounds are cheap, and news takes more of them to cross it.
    belief_work: float = 120.0
    least_belief_rounds: int = 4
    most_belief_rounds: int = 8
    # The least sum of odds at a typical detector. Rarer errors are warmed up to it, for BP and for
    # the hot chains, so that the levels below hold at any physical error rate.
    least_odds: float = 0.03
    # The share of an error's peak in its belief. BP that has made up its mind forgets the rivals.
    peak_share: float = 0.25

    # ---- Starts, and the test for doubt
    # A correction settles its shot if it costs less than this share of the empty syndrome's gap.
    # A half would do if that gap were exact.
    light: float = 0.45
    # A logical operator among errors with beliefs below this, in nats, puts a shot in doubt.
    doubt: float = 5.5
    # Nats less where strips serve. Few errors of a lattice are alike, so a rival's beliefs are not
    # spread thin over many of them.
    lattice_trust: float = 1.75
    # Nats more for each nat of ruggedness, as BP is too sure of itself among deep valleys.
    rugged_doubt: float = 1.5
    most_ruggedness: float = 4.0  # nats. Past it, dominant moves join the valleys.
    # A start that needs an error with a belief above this, in nats, is in doubt too.
    surprise: float = 2.0
    # Where strips do not serve, so is one that costs this share of the empty syndrome's gap for
    # every so many errors of the model, as BP locks on to one explanation of a crowded syndrome.
    heavy_region: float = 0.9
    heavy_errors: float = 256.0
    # All corrections of up to so many errors are tried, if that takes about so many steps at most.
    # One in another coset is a doubt if it costs at most so many nats more than the start.
    few_errors: int = 4
    few_steps: int = 5_000
    few_slack: float = 2.0

    # ---- Regions
    # A region holds the errors of the best peaks: so many for each event, or this share of the
    # errors at its detector if that is more. And at least so many, which cost next to nothing.
    errors_an_event: float = 20.0
    share_at_event: float = 0.35
    least_region: int = 128
    plausible: float = 11.0  # nats. Errors with worse peaks are ranked only if the rest are few.
    exact_cycles: int = 16  # A region with no more independent cycles is summed exactly.

    # ---- Annealing by cycles
    longest_cycle: int = 24  # errors. A longer move is hardly ever made, ...
    long_cycle_work: int = 10_000  # ... but a small region may have this over its errors.
    # The lanes start a round from these β times the region's mean cost, in nats. Any hotter, and
    # they lose the start. Any colder, and they keep it.
    hottest: float = 2.5
    coolest: float = 4.0
    cooling_sweeps: int = 8
    quench_beta: float = 4.0  # for two last sweeps, so that each lane ends in a local minimum
    # Nats at most, added to beliefs so that each round has another basis, and the factor on that
    # for each round that finds nothing better. Beliefs are first cut off at `least_belief` nats.
    jitter: float = 3.0
    jitter_growth: float = 2.0
    least_belief: float = 12.0
    sampling_gap: float = 3.5  # nats, below which entropy can decide, and is sampled
    sampling_sweeps: int = 48
    unsampled_entropy: float = 3.0  # nats that a rival may yet gain, when one is chosen to sample
    # A search ends once its gap, cut off at `telling_gap`, times the rounds in which it found
    # nothing better passes this, in nats. Wide errors make a search harder, so the square of their
    # mean width over 3 scales it.
    patience: float = 5.0
    telling_gap: float = 6.0
    tie: float = 0.6  # nats added to that gap: to misorder cosets this close costs little
    progress: float = 0.7  # nats by which the best energy must fall to count as better
    least_work: float = 256.0  # errors. A smaller region's rounds are cheap, so it gets more.
    most_rounds: int = 64

    # ---- Annealing by strips
    # Strips serve a compact model that is like a lattice: with at most so many errors a detector,
    # detectors an error and errors a move, on average, and at least so many detectors.
    thin: float = 6.0
    strip_width: float = 4.1
    strip_move: float = 6.0
    strip_detectors: int = 10
    # On the hottest rung, the odds of the errors that moves make add up to this at a typical
    # detector. That is a little past where order melts, so that all cosets weigh the same.
    hot_odds: float = 0.77
    coldest_hot_beta: float = 0.8
    starts: float = 0.72  # greedy bases, times the root of the sweeps. Late ones seldom help.
    strip_jitter: float = 4.0  # nats, as `jitter`, for those bases
    # Every so many sweeps the chains on so many of the coldest rungs are noted, and every so many
    # their errors are merged. A merge costs about as much as ten sweeps.
    noting_period: int = 4
    merged_rungs: int = 2
    merge_period: int = 28
    merge_sweeps: int = 3  # of cooling. More find nothing more in so small a region.
    plain_merges: float = 0.3  # the share of those merges that a model with no ruggedness needs

    # ---- Scores of a search by strips. Weights are in units of that of the best energy alone.
    census_window: float = 12.0  # nats above a coset's best, past which a chain is not counted
    enough_coverage: float = 0.25  # of a coset's weight, from which the census alone scores it
    census_weight: float = 100.0  # of a census that holds half
    # Samples, for each step of a sweep, after which the integral over β counts as much as the best
    # energy. And more for each nat of ruggedness, as ladders are then slow to settle.
    settling: float = 0.1
    rugged_settling: float = 1.0
    # A bridge's sweeps for each of the ladders', over (1 + ruggedness)². With deep valleys, finding
    # them matters more than weighing them. A bridge of fewer than `least_bridge` is not made.
    bridge_share: float = 1.0
    least_bridge: int = 4
    bridge_reach: float = 1.5  # times the entropy margin: how far behind a bridged rival may be
    bridge_heat: float = 0.5  # A bridge starts at the hottest rung's β to this power, ...
    bridge_warm_up: float = 0.3  # ... and this share of its sweeps is not measured.
    bridge_weight: float = 0.15  # of one sweep
    bridge_memory: float = 0.7  # the share of that weight which is left after a round

    # ---- The lead, in nats, that ends a search by strips: the larger of two margins
    # For weight not yet counted: times the root of the empty syndrome's gap, the detectors (over
    # those of d = 9) to the first power, and the sweeps to minus the second.
    entropy_margin: float = 1.6
    entropy_growth: float = 0.2
    entropy_decay: float = 0.32
    # For a valley not yet found: times the ruggedness plus `plain_valleys`, and likewise,
    # though past d = 9 it grows in step with the detectors.
    valley_margin: float = 60.0
    valley_growth: float = 0.6
    valley_decay: float = 0.58
    plain_valleys: float = 0.1  # nats at d = 9, which grow with the first power too
    maturity: float = 1.6  # sweeps for each detector, after which both margins fall faster
    wide_ruggedness: float = 1.5  # nats, of an error of over two detectors that has no parts
    believed_share: float = 0.33  # of the valley margin, if BP found the leader by itself
    # BP alone cannot settle a correction whose energy, times the ruggedness in nats, passes this
    # many times the empty syndrome's gap. Past d = 9 that grows with the root of the detectors,
    # as a logical operator meets ever less of the correction.
    heavy: float = 2.0
    indifference: float = 0.55  # nats off each margin, as for `tie`
    least_steps: int = 250  # before any margin counts: a tiny model's sweeps cost next to nothing
    most_sweeps: float = 8.0  # for each detector, or for each 12 in the detectors to the power 1.5
    most_steps: int = 20_000_000  # of the ladders, for one shot

    # ---- Gaps
    measured_gap: float = 25.0  # nats, below which a reported gap gets more sweeps
    measuring_rounds: int = 5  # of a region, in which its gap must not shrink
    measuring_growth: float = 3.0  # times the usual region, for a shot that was in no doubt

"""Every tunable of `xzzx_sa`, with its unit and its reason. None depends on the kind of code.

A *belief* is BP's cost of an error, in nats: 0 is an even chance, and 7 about one in a thousand.
"""

from .._compiled.structs import Struct


class Tunables(Struct):
    # Beliefs
    # BP's rounds are this over the mean errors at a detector. A sparse model's rounds are cheap,
    # and news takes more of them to cross it.
    belief_work: float = 120.0
    least_belief_rounds: int = 4
    most_belief_rounds: int = 16
    # The least sum of odds at a typical detector. Rarer errors are warmed up to it, for BP and for
    # the hot chains, so that the levels below hold at any physical error rate.
    least_odds: float = 0.03
    # The share of an error's peak in its belief. BP that has made up its mind forgets the rivals.
    peak_share: float = 0.25

    # The test for doubt
    # A correction settles its shot if it costs less than this share of the empty syndrome's gap.
    # A half would do if that gap were exact.
    light: float = 0.45
    # A logical operator among errors with beliefs below this, in nats, puts a shot in doubt.
    doubt: float = 5.5
    # Nats more for each nat of ruggedness, as BP is too sure of itself among deep valleys.
    rugged_doubt: float = 1.0
    # A start that needs an error with a belief above this, in nats, is in doubt too.
    surprise: float = 2.0
    # All corrections of up to so many errors are tried, for at most so many steps at effort 1. One
    # in another coset is a doubt if it costs at most so many nats more than the start.
    few_errors: int = 4
    few_steps: int = 5_000
    few_slack: float = 2.0

    # Regions
    # A region holds the errors of the best peaks: so many for each event, or this share of the
    # errors at its detector if that is more. And at least so many, which cost next to nothing.
    errors_an_event: float = 20.0
    share_at_event: float = 0.35
    least_region: int = 128
    plausible: float = 11.0  # nats. Errors with worse peaks are ranked only if the rest are too few.
    # A region with no more independent cycles than this is summed exactly.
    exact_cycles: int = 16

    # Annealing by cycles
    longest_cycle: int = 24  # errors. A longer move is hardly ever made, but in a merge.
    long_cycle_work: int = 10_000  # A region may have moves of this over its errors, if that is more.
    # The lanes start a round from these β times the region's mean cost, in nats. Any hotter, and
    # they lose the start. Any colder, and they keep it.
    hottest: float = 2.5
    coolest: float = 4.0
    cooling_sweeps: int = 8
    quench_beta: float = 4.0  # for two last sweeps, so that each lane ends in a local minimum
    jitter: float = 3.0  # nats at most, added to beliefs so that each round has another basis
    jitter_growth: float = 2.0
    least_belief: float = 12.0
    sampling_gap: float = 3.5  # nats, below which entropy can decide, and is sampled
    sampling_sweeps: int = 32
    # A search ends once its gap, cut off at `telling_gap`, times the rounds in which it found
    # nothing better passes this, in nats. The square of the errors' mean width over 3 scales it.
    patience: float = 5.0
    telling_gap: float = 6.0
    tie: float = 0.6  # nats added to that gap: to misorder cosets this close costs little
    progress: float = 0.7  # nats by which the best energy must fall to count as better
    # A small region gets more rounds, up to this many errors in all, since they are so cheap.
    least_work: float = 256.0
    most_rounds: int = 64

    # Annealing by strips
    # Strips serve a compact model with no more errors a detector than this, such as a lattice.
    thin: float = 6.0
    # On the hottest rung, the odds of the errors that moves make add up to this at a typical
    # detector. That is a little past where order melts, so that all cosets weigh the same.
    hot_odds: float = 0.7
    coldest_hot_beta: float = 0.8
    most_ruggedness: float = 2.5  # nats. Past it, dominant moves join the valleys.
    # The lead that ends the search, in nats. It guards against weight not yet counted, in shares of
    # the empty syndrome's gap, and against a valley not yet found, for each nat of ruggedness and
    # unit of distance. Both fall with a power of the sweeps.
    entropy_margin: float = 1.6
    entropy_decay: float = 0.3
    valley_margin: float = 50.0
    valley_decay: float = 0.65
    # BP alone cannot settle a correction whose energy, times the ruggedness, passes this many
    # times the empty syndrome's gap.
    heavy: float = 1.0
    believed_share: float = 0.3  # of the valley margin, if BP found the leader by itself
    indifference: float = 0.6  # nats off each margin, as for `tie`
    most_sweeps: float = 8.0  # for each detector, or for each 12 in the detectors to the power 1.5
    most_steps: int = 20_000_000  # of the kernel, for one shot at effort 1
    strip_jitter: float = 4.0  # nats, as `jitter`, for those starts
    strip_width: float = 4.1
    strip_move: float = 6.0
    merge_period: int = 32
    wide_ruggedness: float = 1.5
    noting_period: int = 4
    merged_rungs: int = 2
    settling: float = 0.1
    rugged_settling: float = 0.3
    starts: float = 0.7
    plain_valleys: float = 0.1
    valley_growth: float = 1.0
    bridge_share: float = 1.2
    bridge_heat: float = 0.5
    bridge_warm_up: float = 0.3
    bridge_weight: float = 0.25
    bridge_memory: float = 0.7
    bridge_reach: float = 1.5
    least_bridge: int = 4
    census_weight: float = 30.0
    enough_coverage: float = 0.25  # of a coset's weight, from which the census alone scores it
    census_window: float = 12.0  # nats above a coset's best, past which a chain is not counted

    # Gaps
    measured_gap: float = 25.0  # nats, below which a reported gap gets more sweeps
    measuring_growth: float = 3.0  # times the usual region, for a shot that was in no doubt
    measuring_rounds: int = 4  # of a region, at least, for a reported gap

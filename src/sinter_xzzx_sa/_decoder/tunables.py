"""The levels that steer `xzzx_sa`, with their units and reasons, and how effort scales them.

None depends on the kind of code, and the guarantees depend on none. Limits that belong to one
function, such as how long a move may be, are named at the top of its file. A *belief* is BP's cost
of an error, in nats: 0 is an even chance, and 7 about one in a thousand.
"""

import math

from .._compiled.structs import Struct
from .tools.traits import Traits


class Tunables(Struct):
    # ---- The margin
    # Matching's correction is final if no other coset is within so many nats, nor within this share
    # of the cheapest logical operator's cost. Failures get rarer as that grows, and so must slips.
    least_margin: float = 5.0
    margin_share: float = 0.2
    # Nats more for each unit of odds, at a typical detector, of errors that are several edges.
    load_margin: float = 22.0
    # Times as much again for each unit of `Traits.joint`: we then fail far less than matching.
    joint_margin: float = 1.5
    # Nats by which a margin must fall short, for each unit of load, for its path to be in doubt
    # whatever BP says. At low noise BP dismisses rivals, and at high noise it judges them better.
    rival_deficit: float = 40.0
    # Nats. A gap that the margin puts beyond this is not measured, but in a small model.
    far_gap: float = 13.0

    # ---- Beliefs
    # BP's rounds are this over the mean errors at a detector, from `least_belief_rounds` to twice
    # that. A sparse model's rounds are cheap, and news takes more of them to cross it.
    belief_work: float = 120.0
    least_belief_rounds: int = 4
    # It makes one round fewer if errors fire more detectors than this on average. Each round then
    # mostly counts the same evidence again.
    overlap_width: float = 7.0
    # The least sum of odds at a typical detector. For rarer errors BP lowers β until it is reached,
    # so that the levels below hold at any physical error rate.
    least_load: float = 0.03
    # The share of an error's peak in its belief. BP that has made up its mind forgets the rivals.
    peak_share: float = 0.25

    # ---- Starts
    # A logical operator is in doubt if all its errors have beliefs below this.
    doubt: float = 5.5
    # So is an error of the correction whose belief is above this share of its prior cost.
    surprise: float = 0.45
    # Nats less of doubt on a smooth lattice, where a rival's belief lies in few errors.
    lattice_trust: float = 2.4
    # Nats more of doubt and reach, at most, under Y bias. BP is then surest and most wrong.
    joint_doubt: float = 7.5
    # Where no margin tells which shots are close, doubts widen below this load, as they get rare.
    quiet_load: float = 0.07
    # Whether to seek a rival though nothing is in doubt, and to anneal before summing.
    seeks_rival: bool = False
    # Nats of belief, past the first rival, in which a cheaper one may lie.
    rival_band: float = 2.0
    # The errors among which that rival is sought. Eliminating more can take seconds.
    most_offers: int = 4000

    # ---- Walks with events as a penalty
    # They are made if at least this share of the noise is wide. See `Traits.wide`.
    wide_share: float = 0.01
    most_walks: int = 4
    # An error of the correction is left alone once so many walks in a row have put it back.
    confirmations: int = 1
    # Nats for each unexplained event. Each walk draws its own, from 1 to this.
    highest_penalty: float = 4.0
    # A walk's steps are this, and one for each event. A step looks at the errors of `looks` events.
    least_steps: int = 8
    looks: int = 3

    # ---- Regions
    # Nats of errors over which a region grows from a doubt.
    reach: float = 7.0
    # It grows this much further while it holds under `small_share` of the model, and under
    # `small_errors` for each doubt, and so costs little beside BP.
    more_reach: float = 3.0
    small_share: float = 0.1
    small_errors: int = 64
    # A model of up to so many sites is one region, if it has a doubt, or a correction that costs
    # more than a logical operator or than all but about `heavy_share` of the shots do.
    whole_sites: int = 200
    heavy_share: float = 0.05
    # So is one of up to so many, if most of it is in doubt.
    modest_sites: int = 600

    # ---- Annealing, by either kind of move
    # Nats of noise in the order of a basis.
    jitter: float = 3.0
    # Nats by which an energy must fall to count as progress: a factor of 2 in weight.
    progress: float = 0.7
    # Nats between two minima, within which entropy could yet change the answer.
    close_gap: float = 7.0

    # ---- Annealing by strips
    # Errors for each detector, at most, of a lattice.
    thin: float = 6.0
    # Sites at most, for gaps and for annealing alone. The sweeps to rest grow with them.
    lattice_sites: int = 2500
    # On the hottest rung, the odds of the errors that moves make add up to this at a typical
    # detector. That is a little past where order melts.
    hot_load: float = 0.77
    most_sweeps: int = 40
    # Nats of lead that end the search after one sweep, on the paper's lattice at d = 9. The first
    # is for weight that the census lacks, and the second, for each nat of ruggedness, for valleys
    # not yet found. Both shrink with the sweeps.
    entropy_lead: float = 12.5
    valley_lead: float = 35.0
    # Nats off each lead: to misorder cosets this close costs little.
    indifference: float = 0.6
    # The ruggedness, in nats, of any lattice, and of an error of over two detectors with no parts.
    least_ruggedness: float = 0.1
    wide_ruggedness: float = 1.5
    # Sweeps, times the ruggedness, before the second greedy start. Later ones get rarer.
    start_sweeps: float = 3.0

    # ---- Annealing by cycles
    # Errors in a move. Longer ones are seldom made, but a small region may have `long_cycle_work`
    # over its errors, as they cost little and there may be no others.
    longest_cycle: int = 24
    long_cycle_work: int = 10_000
    # The mean error's cost, in units of the temperature, at which the lanes start.
    heat: float = 3.2
    cooling_sweeps: int = 8
    # Nats. BP's order among errors beyond this is noise, so a basis ignores it.
    faintest_belief: float = 12.0
    # Errors wider than this on average make a rougher landscape, and the patience grows.
    easy_width: float = 3.0
    # As `agreement`, for rounds of annealing that find nothing better.
    patience: float = 15.0
    # Rounds at most, and rounds times errors.
    most_rounds: int = 16
    most_work: int = 400_000
    # Sweeps that weigh two close cosets, where sums do not.
    census_sweeps: int = 48

    # ---- Sums
    sums: bool = True
    # Nats behind the best at which a state is dropped.
    window: float = 14.0
    # The most nats that one detector's look-ahead may charge, since BP is often too sure.
    look_ahead: float = 3.0
    whole_look_ahead: float = 2.25  # in a whole model, where BP has already failed
    # Steps within which a sweep keeps all states. Two pruned ones would cost as much.
    exact_steps: int = 10_000
    # States in the first sweep's beam: a vector's worth. In a whole model, a share of its sites,
    # up to `whole_beam`. The share is halved on a smooth lattice, whose census is a good guide.
    first_beam: int = 32
    beam_share: float = 0.5
    whole_beam: int = 128
    # Past these states, steps or open detectors, annealing finds more for its cost.
    most_beam: int = 2048
    most_steps: int = 8_000_000
    most_open: int = 80
    # Open detectors times this is the length of region whose lost weight counts as one loss.
    loss_length: float = 7.0
    # The search ends when the gap plus `tie`, times the sweeps that confirm it, reaches this.
    agreement: float = 5.0
    tie: float = 2.0
    # The sweeps that a lattice's census counts as.
    census_votes: float = 0.6
    # Nats. A larger gap may only mean that the rival has not been found, so it counts as this.
    telling_gap: float = 12.0
    # Whether the rival's weight is wanted too, and not just the winner.
    weighs_rival: bool = False
    # A sum about an annealed minimum: its states, and the least nats that it charges for a change.
    anchor_beam: int = 128
    anchor_cost: float = 1.0


def for_predictions(effort: float, sums: bool, traits: Traits) -> Tunables:
    """The powers make the time on hard shots grow about as fast as the effort, or slower."""
    usual = Tunables(sums=sums)
    # Matching cannot catch BP's mistakes about errors that it misjudges.
    more = max(min(1.5, 6 * traits.unsplit), min(usual.joint_doubt, 24 * traits.joint))
    trust = usual.lattice_trust * traits.smoothness
    usual.surprise += (trust - min(more, 1.5)) / 6
    quiet = min(6.0, 4 * math.log(usual.quiet_load / max(traits.load, 1e-9)))
    quiet *= not traits.has_margin
    usual.doubt = (usual.doubt + max(more, quiet) - trust) * effort**0.15
    usual.reach = (usual.reach + max(more, quiet / 2)) * effort**0.15
    usual.rival_deficit *= traits.load * (1 + usual.joint_margin * traits.joint) / effort
    usual.most_walks = math.ceil(usual.most_walks * effort**0.5) * (traits.wide >= usual.wide_share)
    usual.confirmations = min(255, math.ceil(usual.confirmations * effort**0.5))
    usual.agreement *= effort**0.4
    usual.first_beam = max(4, round(usual.first_beam * effort**0.5))
    usual.whole_beam = round(usual.whole_beam * effort**0.5)
    usual.beam_share *= effort**0.5 / (1 + traits.smoothness)
    usual.exact_steps = round(usual.exact_steps * effort**0.5)
    usual.most_beam = max(usual.first_beam, round(usual.most_beam * effort**0.7))
    usual.most_steps = round(usual.most_steps * min(effort, 4))  # Each takes up to 50 bytes.
    usual.entropy_lead *= effort**0.4
    usual.valley_lead *= effort**0.4
    usual.indifference /= effort**0.4
    if sums and traits.is_lattice:  # Sums cross deep valleys sooner than chains do.
        usual.most_sweeps = math.ceil(usual.most_sweeps / (1 + traits.ruggedness))
    if not sums:  # The chains must then settle even the closest shots, and a lattice is one region.
        usual.most_sweeps = math.ceil(20 * usual.most_sweeps * effort)
        usual.valley_lead *= 1.5
        usual.indifference /= 2
        usual.whole_sites = 1 << 40 if traits.is_lattice else usual.whole_sites
        effort *= 2
    usual.patience *= effort
    usual.most_rounds = max(1, round(usual.most_rounds * effort))
    usual.most_work = round(usual.most_work * effort)
    usual.census_sweeps = math.ceil(usual.census_sweeps * effort)
    return usual


def for_suspects(effort: float, sums: bool, traits: Traits, share: float) -> Tunables:
    """The smaller their share of the shots, the longer each may take, up to 32 times."""
    longer, spare = for_predictions(effort, sums, traits), max(1, 0.5 / max(share, 1 / 64))
    longer.seeks_rival = True
    longer.reach *= spare**0.1
    longer.whole_sites = round(longer.whole_sites * spare**0.5)
    longer.window *= spare**0.5
    longer.close_gap *= spare**0.5
    longer.exact_steps = round(longer.exact_steps * spare)
    longer.patience *= 0.7 * spare
    longer.most_rounds = round(longer.most_rounds * spare)
    return longer


def for_gaps(effort: float, sums: bool, traits: Traits) -> Tunables:
    """A rival lies further off than anything that could change the prediction."""
    plain = traits._replace(unsplit=0.0, load=Tunables().quiet_load, ruggedness=math.inf)
    wide = for_predictions(effort, sums, plain)
    wide.seeks_rival = wide.weighs_rival = True
    wide.doubt += 4
    wide.rival_deficit = -math.inf
    wide.most_offers = 1 << 40
    wide.reach += 2
    wide.close_gap *= 2
    if not traits.has_margin:  # Nothing then shows where the rival lies, and annealing may miss it.
        wide.reach += 2
        wide.close_gap = math.inf
        wide.patience *= 3
    wide.whole_sites *= 4
    wide.window += 20
    wide.exact_steps = min(50 * wide.exact_steps, wide.most_steps // 4)
    wide.look_ahead = wide.whole_look_ahead
    wide.first_beam *= 2
    wide.whole_beam *= 6
    wide.beam_share *= 6
    wide.agreement *= 1.4
    wide.most_sweeps = max(wide.most_sweeps, math.ceil(8 * Tunables().most_sweeps * effort))
    return wide

"""The levels that steer `xzzx_sa`, with their units and reasons. They are frozen at set-up.

None depends on the kind of code, and the guarantees depend on none. Limits that belong to one
function, such as how long a move may be, are named at the top of its file. A *belief* is BP's cost
of an error, in nats: 0 is an even chance, and 7 about one in a thousand.
"""

import math
from typing import NamedTuple

import numpy as np

from .._compiled.ragged import lengths, row_of_each_item
from .._compiled.structs import Frozen
from .._model.model import Model
from .tools.odds import odds_from


class Policy(Frozen):
    seed: np.uint64
    sums: bool = True  # whether sums may search, beside annealing
    # The square root of the effort. A level marked (care) is multiplied by it, to the power shown.
    care: float = 1.0
    thorough: float = 4.0  # times the care, for a gap or a suspect shot

    # ---- The margin
    # Matching's correction is final if no other coset is within so many nats, nor within this share
    # of the cheapest logical operator's cost, as a longer operator has more paths beside it.
    least_margin: float = 5.0
    margin_share: float = 0.2
    # Nats more for each unit of density of errors that are several edges.
    split_margin: float = 22.0
    # Times as much again for each unit of `Traits.correlated`: we then fail far less than matching.
    correlated_margin: float = 1.5
    # Nats by which a margin must fall short, for each unit of density, for its path to be in doubt
    # whatever BP says. At low noise BP dismisses rivals, and at high noise it judges them better.
    shortfall: float = 40.0
    far_gap: float = 13.0  # nats. A gap that the margin puts beyond this is not measured.

    # ---- Beliefs
    # BP's iterations are this over the mean errors at a detector, from 4 to 8. A sparse model's are
    # cheap, and news takes more of them to cross it.
    belief_work: float = 120.0
    iterations: int  # from that
    # For rarer errors BP lowers β until the density is this, so that levels hold at any error rate.
    least_density: float = 0.03

    # ---- Doubts
    # A logical operator is in doubt if all its errors have beliefs below this. (care, 1/3)
    doubt: float = 5.5
    # So is an error of the correction whose belief is above this share of its prior cost.
    surprise: float = 0.45
    # Nats of errors over which a region grows from a doubt. (care, 1/3)
    reach: float = 7.0
    # It grows this much further while it has under a tenth of the model, and 64 errors a doubt.
    more_reach: float = 3.0
    # Nats that move the doubts and the reach. On a lattice a rival's belief lies in few errors.
    # BP is surest and most wrong under Y bias, and on errors that do not split nothing checks it.
    lattice_trust: float = 2.4
    is_smooth: bool = False  # whether it is a lattice with few errors that BP misjudges
    correlated_distrust: float = 7.5
    unsplit_distrust: float = 1.5
    # Where no margin tells which shots are close, doubts widen below this density.
    quiet_density: float = 0.07
    # A model of up to so many sites is searched whole, if it has a doubt or a heavy correction.
    whole_sites: int = 200
    # Errors among which a thorough look seeks a rival. Eliminating more can take seconds. (care)
    most_offers: int = 1000

    # ---- Walks, for a model with no margin and at least this share of its noise in wide errors
    wide_share: float = 0.01
    most_walks: int = 4  # (care)
    highest_penalty: float = 4.0  # nats for each unexplained event

    # ---- When a search stops. See `search/trials.py`.
    caution: float = 7.0  # (care, 1/2)
    tie: float = 2.0  # nats: to misorder cosets this close costs little
    # Nats. A sum drops a state that is so far behind, and chains seldom visit one. (care, 1/2)
    horizon: float = 14.0
    # A region's budget, in steps of a sum. Each takes up to 50 bytes.
    most_steps: int = 8_000_000

    # ---- Annealing
    # Times the caution, for a lattice: 2, or this times its sites and misjudged share squared.
    # Chains can rest in the wrong valley there, so a trial that finds nothing says little.
    roughness: float = 0.45
    jitter: float = 3.0  # nats of noise in the order of a basis
    most_sweeps: int = 50  # of a lattice, before sums take over (care, 2)
    size: float  # its sites over `whole_sites`, or 1. With no sums, the sweeps grow with it.
    most_coolings: int = 16  # of any other region (care)
    alone: float = 3.5  # times the care of annealing, where no sum can follow it

    # ---- Sums
    # The most nats that one detector's look-ahead may charge, since BP is often too sure.
    look_ahead: float = 2.75
    # Steps within which a pass keeps all states. Two pruned ones would cost as much. (care, 2)
    exact_steps: int = 10_000
    most_beam: int = 2048  # (care)
    most_open: int = 80  # detectors. Past it, annealing finds more for its cost than a wider beam.
    # Open detectors times this is the length of region whose lost weight counts as one loss.
    loss_length: float = 7.0

    # ---- Contraction, of a planar model. The bond grows by √2 a sweep. (care, 1/2)
    first_bond: float = 8.0
    most_turns: int = 6


class Traits(NamedTuple):
    density: float
    # Shares of the noise:
    unsplit: float  # in errors that do not split into edges
    wide: float  # in those, or in errors that fire more detectors than any of a surface code
    correlated: float  # by which errors are likelier than both their parts, as under Y bias


def density_of(model: Model, odds: np.ndarray) -> float:
    """The sum of the odds at a typical detector of the bulk. Flags and rims have less."""
    sums = np.bincount(model.detectors.items, odds[row_of_each_item(model.detectors)])
    return float(np.quantile(sums, 3 / 4)) if len(sums) else 1.0


def measure_traits(model: Model, probabilities: np.ndarray, is_split: np.ndarray) -> Traits:
    shares = probabilities / max(probabilities.sum(), 1e-300)
    triples = shares[: 3 * model.num_triples].reshape(-1, 3)
    return Traits(
        density=density_of(model, odds_from(probabilities)),
        unsplit=shares[~is_split].sum(),
        wide=shares[~is_split | (lengths(model.detectors) > 4)].sum(),
        correlated=np.maximum(0, triples @ [-1, -1, 1]).sum(),
    )


def fit_policy(
    usual: Policy, model: Model, traits: Traits, has_margin: bool, is_lattice: bool
) -> Policy:
    """Moves the usual levels by how far BP can be trusted on a model."""
    correlated, unsplit = min(1, 3 * traits.correlated), min(1, 4 * traits.unsplit)
    distrust = max(correlated * usual.correlated_distrust, unsplit * usual.unsplit_distrust)
    trust = usual.lattice_trust * is_lattice * (1 - max(correlated, unsplit))
    density = max(traits.density, usual.least_density / 2)
    quiet = 0.0 if has_margin else 4 * math.log(usual.quiet_density / density)
    degree = len(model.detectors.items) / max(1, model.num_detectors)
    shortfall = usual.shortfall * traits.density * (1 + usual.correlated_margin * traits.correlated)
    return usual.replace(
        iterations=np.clip(round(usual.belief_work / max(1, degree)), 4, 8),
        doubt=usual.doubt + max(distrust, quiet) - trust,
        reach=usual.reach + max(distrust, quiet / 2),
        surprise=usual.surprise + (trust - min(distrust, usual.unsplit_distrust)) / usual.doubt,
        is_smooth=2 * trust > usual.lattice_trust,
        roughness=max(2, usual.roughness * model.num_sites * max(traits.correlated, unsplit) ** 2),
        size=max(1, model.num_sites / usual.whole_sites),
        shortfall=shortfall / usual.care**2,
        most_walks=usual.most_walks * (traits.wide >= usual.wide_share and not has_margin),
    )

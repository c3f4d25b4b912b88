"""Makes the settings and the scratch space with which the kernel decodes one block."""

from typing import NamedTuple

import numpy as np

from .._compiled.lanes import LANES
from .._compiled.ragged import Ragged, row_of_each_item
from .._compiled.structs import F64, I32, scratch, zeros
from .._model.model import Model
from .batch import Reader
from .beliefs.priors import Odds
from .beliefs.view import new_view
from .choice.choice import new_rivals
from .matching.margin import RIVAL_ROOM
from .regions.growth import new_growth
from .regions.order import count_open, sweep_ranks
from .regions.region import new_region
from .search.anneal.strips.rounds import Strips
from .search.search import new_search
from .search.sums.sweep import mend_beam
from .search.sums.trellis import mend_trellis
from .shot import Decoding
from .starts.bound import Bounds
from .starts.penalty import new_penalty
from .starts.starts import Matched, new_starts
from .tools.basis import mend_basis
from .tools.clock import new_clock
from .tools.few import Few
from .tools.odds import costs_of, odds_from
from .tools.traits import Traits, load_of
from .tunables import Tunables, for_gaps, for_predictions, for_suspects

_LEAST_BETA = 0.08  # Any less would overflow the chains' 16 bits.


class Settings(NamedTuple):
    effort: float
    sums: bool  # whether sums may search, beside annealing
    seed: int


class Noise(NamedTuple):
    """How likely a block's errors are."""

    probabilities: np.ndarray  # while no herald fires
    marginals: np.ndarray  # over all shots
    erased: Ragged  # as in `Reader`
    erased_odds: np.ndarray
    columns: Ragged  # as in `Odds`


def new_decoding(
    model: Model,
    noise: Noise,
    bits: np.ndarray,
    settings: Settings,
    traits: Traits,
    few: Few,
    strips: Strips,
    beta: float,
) -> Decoding:
    effort, sums, seed = settings
    tunables = for_predictions(effort, sums, traits)
    usual = odds_from(noise.probabilities)
    odds = Odds(beta=beta, usual=usual, by_lane=zeros(0, F64), columns=noise.columns)
    degree = len(model.detectors.items) / max(1, model.num_detectors)
    rounds, fewest = round(tunables.belief_work / max(1, degree)), tunables.least_belief_rounds
    overlaps = len(model.detectors.items) > tunables.overlap_width * model.num_errors
    ranks = sweep_ranks(model, costs_of(noise.marginals))
    most_open = min(63, count_open(model, ranks[0])) if model.num_detectors else 0
    wide = for_gaps(effort, sums, traits)
    wide.doubt = max(wide.doubt, tunables.doubt)
    if sums and model.num_sites <= wide.exact_steps >> most_open:  # A long model may be narrow.
        wide.whole_sites = max(wide.whole_sites, model.num_sites)
    return Decoding(
        for_predictions=tunables,
        for_suspects=for_suspects(effort, sums, traits, 1.0),
        for_gaps=wide,
        belief_rounds=np.clip(rounds, fewest, 2 * fewest) - overlaps,
        bounds=Bounds(),
        burst_events=_burst_events(model, noise.marginals, tunables),
        stale_priors=True,
        clock=new_clock(),
        reader=scratch(
            Reader,
            LANES,
            seed=np.uint64(seed),
            detectors=bits,
            erased=noise.erased,
            erased_odds=noise.erased_odds,
            events=zeros(LANES * model.num_detectors, I32),
        ),
        lane_view=new_view(model, few.touching, odds),
        matched=scratch(Matched, max(model.num_errors, RIVAL_ROOM)),
        starts=new_starts(model, few),
        penalty=new_penalty(model),
        growth=new_growth(model),
        region=new_region(model, ranks, most_open, beta),
        search=new_search(model, strips),
        rivals=new_rivals(),
    )


def thinned_beta(model: Model, probabilities: np.ndarray, least_load: float) -> float:
    """The β, at most 1, at which the load reaches `least_load`."""
    odds, beta = odds_from(probabilities), 1.0
    while beta > _LEAST_BETA and load_of(model, odds**beta) < least_load:
        beta *= 0.95
    return beta


def _burst_events(model: Model, probabilities: np.ndarray, tunables: Tunables) -> float:
    """A third of the detectors, and four times the usual. A modest model's search is short."""
    if model.num_sites <= tunables.modest_sites:
        return np.inf
    biases = np.log1p(-2 * np.minimum(probabilities, 0.499))[row_of_each_item(model.detectors)]
    usual = -np.expm1(np.bincount(model.detectors.items, biases)).sum() / 2
    return max(model.num_detectors / 3, 4 * usual, LANES)


def give_lanes_odds(decoding: Decoding, has_probabilities: bool) -> None:
    """Readies the lanes for odds of their own, if heralds or the caller give those."""
    odds = decoding.lane_view.odds
    odds.varying = has_probabilities or len(decoding.reader.erased.items) > 0
    if odds.varying and not len(odds.by_lane):
        odds.by_lane = zeros(len(odds.usual) * LANES, F64)


def mend_decoding(decoding: Decoding) -> None:
    """Readies the scratch space after a shot was cut short, by Ctrl-C or for want of room."""
    search = decoding.search
    for basis in decoding.starts.greedy.basis, search.annealer.basis, search.strips.logicals.basis:
        mend_basis(basis)
    mend_beam(search.sums.beam)
    mend_trellis(search.sums.trellis)

"""Makes the policy and the scratch space with which the kernel decodes one block."""

import contextlib
from typing import NamedTuple

import numpy as np

from .._compiled.lanes import LANES
from .._compiled.ragged import Ragged
from .._compiled.structs import F64, I32, scratch, zeros
from .._model.model import Model
from .batch import Reader
from .beliefs.priors import Odds
from .beliefs.view import new_view
from .choice import Rivals
from .contraction.contraction import Contraction, new_contraction
from .contraction.network import NotPlanarError
from .matching.margin import RIVAL_ROOM
from .policy import Policy, Traits, density_of, fit_policy
from .regions.growth import new_growth
from .regions.region import new_region
from .search.anneal.strips.setup import new_strips
from .search.plane import Plane
from .search.search import new_search
from .search.sums.beam import mend_beam
from .search.sums.trellis import mend_trellis
from .shot import Decoding
from .starts.penalty import new_penalty
from .starts.starts import Matched, new_starts
from .tools.basis import mend_basis
from .tools.cosets import MAX_COSETS
from .tools.few import Few
from .tools.odds import costs_of, odds_from

_LEAST_BETA = 0.08  # Any less would overflow the chains' 16 bits.


class Noise(NamedTuple):
    """How likely a block's errors are, and where a shot says so."""

    probabilities: np.ndarray  # while no herald fires
    marginals: np.ndarray  # over all shots
    erased: Ragged  # as in `Reader`
    erased_odds: np.ndarray
    columns: Ragged  # as in `Odds`
    bits: np.ndarray  # `Reader.detectors`


def new_decoding(
    model: Model, noise: Noise, usual: Policy, traits: Traits, few: Few, has_margin: bool
) -> Decoding:
    beta = _thinned_beta(model, odds_from(noise.marginals), usual.least_density)
    is_modest = model.num_sites <= usual.whole_sites * usual.thorough
    # On a large graph a rival lies in one place, and a region about it is enough.
    wants_strips = is_modest or not usual.sums or traits.wide >= usual.wide_share
    strips = new_strips(model, noise.marginals, wants_strips)
    is_lattice = strips.num_errors > 0 and (is_modest or not usual.sums)
    policy = fit_policy(usual, model, traits, has_margin, is_lattice)
    plain = odds_from(noise.probabilities)
    odds = Odds(beta=beta, usual=plain, by_lane=zeros(0, F64), columns=noise.columns)
    view = new_view(model, few.touching, odds, policy)
    contraction = _contraction_for(model, policy)
    erasure = {"erased": noise.erased, "erased_odds": noise.erased_odds}
    events = zeros(LANES * model.num_detectors, I32)
    return Decoding(
        reader=scratch(Reader, LANES, detectors=noise.bits, events=events, **erasure),
        lane_view=view,
        matched=scratch(Matched, max(model.num_errors, RIVAL_ROOM)),
        starts=new_starts(model, few),
        penalty=new_penalty(model),
        growth=new_growth(model),
        region=new_region(view, costs_of(noise.marginals)),
        search=new_search(model, strips),
        plane=scratch(Plane, MAX_COSETS, contraction=contraction),
        rivals=scratch(Rivals, MAX_COSETS),
    )


def _contraction_for(model: Model, policy: Policy) -> Contraction:
    if policy.sums and model.num_sites > policy.whole_sites and model.signatures.any():
        bond = policy.first_bond * (policy.care * 2 ** (policy.most_turns - 1)) ** 0.5
        with contextlib.suppress(NotPlanarError):
            return new_contraction(model, round(bond))
    return scratch(Contraction, 0)


def _thinned_beta(model: Model, odds: np.ndarray, least_density: float) -> float:
    """The β, at most 1, at which the density reaches its least."""
    beta = 1.0
    while beta > _LEAST_BETA and density_of(model, odds**beta) < least_density:
        beta *= 1 - _LEAST_BETA / 2
    return beta


def mend_decoding(decoding: Decoding) -> None:
    """Readies the scratch space after a shot was cut short, by Ctrl-C or for want of room."""
    search = decoding.search
    mend_basis(decoding.starts.greedy.basis)
    mend_basis(search.chains.cycles.basis)
    mend_beam(search.sums.beam)
    mend_trellis(search.sums.trellis)

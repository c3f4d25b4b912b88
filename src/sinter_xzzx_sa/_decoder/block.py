"""Sets one block up for the kernels, and runs them on it."""

from typing import NamedTuple

import numpy as np

from .._compiled.lanes import LANES
from .._compiled.ragged import Ragged, ragged, row_of_each_item
from .._compiled.structs import F32, I32, scratch, zeros
from .._model.model import Model
from .batch import Batch, Reader
from .beliefs.priors import LEAST_ODDS, Odds
from .beliefs.view import new_view
from .choice.choice import new_rivals
from .regions.growth import new_growth
from .regions.order import sweep_ranks
from .regions.region import new_region
from .search.search import new_search
from .search.sums.sweep import mend_beam
from .search.sums.trellis import mend_trellis
from .shot import Decoding, decode_batch
from .starts.bound import Bounds, is_small, set_bounds
from .starts.matching import Matcher
from .starts.starts import Matched, new_starts
from .tools.basis import mend_basis
from .tools.clock import new_clock
from .tools.room import NoRoomError
from .tunables import for_gaps, for_predictions, for_suspects

_WARMEST = 0.08  # the least β. Any less would overflow the chains' 16 bits.


class Noise(NamedTuple):
    """How likely a block's errors are."""

    probabilities: np.ndarray  # while no herald fires
    marginals: np.ndarray  # over all shots
    erased: Ragged  # as in `Reader`
    erased_odds: np.ndarray
    columns: Ragged  # as in `Odds`


class BlockDecoder:
    """`bits` is `Reader.detectors`."""

    def __init__(
        self, model: Model, noise: Noise, bits: np.ndarray, effort: float, seed: int
    ) -> None:
        columns = np.argsort(np.where(bits < 0, len(bits), bits))[: model.num_detectors]
        self._matcher = Matcher(model, noise.marginals, columns, len(bits))
        self._load = _load(model, _odds(noise.marginals))
        tunables = for_predictions(effort, self._matcher.misjudged, self._load)
        usual = _odds(noise.probabilities)
        warmth = _warmth(model, _odds(noise.marginals), tunables.least_odds)
        odds = Odds(warmth=warmth, usual=usual, by_lane=zeros(0, F32), columns=noise.columns)
        self._marginals, self._effort, costs = noise.marginals, effort, _costs(noise.marginals)
        degree = len(model.detectors.items) / max(1, model.num_detectors)
        rounds = round(tunables.belief_work / max(1, degree))
        self.decoding = Decoding(
            for_predictions=tunables,
            for_suspects=for_suspects(effort, self._matcher.misjudged, self._load, 1.0),
            for_gaps=for_gaps(effort, self._matcher.misjudged, self._load),
            belief_rounds=np.clip(
                rounds, tunables.least_belief_rounds, 2 * tunables.least_belief_rounds
            ),
            bounds=Bounds(),
            stale_priors=True,
            clock=new_clock(),
            reader=scratch(
                Reader,
                LANES,
                seed=np.uint64(seed),
                detectors=bits,
                erased=noise.erased,
                erased_odds=noise.erased_odds,
                edges=self._matcher.errors,
                events=zeros(LANES * model.num_detectors, I32),
            ),
            shot=new_view(model, odds),
            matched=scratch(Matched, model.num_errors),
            starts=new_starts(model),
            growth=new_growth(model),
            region=new_region(model, sweep_ranks(model, costs), warmth),
            search=new_search(model),
            rivals=new_rivals(),
        )
        self._unmatched = warmth * costs[~self._matcher.is_split].min(initial=np.inf)
        if is_small(model, tunables) or self._unmatched < np.inf:
            self._measure_logical()

    def _measure_logical(self) -> None:
        """Its cost is the gap of no events. In a large model, annealing alone finds that."""
        decoding, model = self.decoding, self.decoding.shot.model
        nothing = np.zeros((1, len(decoding.reader.detectors) // 8), np.uint8)
        usual, summed = decoding.for_gaps, is_small(model, decoding.for_predictions)
        if not summed:
            decoding.for_gaps = decoding.for_suspects
        try:
            gap = self.decode(nothing, None, ragged([()] * model.num_errors), 0, True)[1][0]
        finally:
            decoding.for_gaps = usual
        warmth, marginals = decoding.shot.odds.warmth, self._marginals
        costs = warmth * _costs(marginals)
        share = set_bounds(decoding.bounds, warmth * gap, summed, marginals, costs, usual)
        decoding.for_suspects = for_suspects(
            self._effort, self._matcher.misjudged, self._load, share
        )

    def decode(
        self,
        events: np.ndarray,
        probabilities: np.ndarray | None,
        effects: Ragged,
        width: int,
        wants_gaps: bool,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns each shot's effects, bit-packed in `width` bytes, and its gap or NaN."""
        decoding, odds = self.decoding, self.decoding.shot.odds
        if probabilities is not None and not decoding.bounds.half:
            self._measure_logical()
        # Matching knows nothing of a shot's own probabilities.
        decoding.bounds.unmatched = self._unmatched if probabilities is None else 0.0
        odds.varying = probabilities is not None or len(decoding.reader.erased.items) > 0
        if odds.varying and not len(odds.by_lane):
            odds.by_lane = zeros(len(odds.usual) * LANES, F32)
        matchings = self._matcher.match(events)
        batch = Batch(
            count=len(events),
            wants_gaps=wants_gaps,
            events=events,
            matchings=np.append(matchings, np.zeros(LANES, np.uint8)),
            matching_width=matchings.shape[1],
            probabilities=np.zeros(0) if probabilities is None else probabilities,
            effects=effects,
            results=np.zeros((len(events), width), np.uint8),
            gaps=np.zeros(len(events)),
        )
        while True:
            try:
                decode_batch(decoding, batch)
                return batch.results, batch.gaps
            except BaseException as error:
                self._mend()
                if not isinstance(error, NoRoomError):
                    raise

    def _mend(self) -> None:
        """Readies the scratch space after a shot was cut short, by Ctrl-C or for want of room."""
        search = self.decoding.search
        mend_basis(self.decoding.starts.greedy.basis)
        mend_basis(search.annealer.basis)
        mend_beam(search.sums.beam)
        mend_trellis(search.sums.trellis)


def _odds(probabilities: np.ndarray) -> np.ndarray:
    return np.maximum(probabilities / (1 - probabilities), LEAST_ODDS) * (probabilities > 0)


def _costs(probabilities: np.ndarray) -> np.ndarray:
    return -np.log(np.maximum(_odds(probabilities), LEAST_ODDS))


def _load(model: Model, odds: np.ndarray) -> float:
    """The sum of the odds at a typical detector."""
    sums = np.bincount(model.detectors.items, odds[row_of_each_item(model.detectors)])
    return float(np.median(sums)) if len(sums) else 1.0


def _warmth(model: Model, odds: np.ndarray, least: float) -> float:
    """The β, at most 1, at which the load reaches `least`."""
    beta = 1.0
    while beta > _WARMEST and _load(model, odds**beta) < least:
        beta *= 0.95
    return beta

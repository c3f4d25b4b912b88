"""Takes one block's shots through the steps: all to matching, and those it leaves to the kernel."""

import functools
from typing import NamedTuple

import numpy as np

from .._compiled.lanes import LANES
from .._compiled.ragged import Ragged, lengths, ragged
from .._compiled.structs import F64, I32, zeros
from .._model.model import Model
from .batch import Batch
from .matching.layout import new_margins
from .matching.margin import RIVAL_ROOM, measure_margins
from .matching.matcher import Matcher
from .policy import Policy, measure_traits
from .setup import Noise, mend_decoding, new_decoding
from .shot import decode_batch
from .starts.bound import Suspects, new_suspects
from .tools.clock import NoRoomError
from .tools.few import new_few
from .tools.odds import costs_of

Pairs = tuple[np.ndarray, np.ndarray]  # shots, and an error of each
NO_PAIRS = np.zeros(0, np.int64), np.zeros(0, np.int64)


class Request(NamedTuple):
    """A result is a row of bits, of which each error of the correction toggles its own."""

    effects: Ragged
    width: int  # bytes
    # A gap that is known to reach this may be understated. With None, no gap is measured.
    enough_gap: float | None = None
    wants_errors: bool = False  # whether the correction counts, and not just its coset


class BlockDecoder:
    def __init__(self, model: Model, noise: Noise, usual: Policy) -> None:
        bits, chances, few = noise.bits, noise.marginals, new_few(model)
        columns = np.argsort(np.where(bits < 0, len(bits), bits))[: model.num_detectors]
        self.matcher = matcher = Matcher(model, chances, columns, len(bits))
        self.traits = traits = measure_traits(model, chances, matcher.is_split)
        self._margins = None
        # Matching is blind to heralds, and to errors that do not split.
        heralded = 1 - noise.probabilities.sum() / max(chances.sum(), 1e-100)
        self._herald_mask = np.packbits(bits < -1, bitorder="little") if (bits < -1).any() else None
        if traits.unsplit + heralded < usual.wide_share:
            self._margins = new_margins(model, chances, matcher, few, usual, traits)
        self.decoding = new_decoding(model, noise, usual, traits, few, bool(self._margins))
        self._policy, self._chances = self.decoding.lane_view.policy, chances
        costs = costs_of(chances)
        self._is_small = model.num_sites <= usual.whole_sites
        self._unsplit_cost = costs[~matcher.is_split].min(initial=np.inf)
        # The margin knows nothing of rivals through these.
        self._unseen_cost = costs[lengths(model.detectors) == 0].min(initial=self._unsplit_cost)
        self._usual_events = LANES + chances @ lengths(model.detectors)
        # More steps would not fit in memory, and fewer would leave a large region unsearched.
        self._budget = max(usual.most_steps * min(usual.care**2, 4), 4 * LANES * model.num_errors)

    @functools.cached_property
    def logical_cost(self) -> float:
        """Of the cheapest logical operator: by the margin's paths, or as the rival of no events."""
        if self._margins and self._unsplit_cost == np.inf:
            return self._margins.logical_cost
        return self._rival_of_nothing

    @functools.cached_property
    def _rival_of_nothing(self) -> float:
        view = self.decoding.lane_view
        nothing = np.zeros((1, len(self.decoding.reader.detectors) // 8), np.uint8)
        request = Request(ragged([()] * view.model.num_errors), 0, np.inf)
        batch = self._batch(nothing, self.matcher.adopt(nothing, *NO_PAIRS), request)
        batch.budget = max(view.policy.most_steps / 8, LANES * view.model.num_errors)
        self._run(batch)
        return self.decoding.rivals.nearest

    @functools.cached_property
    def _suspects_off_graphs(self) -> Suspects:
        return new_suspects(self._rival_of_nothing, self._chances, self.decoding.lane_view)

    @functools.cached_property
    def _suspects(self) -> Suspects:
        """On a graph matching finds each chain, but in a large one a region may be too narrow."""
        beta, unsplit = self.decoding.lane_view.beta, self._unsplit_cost
        if unsplit < np.inf and beta * unsplit < self._suspects_off_graphs.half:
            return self._suspects_off_graphs
        if self._is_small and not self._policy.is_smooth:
            return Suspects(heavy=self._suspects_off_graphs.heavy)
        if self._is_small or not self._margins:
            return Suspects()
        return new_suspects(self._margins.logical_cost, self._chances, self.decoding.lane_view)

    def decode(
        self,
        events: np.ndarray,
        probabilities: np.ndarray | None,
        request: Request,
        draft: Pairs | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns each shot's result, and its gap or NaN. A draft takes the place of matching."""
        used = self.matcher.adopt(events, *draft) if draft else self.matcher.match(events)
        count = len(events)
        results, excesses = np.zeros((count, request.width), np.uint8), np.full(count, -np.inf)
        rivals, wanted = np.empty((count, RIVAL_ROOM), np.int32), self._excess_for(request)
        # Matching knows nothing of a shot's own probabilities.
        margins = self._margins if probabilities is None else None
        if margins:
            flat = used.ravel(), request.effects, results.ravel(), excesses, rivals.ravel()
            measure_margins(margins, *flat, wanted)
            if self._herald_mask is not None:
                excesses[(events & self._herald_mask).any(axis=1)] = -np.inf
        rows = np.arange(count) if request.wants_errors else (excesses < wanted).nonzero()[0]
        gaps = np.minimum(excesses, self._unseen_cost)
        if count and not len(rows):
            return results, gaps
        batch = self._batch(events[rows], used[rows], request)
        if margins:
            batch.excesses, batch.rivals = excesses[rows], rivals[rows]
        elif probabilities is not None:
            batch.probabilities, batch.usual_events = probabilities, np.inf
        batch.suspects = self._suspects if probabilities is None else self._suspects_off_graphs
        self._run(batch)
        results[rows], gaps[rows] = batch.results, batch.gaps
        return results, gaps

    def _excess_for(self, request: Request) -> float:
        """The least excess of a margin that ends a shot. It is also the gap that is vouched for."""
        if request.enough_gap is None:
            return 0.0
        enough = min(request.enough_gap, np.inf if self._is_small else self._policy.far_gap)
        return enough if enough <= self._unseen_cost else np.inf

    def _batch(self, events: np.ndarray, used: np.ndarray, request: Request) -> Batch:
        return Batch(
            count=len(events),
            wants_gaps=request.enough_gap is not None,
            wants_errors=request.wants_errors,
            budget=self._budget,
            usual_events=self._usual_events,
            suspects=Suspects(),
            events=events,
            edges=self.matcher.errors,
            used=used,
            excesses=np.full(len(events), -np.inf),
            rivals=zeros(0, I32),
            probabilities=zeros(0, F64),
            effects=request.effects,
            results=np.zeros((len(events), request.width), np.uint8),
            gaps=np.zeros(len(events)),
        )

    def _run(self, batch: Batch) -> None:
        view = self.decoding.lane_view
        view.seeks_cheapest = batch.wants_errors and not view.model.signatures.any()
        view.odds.varying = len(batch.probabilities) + len(self.decoding.reader.erased.items) > 0
        if view.odds.varying and not len(view.odds.by_lane):
            view.odds.by_lane = zeros(view.model.num_errors * LANES, F64)
        while True:
            try:
                return decode_batch(self.decoding, batch)
            except BaseException as error:
                mend_decoding(self.decoding)
                if not isinstance(error, NoRoomError):
                    raise

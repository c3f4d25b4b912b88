"""Sends one block's shots up the ladder: all to matching, and those it leaves to the kernel."""

from typing import NamedTuple

import numpy as np

from .._compiled.ragged import Ragged, lengths, ragged
from .._compiled.structs import F64, I32, zeros
from .._model.model import Model
from .batch import Batch
from .matching.layout import new_walk
from .matching.margin import RIVAL_ROOM, measure_margins
from .matching.matcher import Matcher
from .search.anneal.strips.rounds import valley_lead
from .search.anneal.strips.setup import new_strips
from .setup import Noise, Settings, give_lanes_odds, mend_decoding, new_decoding, thinned_beta
from .shot import decode_batch
from .starts.bound import bounds_from
from .tools.few import new_few
from .tools.odds import costs_of
from .tools.room import NoRoomError
from .tools.traits import measure_traits
from .tunables import Tunables, for_suspects


class Request(NamedTuple):
    """A result is a row of bits, of which each error of the correction toggles its own."""

    effects: Ragged
    width: int  # bytes
    # A gap that is known to reach this may be understated. With None, no gap is measured.
    enough_gap: float | None = None
    wants_errors: bool = False  # whether the correction counts, and not just its coset


class BlockDecoder:
    """`bits` is `Reader.detectors`."""

    def __init__(self, model: Model, noise: Noise, bits: np.ndarray, settings: Settings) -> None:
        self._settings, self._marginals, usual = settings, noise.marginals, Tunables()
        columns = np.argsort(np.where(bits < 0, len(bits), bits))[: model.num_detectors]
        self._matcher, few = Matcher(model, noise.marginals, columns, len(bits)), new_few(model)
        traits = measure_traits(model, noise.marginals, self._matcher.is_split)
        # Matching is blind to heralds, and overprices wide errors.
        vouches = not len(noise.erased.items) and traits.wide < usual.wide_share
        self._walk = (
            new_walk(model, noise.marginals, self._matcher, few, traits) if vouches else None
        )
        beta = thinned_beta(model, noise.marginals, usual.least_load)
        most_sites = usual.modest_sites if settings.sums else usual.lattice_sites
        strips = new_strips(model, noise.marginals, beta, usual, most_sites)
        self._traits = traits._replace(has_margin=self._walk is not None)
        if strips.num_errors:
            self._traits = self._traits._replace(is_lattice=True, ruggedness=strips.ruggedness)
        self.decoding = new_decoding(model, noise, bits, settings, self._traits, few, strips, beta)
        # On a graph, a rival lies in one place, and a region about it is enough.
        self._lacks_strips = model.num_sites > most_sites and traits.wide >= usual.wide_share
        is_small = model.num_sites <= usual.whole_sites
        self._spare_margin = usual.least_margin / 2
        self._far_gap = np.inf if is_small else usual.far_gap
        costs = costs_of(noise.marginals)
        is_silent = lengths(model.detectors) == 0
        self._off_graph_cost = costs[is_silent | ~self._matcher.is_split].min(initial=np.inf)
        self.decoding.unmatched = beta * costs[~self._matcher.is_split].min(initial=np.inf)
        if is_small or traits.unsplit:
            self._measure_logical()
        # Compiles the kernels now, so that sinter does not time that as a batch.
        self.decode(np.zeros((0, len(bits) // 8), np.uint8), None, Request(ragged([]), 0))

    def _measure_logical(self) -> None:
        """Its cost is the gap of no events. In a large model, annealing alone finds that."""
        decoding, model = self.decoding, self.decoding.lane_view.model
        usual, summed = decoding.for_gaps, model.num_sites <= Tunables().whole_sites
        if not summed:
            decoding.for_gaps = decoding.for_suspects
        nothing = np.zeros((1, len(decoding.reader.detectors) // 8), np.uint8)
        request = Request(ragged([()] * model.num_errors), 0, enough_gap=np.inf)
        batch = self._batch(nothing, self._matcher.match(nothing), request)
        try:
            self._run(batch)
        finally:
            decoding.for_gaps = usual
        beta, smoothness = decoding.lane_view.odds.beta, self._traits.smoothness
        decoding.bounds, share = bounds_from(
            batch.gaps[0], summed and usual.sums, self._marginals, beta, usual.heavy_share
        )
        decoding.bounds.crowded /= max(1 - smoothness, 1e-9)
        effort, sums, _ = self._settings
        decoding.for_suspects = for_suspects(effort, sums, self._traits, share)
        # No shot leads by more than a logical operator costs, so deeper valleys waste the sweeps.
        quick, strips = decoding.for_predictions, decoding.search.strips
        if sums and summed and valley_lead(strips, quick, quick.most_sweeps) > beta * batch.gaps[0]:
            quick.most_sweeps = 0

    def _lay_out_large_strips(self) -> None:
        """Predictions have no use for a large lattice's moves, so they wait for the first gap."""
        view, usual = self.decoding.lane_view, Tunables()
        strips = new_strips(view.model, self._marginals, view.odds.beta, usual, usual.lattice_sites)
        self.decoding.search.strips, self._lacks_strips = strips, False

    def decode(
        self, events: np.ndarray, probabilities: np.ndarray | None, request: Request
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns each shot's result, and its gap or NaN."""
        used, count = self._matcher.match(events), len(events)
        results, surpluses = np.zeros((count, request.width), np.uint8), np.empty(count)
        rivals, wanted = np.empty((count, RIVAL_ROOM), np.int32), self._surplus_for(request)
        # Matching knows nothing of a shot's own probabilities.
        walk = self._walk if probabilities is None else None
        if walk:
            flat = used.ravel(), request.effects, results.ravel(), surpluses, rivals.ravel()
            measure_margins(walk, *flat, wanted)
        else:
            surpluses[:] = -np.inf
        rows = np.arange(count) if request.wants_errors else (surpluses < wanted).nonzero()[0]
        gaps = np.zeros(count) if request.enough_gap is None else self._least_gaps(surpluses)
        if count and not len(rows):
            return results, gaps
        if probabilities is not None and not self.decoding.bounds.half:
            self._measure_logical()
        if request.enough_gap is not None and self._lacks_strips:
            self._lay_out_large_strips()
        batch = self._batch(events[rows], used[rows], request)
        if walk:
            batch.surpluses, batch.rivals = surpluses[rows], rivals[rows]
        elif probabilities is not None:
            batch.probabilities = probabilities
        self._run(batch)
        results[rows], gaps[rows] = batch.results, np.maximum(gaps[rows], batch.gaps)
        return results, gaps

    def _least_gaps(self, surpluses: np.ndarray) -> np.ndarray:
        """What the margins vouch for. A level's own nats of safety are mostly there as well."""
        gaps = surpluses + np.minimum(surpluses, self._spare_margin)
        return gaps.clip(0, self._off_graph_cost)

    def _surplus_for(self, request: Request) -> float:
        """The least surplus that ends a shot."""
        if request.enough_gap is None:
            return 0.0
        enough = min(request.enough_gap, self._far_gap)
        reachable = enough <= self._off_graph_cost
        return max(enough / 2, enough - self._spare_margin) if reachable else np.inf

    def _batch(self, events: np.ndarray, used: np.ndarray, request: Request) -> Batch:
        return Batch(
            count=len(events),
            wants_gaps=request.enough_gap is not None,
            wants_errors=request.wants_errors,
            events=events,
            edges=self._matcher.errors,
            used=used,
            surpluses=np.full(len(events), -np.inf),
            rivals=zeros(0, I32),
            probabilities=zeros(0, F64),
            effects=request.effects,
            results=np.zeros((len(events), request.width), np.uint8),
            gaps=np.zeros(len(events)),
        )

    def _run(self, batch: Batch) -> None:
        give_lanes_odds(self.decoding, len(batch.probabilities) > 0)
        while True:
            try:
                return decode_batch(self.decoding, batch)
            except BaseException as error:
                mend_decoding(self.decoding)
                if not isinstance(error, NoRoomError):
                    raise

"""Sets one block up for the kernels, and runs them on it."""

import numpy as np

from .._compiled.lanes import LANES, LOG_UNIT
from .._compiled.ragged import Ragged, lengths, ragged, row_of_each_item
from .._compiled.structs import F32, I32, scratch, zeros
from .._model.blocks import Block
from .._model.model import Model
from .._model.sites import site_costs
from .anneal.cycles.chains import new_chains
from .anneal.cycles.moves import new_cycles
from .anneal.cycles.search import CycleSearch
from .anneal.strips.plan import heavy_on_lattice, plan_rounds, probing_rounds
from .anneal.strips.setup import new_strip_search
from .batch import Batch, Reader
from .beliefs.priors import LEAST_ODDS, Odds
from .beliefs.propagation import SUREST, new_beliefs
from .clock import new_clock
from .region.region import new_region
from .region.windows import new_window
from .score.cosets import new_cosets
from .score.exact import new_sums
from .score.gaps import new_gaps
from .shot import Decoding, decode_batch
from .starts.basis import new_basis, with_room
from .starts.few import new_few
from .starts.peeling import new_peeling
from .starts.ranking import new_ranking
from .state import Shot
from .tunables import Tunables

_WARMEST = 0.08  # the least β. Any less would overflow the chains' 16 bits.
_DOUBT_POWER = 0.15  # of the effort, by which the test for doubt widens


class BlockDecoder:
    """`bits` is `Reader.detectors`, and `columns` is `Odds.columns`."""

    def __init__(
        self,
        block: Block,
        probabilities: np.ndarray,
        *,
        bits: np.ndarray,
        erased: Ragged,
        columns: Ragged,
        effort: float,
        seed: int,
    ) -> None:
        model, tunables = block.model, Tunables()
        count, self._width = model.num_errors, len(bits) // 8
        costs = _state_costs(model, probabilities)
        odds = np.maximum(probabilities / (1 - probabilities), LEAST_ODDS) * (probabilities > 0)
        warmth = _warmth(model, odds, tunables.least_odds)
        ruggedness = _ruggedness(model, costs * warmth, tunables.most_ruggedness, 0.0)
        doubt = (tunables.doubt + tunables.rugged_doubt * ruggedness) * effort**_DOUBT_POWER
        if count - model.num_detectors <= tunables.exact_cycles and count <= tunables.least_region:
            doubt = SUREST / LOG_UNIT  # So small a model is summed for less than it costs to err.
        basis = new_basis(model.num_detectors)
        window, has_logicals = new_window(model, basis, 2 * tunables.least_region)
        shot = scratch(
            Shot,
            count,
            model=model,
            touching=window.touching,
            tunables=tunables,
            odds=Odds(
                warmth=warmth, usual=odds, by_lane=zeros(count * LANES, F32), columns=columns
            ),
            beliefs=new_beliefs(model),
            basis=basis,
            ranking=new_ranking(count),
            cosets=new_cosets(count, model.num_detectors),
            clock=new_clock(),
            effort=effort,
            stale_priors=True,
            doubt=round(doubt * LOG_UNIT),
            has_logicals=has_logicals,
            events=zeros(model.num_detectors, I32),
            doubts=zeros(count + 1, I32),
            num_likely=zeros(LANES, I32),
            likely=zeros(count * LANES, I32),
        )
        degree = len(model.detectors.items) / max(1, model.num_detectors)
        rounds = tunables.belief_work / max(1, degree)
        self.decoding = Decoding(
            shot=shot,
            window=window,
            cycles=CycleSearch(
                region=new_region(model),
                cycles=new_cycles(count, model.num_detectors),
                chains=new_chains(count),
                sums=new_sums(count, min(count, tunables.exact_cycles)),
            ),
            strips=new_strip_search(
                shot, costs, window.compact and has_logicals and not window.entangled
            ),
            belief_rounds=round(
                np.clip(rounds, tunables.least_belief_rounds, tunables.most_belief_rounds)
            ),
            gaps=new_gaps(count),
            few=new_few(model, tunables.few_errors, tunables.few_steps * effort),
            peeling=new_peeling(model, odds),
            reader=scratch(
                Reader,
                LANES,
                seed=np.uint64(seed),
                detectors=bits,
                erased=erased,
                events=zeros(LANES * model.num_detectors, I32),
            ),
        )
        strips = self.decoding.strips
        if strips.serves:
            strips.rounds = probing_rounds(shot, strips)
            shot.doubt -= round(tunables.lattice_trust * LOG_UNIT * effort**_DOUBT_POWER)
        if window.entangled:
            return
        logical_cost = self.decoding.logical_cost = self._gap_of_no_events()
        self.decoding.peeling.limit = tunables.light * logical_cost
        if strips.serves:
            wide = tunables.wide_ruggedness
            ruggedness = _ruggedness(model, costs * warmth, tunables.most_ruggedness, wide)
            strips.rounds = plan_rounds(shot, strips, ruggedness, logical_cost)
            self.decoding.heavy = heavy_on_lattice(shot, ruggedness, logical_cost)
        else:
            crowding = max(1.0, count / (tunables.heavy_errors * effort))
            self.decoding.heavy = tunables.heavy_region * logical_cost * crowding

    def decode(
        self,
        events: np.ndarray,
        probabilities: np.ndarray | None,
        effects: Ragged,
        width: int,
        measuring: bool,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns each shot's effects, bit-packed in `width` bytes, and its gap or NaN."""
        shot = self.decoding.shot
        varying = probabilities is not None or len(self.decoding.reader.erased.items) > 0
        shot.stale_priors |= shot.odds.varying
        shot.odds.varying, shot.measuring = varying, measuring

        def run() -> tuple[np.ndarray, np.ndarray]:
            batch = Batch(
                count=len(events),
                events=events,
                probabilities=np.zeros(0) if probabilities is None else probabilities,
                effects=effects,
                results=np.zeros((len(events), width), np.uint8),
                gaps=np.zeros(len(events)),
            )
            shot.basis.sides[:] = 0  # An interrupted shot may have left a question.
            decode_batch(self.decoding, batch)
            return batch.results, batch.gaps

        return with_room(shot.basis, run)

    def _gap_of_no_events(self) -> float:
        nothing = ragged([()] * self.decoding.shot.model.num_errors)
        return self.decode(np.zeros((1, self._width), np.uint8), None, nothing, 0, True)[1][0]


def _state_costs(model: Model, probabilities: np.ndarray) -> np.ndarray:
    """Each error's cost in nats, as a state of its site."""
    chances = np.maximum(probabilities, LEAST_ODDS)
    costs, count = np.log1p(-chances) - np.log(chances), 3 * model.num_triples
    members = np.insert(np.arange(count).reshape(-1, 3), 0, -1, axis=1)
    costs[:count] = site_costs(chances, members)[:, 1:].ravel()
    return costs


def _warmth(model: Model, odds: np.ndarray, least: float) -> float:
    """The β, at most 1, at which the odds at a typical detector add up to `least`."""
    if not model.num_detectors:
        return 1.0
    at_edges = odds[row_of_each_item(model.detectors)]
    beta = 1.0
    while beta > _WARMEST:
        if np.median(np.bincount(model.detectors.items, at_edges**beta)) >= least:
            break
        beta *= 0.95
    return beta


def _ruggedness(model: Model, costs: np.ndarray, most: float, wide: float) -> float:
    """By how many nats a typical error is likelier than its parts.

    One of over two detectors that has no parts counts as `wide`.
    """
    contrast, count = wide * (lengths(model.detectors) > 2), 3 * model.num_triples
    contrast[2:count:3] = (costs[0:count:3] + costs[1:count:3]) / 2 - costs[2:count:3]
    return float(np.average(np.clip(contrast, 0, most), weights=np.exp(costs.min() - costs)))

"""Decodes a whole model, block by block, for one reading of its errors."""

import functools

import numpy as np

from .._compiled.ragged import Ragged, from_pairs, lengths, row_of_each_item, take_rows
from .._model.blocks import Block, split_into_blocks
from .._model.errors import Errors
from .._model.events import pack, unpack
from .._model.heralds import Heralds, restore_heralds
from .block import BlockDecoder, Pairs, Request
from .policy import Policy
from .setup import Noise


class ModelDecoder:
    """Its events and results leave out the errors that are assumed to have happened."""

    def __init__(self, errors: Errors, heralds: Heralds | None, policy: Policy) -> None:
        self.errors, self.heralds = errors, heralds
        self._decoded = decoded = heralds.conditioned if heralds else errors
        self._blocks = split_into_blocks(decoded)
        self._bytes: list[np.ndarray] = []
        self.decoders: list[BlockDecoder] = []
        possible = np.zeros(errors.num_detectors, bool)
        possible[errors.targets.items[errors.targets.items < errors.num_detectors]] = True
        self._never_fired = pack(~possible)
        self._has_idle_detectors = not possible.all()
        self._places = places = np.zeros((len(decoded.probabilities), 2), np.int64)
        for number, block in enumerate(self._blocks):
            places[block.errors] = np.c_[np.full(len(block.errors), number), : len(block.errors)]
        for number, block in enumerate(self._blocks):
            self._add_decoder(block, self._erased_in(number, places), policy)

    def warm_up(self, draft: Pairs | None = None) -> None:
        """Compiles the kernels and builds the graphs, which sinter must not time as a batch."""
        self.predict(np.zeros((0, len(self._never_fired)), np.uint8), None, None, draft)

    def graph(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray] | None:
        """Edges' errors, ends and costs, and idle detectors. None if matching is a poor guide."""
        parts = []
        for block, decoder, used in zip(self._blocks, self.decoders, self._bytes, strict=True):
            blossom, traits = decoder.matcher.blossom, decoder.traits
            is_biased = traits.correlated >= decoder.decoding.lane_view.policy.wide_share
            is_biased &= lengths(block.model.detectors).max() > 2
            if self.heralds or blossom is None or traits.unsplit or is_biased:
                return None
            detectors = (8 * used[:, None] + np.arange(8)).ravel()
            errors = block.errors[decoder.matcher.errors[: len(blossom.costs)]]
            parts.append(
                (errors, detectors[blossom.ends], blossom.costs, detectors[blossom.is_idle])
            )
        return tuple(map(np.concatenate, zip(*parts, strict=True))) or None  # type: ignore[return-value]

    def _erased_in(self, number: int, places: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each herald's detector beside each error of this block that it erases, and the odds."""
        if self.heralds is None:
            return np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
        effects = self.heralds.effects
        mine = (effects >= 0) & (places[effects, 0] == number)
        owners = self.heralds.detectors[row_of_each_item(self.heralds.members)]
        return owners[mine], places[effects[mine], 1], self.heralds.fired_odds[mine]

    def _add_decoder(self, block: Block, erased: tuple[np.ndarray, ...], policy: Policy) -> None:
        heralds, rows = np.unique(erased[0], return_inverse=True)
        detectors = np.append(block.detectors, heralds)
        used, which = np.unique(detectors >> 3, return_inverse=True)
        bits = np.full(8 * len(used), -1)
        numbers = np.append(np.arange(len(block.detectors)), -2 - np.arange(len(heralds)))
        bits[8 * which + (detectors & 7)] = numbers
        self._bytes.append(used)
        probabilities = self._decoded.probabilities[block.errors]
        noise = Noise(
            probabilities=probabilities,
            marginals=self.heralds.marginals[block.errors] if self.heralds else probabilities,
            erased=from_pairs(rows, erased[1], len(heralds)),
            erased_odds=erased[2],  # The heralds ascend, so these are in the order of `erased`.
            columns=take_rows(self._decoded.sources, block.errors),
            bits=bits,
        )
        self.decoders.append(BlockDecoder(block.model, noise, policy))

    @functools.cached_property
    def _observables(self) -> list[Ragged]:
        targets, first = self._decoded.targets, self._decoded.num_detectors
        flips = targets.items >= first
        rows, count = row_of_each_item(targets)[flips], len(self._decoded.probabilities)
        table = from_pairs(rows, targets.items[flips] - first, count)
        return [take_rows(table, block.errors) for block in self._blocks]

    @functools.cached_property
    def _themselves(self) -> list[Ragged]:
        return [Ragged(starts=np.arange(len(b.errors) + 1), items=b.errors) for b in self._blocks]

    def predict(
        self,
        events: np.ndarray,
        probabilities: np.ndarray | None,
        enough_gap: float | None,
        draft: Pairs | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns packed observables, and gaps that are NaN for an impossible shot.

        `enough_gap` is as in `Request`. `draft` is a matching of the events, if one is at hand.
        """
        width = (self.errors.num_observables + 7) // 8
        requests = [Request(effects, width, enough_gap) for effects in self._observables]
        return self._decode(events, probabilities, requests, width, draft)

    def correct(
        self, events: np.ndarray, probabilities: np.ndarray | None, draft: Pairs | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Like `predict`, but returns bool (shots, errors)."""
        count = len(self._decoded.probabilities)
        width = (count + 7) // 8
        requests = [Request(effects, width, wants_errors=True) for effects in self._themselves]
        packed, gaps = self._decode(events, probabilities, requests, width, draft)
        chosen = unpack(packed, count)
        if self.heralds:
            fired = unpack(events, self.errors.num_detectors)[:, self.heralds.detectors]
            chosen = restore_heralds(self.heralds, fired, chosen)
        return chosen, gaps

    def _part_of(self, draft: Pairs, number: int) -> Pairs:
        blocks, errors = self._places[draft[1]].T
        return draft[0][blocks == number], errors[blocks == number]

    def _decode(
        self,
        events: np.ndarray,
        given: np.ndarray | None,
        requests: list[Request],
        width: int,
        draft: Pairs | None,
    ) -> tuple[np.ndarray, np.ndarray]:
        # Else each block would copy a broadcast array.
        probabilities = None if given is None else np.ascontiguousarray(given)
        results, gaps = np.zeros((len(events), width), np.uint8), np.full(len(events), np.inf)
        for number, (decoder, used) in enumerate(zip(self.decoders, self._bytes, strict=True)):
            own = events if len(used) == events.shape[1] else events[:, used]
            part = draft and self._part_of(draft, number)
            toggles, own_gaps = decoder.decode(own, probabilities, requests[number], part)
            results ^= toggles
            np.minimum(gaps, own_gaps, out=gaps)
        if self._has_idle_detectors:
            gaps[(events & self._never_fired).any(axis=1)] = np.nan
        return results, gaps

"""One stretch of a model, open towards the future for a draft, or closed for a decision."""

import functools

import numpy as np

from .._compiled.ragged import row_of_each_item
from .._decoder.block import NO_PAIRS, Pairs
from .._decoder.matching.matcher import Blossom, cheapest_edges
from .._decoder.policy import Policy
from .._decoder.tools.odds import costs_of
from .._decoder.whole import ModelDecoder
from .._model.errors import Errors, merge_instructions
from .._model.events import pack
from .._model.heralds import Heralds, find_heralds
from .._model.instructions import Instructions
from .namesakes import Namesakes
from .timeline import cut_off, rows_within


class Window:
    """`errors` are those that begin in it. If `is_literal`, each shot gives their probabilities.

    In its drafts and corrections, an error is a row of `errors`.
    """

    def __init__(self, errors: Instructions, length: int, policy: Policy, is_literal: bool) -> None:
        self.errors, self.length, self._policy, self._is_literal = (
            errors,
            length,
            policy,
            is_literal,
        )
        self.inside = rows_within(errors, length)
        self._namesakes: dict[tuple[Window, int], np.ndarray] = {}

    def prepare(self) -> None:
        self.draft(np.zeros((0, self.length), bool), None)
        self.closed.warm_up(NO_PAIRS if self.is_matched else None)

    @property
    def is_matched(self) -> bool:
        """Whether its drafts are matchings, which the closed window need not make again."""
        return self._blossom is not None

    def namesakes(self, other: "Window", offset: int) -> np.ndarray:
        """Each error of a window that begins so much later, in `closed`, or -1. Then a last -1."""
        if (other, offset) not in self._namesakes:
            found = Namesakes(self.closed.errors).find(other.errors, offset)
            self._namesakes[other, offset] = np.append(found, -1)
        return self._namesakes[other, offset]

    def _merged(self, rows: np.ndarray | None) -> tuple[Errors, Heralds | None]:
        errors = merge_instructions(cut_off(self.errors, self.length, rows), self._is_literal)
        return errors, None if self._is_literal else find_heralds(errors)

    @functools.cached_property
    def closed(self) -> ModelDecoder:
        """It has the errors `inside`."""
        return ModelDecoder(*self._merged(self.inside), self._policy)

    @functools.cached_property
    def _open(self) -> ModelDecoder:
        is_last = len(self.inside) == len(self.errors.probabilities)
        return self.closed if is_last else ModelDecoder(*self._merged(None), self._policy)

    @functools.cached_property
    def _blossom(self) -> tuple[Blossom, np.ndarray] | None:
        """The closed window's graph, with a boundary where an edge leaves it. Also each edge's row."""
        if self._is_literal or (graph := self.closed.graph()) is None:
            return None
        errors, ends, costs, idle = graph
        sources, (count, _, chances, targets) = self.closed.errors.sources, self.errors
        is_edge = np.bincount(row_of_each_item(targets), targets.items < count) == 2
        is_edge[self.inside] = False
        leaving = np.flatnonzero(is_edge & (chances > 0))
        rows = np.append(self.inside[sources.items[sources.starts[errors]]], leaving)
        ends = np.vstack([ends, np.repeat(targets.items[targets.starts[leaving], None], 2, axis=1)])
        costs = np.append(costs, costs_of(chances[leaving]))
        kept = cheapest_edges(ends, costs)
        is_idle = np.isin(np.arange(self.length + -self.length % 8), idle)
        blossom = Blossom(ends[kept], costs[kept], is_idle)
        return blossom, np.append(rows[kept], np.full(blossom.width - len(kept), -1))

    def draft(self, events: np.ndarray, given: np.ndarray | None) -> Pairs:
        """A correction for bool (shots, length), whose errors may fire later detectors too.

        If there is none, the events that it leaves will show that.
        """
        if self._blossom is None:
            chosen, gaps = self._open.correct(pack(events), given)
            chosen[np.isnan(gaps)] = False
            return _pairs(self._open.errors, chosen, given)
        blossom, rows = self._blossom
        used = blossom.match(pack(events)).view(np.bool_)
        shots, edges = np.divmod(used.ravel().nonzero()[0], len(rows))
        if (errors := rows[edges]).min(initial=0) < 0:
            return shots[errors >= 0], errors[errors >= 0]
        return shots, errors

    def correct(self, events: np.ndarray, given: np.ndarray | None, draft: Pairs | None) -> Pairs:
        """The closed window's correction, for packed events."""
        shots, rows = _pairs(
            self.closed.errors, self.closed.correct(events, given, draft)[0], given
        )
        return shots, self.inside[rows]


def _pairs(errors: Errors, chosen: np.ndarray, given: np.ndarray | None) -> Pairs:
    shots, merged = np.nonzero(chosen)
    return shots, errors.likeliest_sources(shots, merged, given).astype(np.int64)

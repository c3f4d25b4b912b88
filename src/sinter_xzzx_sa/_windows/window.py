"""One stretch of a model, open towards the future for a draft, or closed for a decision."""

import functools

import numpy as np

from .._compiled.lanes import LANES
from .._compiled.ragged import row_of_each_item
from .._decoder.block import NO_PAIRS, Pairs
from .._decoder.matching.matcher import Blossom, cheapest_edges
from .._decoder.policy import Policy
from .._decoder.tools.odds import costs_of
from .._decoder.whole import ModelDecoder
from .._model.errors import Errors, merge_instructions
from .._model.heralds import Heralds, find_heralds
from .._model.instructions import Instructions
from .namesakes import Namesakes
from .timeline import cut_off, rows_within


class Window:
    """`errors` are those that begin in it. If `is_literal`, each shot gives their probabilities.

    In its drafts and corrections, an error is a row of `errors`.
    """

    def __init__(self, errors: Instructions, length: int, policy: Policy, is_literal: bool) -> None:
        self.errors, self.length = errors, length
        self._policy, self._is_literal = policy, is_literal
        self.inside = rows_within(errors, length)
        self._namesakes: dict[tuple[Window, int], np.ndarray] = {}

    def prepare(self) -> None:
        self.draft(np.zeros((0, (self.length + 7) // 8), np.uint8), None)
        if self.is_matched:
            self.closed.warm_up(NO_PAIRS)

    @property
    def is_matched(self) -> bool:
        """Whether its drafts are matchings, which the closed window need not make again."""
        return self._blossom is not None

    def namesakes(self, other: Window, offset: int) -> np.ndarray:
        """Each error of a window that begins so much later, in `closed`, or -1."""
        if (other, offset) not in self._namesakes:
            self._namesakes[other, offset] = Namesakes(self.closed.errors).find(
                other.errors, offset
            )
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
        """The closed window's graph, with a boundary where an edge leaves, and each edge's row."""
        if self._is_literal or (graph := self.closed.graph()) is None:
            return None
        errors, ends, costs, idle = graph
        count, _, chances, targets = self.errors
        is_edge = np.bincount(row_of_each_item(targets), targets.items < count) == 2
        is_edge[self.inside] = False
        leaving = np.flatnonzero(is_edge & (chances > 0))
        rows = np.append(self.inside[_likeliest(self.closed.errors)[errors]], leaving)
        ends = np.vstack([ends, np.repeat(targets.items[targets.starts[leaving], None], 2, axis=1)])
        costs = np.append(costs, costs_of(chances[leaving]))
        kept = cheapest_edges(ends, costs)
        is_idle = np.isin(np.arange(self.length + -self.length % 8), idle)
        return Blossom(ends[kept], costs[kept], is_idle), rows[kept]

    @functools.cached_property
    def columns(self) -> np.ndarray:
        """The row of each byte of a draft, or -1 for one that says that there is no correction."""
        rows = self._blossom[1] if self._blossom else _likeliest(self._open.errors)
        width = self._blossom[0].width if self._blossom else (len(rows) // LANES + 1) * LANES
        return np.pad(rows, (0, width - len(rows)), constant_values=-1).astype(np.int32)

    def draft(self, events: np.ndarray, given: np.ndarray | None) -> np.ndarray:
        """A correction, whose errors may fire later detectors. It may change the packed events."""
        if self._blossom:
            return self._blossom[0].match(events)
        chosen, gaps = self._open.correct(events, given)
        used = np.zeros((len(events), len(self.columns)), np.uint8)
        used[:, : chosen.shape[1]], used[:, -1] = chosen, np.isnan(gaps)
        return used

    def correct(self, events: np.ndarray, draft: Pairs | None) -> Pairs:
        """The closed window's correction, for packed events."""
        shots, errors = np.nonzero(self.closed.correct(events, None, draft)[0])
        return shots, self.inside[_likeliest(self.closed.errors)[errors]]


def _likeliest(errors: Errors) -> np.ndarray:
    """The instruction that stands for each error."""
    return errors.sources.items[errors.sources.starts[:-1]]

"""One stretch of a model, open towards the future for a draft, or closed for a decision."""

import functools

import numpy as np

from .._compiled.ragged import lengths
from .._decoder.block import Pairs
from .._decoder.matching.matcher import Matcher
from .._decoder.policy import Policy, measure_traits
from .._decoder.whole import ModelDecoder
from .._model.blocks import block_of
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
        nothing = np.zeros((1, self.length), bool)
        draft = self.draft(nothing, None)
        self.closed.predict(pack(nothing), None, None, draft if self.is_matched else None)

    @property
    def is_matched(self) -> bool:
        """Whether its drafts are matchings, which the closed window need not make again."""
        return isinstance(self._drafter[0], Matcher) and not self.closed.heralds

    def closed_errors_of(self, other: "Window", offset: int) -> np.ndarray:
        """For each error of a window that begins so much later, the same in `closed`, or -1."""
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
    def _drafter(self) -> tuple[ModelDecoder | Matcher, np.ndarray]:
        """Matching, where it is blind to little. Also the row of each error that it can name."""
        errors, heralds = self._merged(None)
        if not (heralds or self._is_literal) and len(errors.probabilities):
            block = block_of(errors, np.arange(len(errors.probabilities)))
            chances = errors.probabilities[block.errors]
            matcher = Matcher(block.model, chances, block.detectors, self.length + -self.length % 8)
            traits = measure_traits(block.model, chances, matcher.is_split)
            is_graph = lengths(block.model.detectors).max() <= 2
            if is_graph or (not traits.unsplit and traits.correlated < self._policy.wide_share):
                return matcher, np.append(_likeliest(errors)[block.errors], -1)[matcher.errors]
        return ModelDecoder(errors, heralds, self._policy), _likeliest(errors)

    def draft(self, events: np.ndarray, given: np.ndarray | None) -> Pairs:
        """A correction for bool (shots, length). An error may fire detectors past the end too."""
        drafter, rows = self._drafter
        if isinstance(drafter, Matcher):
            used = drafter.match(pack(events)).view(np.bool_)
            shots, edges = np.divmod(np.flatnonzero(used), len(rows))
            return shots[rows[edges] >= 0], rows[edges[rows[edges] >= 0]]
        chosen, gaps = drafter.correct(pack(events), given)
        chosen[np.isnan(gaps)] = False  # The events that are left will show it.
        return _pairs(drafter.errors, chosen, given)

    def correct(self, events: np.ndarray, given: np.ndarray | None, draft: Pairs | None) -> Pairs:
        """The closed window's correction, for packed events."""
        shots, rows = _pairs(
            self.closed.errors, self.closed.correct(events, given, draft)[0], given
        )
        return shots, self.inside[rows]


def _likeliest(errors: Errors) -> np.ndarray:
    return errors.sources.items[errors.sources.starts[:-1]].astype(np.int64)


def _pairs(errors: Errors, chosen: np.ndarray, given: np.ndarray | None) -> Pairs:
    shots, merged = np.nonzero(chosen)
    return shots, errors.likeliest_sources(shots, merged, given).astype(np.int64)

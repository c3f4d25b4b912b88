"""`xzzx_sa` as a `sinter.Decoder`."""

import dataclasses
import functools
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt
import sinter
import stim

from .._compiled.ragged import take_rows
from .._model.errors import merge_instructions, set_bits
from .._model.events import (
    check_events,
    check_packed,
    check_probabilities,
    impossible_shot,
    pack,
    unpack,
)
from .._model.heralds import find_heralds
from .._model.instructions import Instructions, read_instructions
from .._model.settings import check_integer, check_number
from .whole import ModelDecoder

_CHUNK_BYTES = 1 << 25  # of working memory for the shots in hand, however long the batch


@dataclasses.dataclass(frozen=True, kw_only=True)
class AnnealingDecoder(sinter.Decoder):
    """Sums and anneals from good starts, for any detector error model. The defaults are `xzzx_sa`.

    The same settings, model and syndrome give the same answer in any batch.

    Attributes:
        effort: From 0.01 to 1000. Scales the search that a doubtful shot gets, and widens
            the test for doubt.
        min_gap: In nats. Sinter counts a shot whose gap is smaller as a discard.
        seed: An integer from 0 to 2**64 - 1.

    Examples:
        >>> dem = stim.DetectorErrorModel("error(0.2) D0 L0 \\n error(0.01) D0")
        >>> compiled = AnnealingDecoder().compile_decoder_for_dem(dem=dem)
        >>> predictions, gaps = compiled.decode_with_gaps(np.array([[True]]))
        >>> predictions.tolist(), gaps.round(1).tolist()
        ([[True]], [3.2])
    """

    effort: float = 1.0
    min_gap: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        check_number("effort", self.effort, 0.01, 1000)
        check_number("min_gap", self.min_gap, 0, np.inf)
        check_integer("seed", self.seed, 0, 2**64 - 1)

    def compile_decoder_for_dem(
        self, *, dem: stim.DetectorErrorModel
    ) -> "CompiledAnnealingDecoder":
        return CompiledAnnealingDecoder(self, read_instructions(dem))

    def decode_via_files(self, **arguments: Any) -> None:
        if self.min_gap:
            raise ValueError(
                "A predictions file has no room for discards. "
                "Set min_gap=0, or call decode_with_gaps on the compiled decoder."
            )
        super().decode_via_files(**arguments)


class CompiledAnnealingDecoder(sinter.CompiledDecoder):
    """Each method raises a ValueError that names the shot if the model cannot produce one."""

    def __init__(self, settings: AnnealingDecoder, instructions: Instructions) -> None:
        self._settings, self._instructions = settings, instructions
        self._lock = threading.Lock()  # Threads would share the scratch space.
        errors = merge_instructions(instructions)
        self._heralds = None if errors.assumed_instructions else find_heralds(errors)
        self._usual = ModelDecoder(errors, self._heralds, float(settings.effort), settings.seed)
        detectors, observables = errors.assumed_symptom
        self._assumed_events = _packed_row(list(detectors), errors.num_detectors)
        self._assumed_observables = _packed_row(set_bits(observables), errors.num_observables)
        # Compiles the kernels now, so that sinter does not time that as a batch.
        self._usual.predict(self._assumed_events[None][:0], None, False)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._settings, self._instructions)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        """Maps uint8 (shots, ceil(detectors / 8)) to uint8 (shots, ceil(observables / 8)).

        With `min_gap` above 0, each row has one more byte, which is 1 for a discard.
        """
        events = check_packed(bit_packed_detection_event_data, self._instructions.num_detectors)
        min_gap = self._settings.min_gap
        predictions, gaps = self._predict(events, None, wants_gaps=bool(min_gap))
        return np.column_stack([predictions, gaps < min_gap]) if min_gap else predictions

    def decode_with_gaps(
        self, events: npt.ArrayLike, *, probabilities: npt.ArrayLike | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Maps (shots, detectors) to bool (shots, observables) and float64 (shots,).

        A gap is the estimated log-odds of the predicted coset over the next, in nats. It is
        infinite where the syndrome settles the observables.

        Args:
            events: Bools, or numbers that are 0 or 1. One shot may be 1-D, and then the results
                lose their first axis too.
            probabilities: (shots, dem.num_errors), in place of the model's for each shot.
        """
        packed, given, shots = self._check(events, probabilities)
        predictions, gaps = self._predict(packed, given, wants_gaps=True)
        return unpack(predictions, self._instructions.num_observables)[shots], gaps[shots]

    def decode_to_errors(
        self, events: npt.ArrayLike, *, probabilities: npt.ArrayLike | None = None
    ) -> np.ndarray:
        """Maps the arguments of `decode_with_gaps` to a correction, bool (shots, dem.num_errors).

        Column `k` is the `k`th `error` instruction of `dem.flattened()`, as in Stim's own
        samples of errors. A row reproduces the shot's events and its prediction.
        """
        packed, given, shots = self._check(events, probabilities)
        return self._in_chunks(self._correct_chunk, packed, given)[0][shots]

    def _check(
        self, events: npt.ArrayLike, probabilities: npt.ArrayLike | None
    ) -> tuple[np.ndarray, np.ndarray | None, int | slice]:
        """Also returns the index that gives results the shape of the events."""
        bits = check_events(events, self._instructions.num_detectors)
        shape = (*bits.shape[:-1], len(self._instructions.probabilities))
        given = None if probabilities is None else check_probabilities(probabilities, shape)
        return pack(np.atleast_2d(bits)), given, 0 if bits.ndim == 1 else slice(None)

    @functools.cached_property
    def _literal(self) -> ModelDecoder:
        """For probabilities that the caller gives, any of the errors may happen, independently."""
        chances = self._instructions.probabilities
        if self._heralds is None and ((chances > 0) & (chances < 1)).all():
            return self._usual
        errors = merge_instructions(self._instructions, keep_impossible=True)
        return ModelDecoder(errors, None, float(self._settings.effort), self._settings.seed)

    def _predict(
        self, events: np.ndarray, given: np.ndarray | None, wants_gaps: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        chunk = functools.partial(self._predict_chunk, wants_gaps=wants_gaps)
        return self._in_chunks(chunk, events, given)

    def _in_chunks(
        self, decode: Callable[..., Any], events: np.ndarray, given: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        which: Any = slice(None)
        if given is None:  # The answer depends on the syndrome alone, so a repeat is decoded once.
            events, which = _distinct_rows(events)
        row_bytes = self._instructions.num_detectors + 8 * len(self._instructions.probabilities)
        size = 32 * max(1, _CHUNK_BYTES // (32 + 32 * row_bytes))
        with self._lock:
            chunks = [
                decode(events[k : k + size], None if given is None else given[k : k + size])
                for k in range(0, max(1, len(events)), size)
            ]
        results, gaps = (np.concatenate(parts)[which] for parts in zip(*chunks, strict=True))
        if np.isnan(gaps).any():
            raise impossible_shot(int(np.isnan(gaps).argmax()))
        return results, gaps

    def _assume(self, given: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Takes each error likelier than not as given. Returns the packed events and observables
        of those, and the probabilities with theirs turned round."""
        num_detectors, num_observables, _, targets = self._instructions
        toggled = np.zeros((len(given), num_detectors + num_observables), bool)
        if given.max(initial=0) > 0.5:
            shots, errors = np.nonzero(given > 0.5)
            rows = take_rows(targets, errors)
            np.bitwise_xor.at(toggled, (np.repeat(shots, np.diff(rows.starts)), rows.items), True)
            given = np.minimum(given, 1 - given)
        return pack(toggled[:, :num_detectors]), pack(toggled[:, num_detectors:]), given

    def _predict_chunk(
        self, events: np.ndarray, given: np.ndarray | None, wants_gaps: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        decoder, fired, flipped = self._usual, self._assumed_events, self._assumed_observables
        if given is not None:
            decoder, (fired, flipped, given) = self._literal, self._assume(given)
        predictions, gaps = decoder.predict(events ^ fired, given, wants_gaps)
        return predictions ^ flipped, gaps

    def _correct_chunk(
        self, events: np.ndarray, given: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        decoder, fired, chances = self._usual, self._assumed_events, None
        if given is not None:
            decoder, (fired, _, chances) = self._literal, self._assume(given)
        chosen, gaps = decoder.correct(events ^ fired, chances)
        shots, errors = np.nonzero(chosen)
        # Of the instructions that were merged into an error, the likeliest stands for it.
        sources = take_rows(decoder.errors.sources, errors)
        columns = sources.items
        if chances is not None:
            rows = np.repeat(np.arange(len(shots)), np.diff(sources.starts))
            columns = columns[np.lexsort((-chances[shots[rows], columns], rows))]
        usual = self._instructions.probabilities
        corrections = np.tile(usual > 0.5, (len(events), 1)) if given is None else given > 0.5
        corrections[shots, columns[sources.starts[:-1]]] ^= True
        return corrections, gaps


def _packed_row(indices: list[int], count: int) -> np.ndarray:
    bits = np.zeros(count, np.bool_)
    bits[indices] = True
    return pack(bits)


def _distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Like np.unique(rows, axis=0, return_inverse=True), but compares whole rows as bytes."""
    if not rows.shape[1]:
        return rows[:1], np.zeros(len(rows), np.intp)
    whole_rows = rows.view(np.dtype((np.void, rows.shape[1]))).ravel()
    _, firsts, which = np.unique(whole_rows, return_index=True, return_inverse=True)
    return rows[firsts], which

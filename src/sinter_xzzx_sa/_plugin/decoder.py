"""`xzzx_sa` as a `sinter.Decoder`."""

import dataclasses
import threading
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import numpy.typing as npt
import sinter
import stim

from .._compiled.lanes import LANES
from .._compiled.ragged import take_rows
from .._decoder.policy import Policy
from .._decoder.whole import ModelDecoder
from .._model.errors import set_bits
from .._model.events import (
    check_events,
    check_packed,
    check_probabilities,
    impossible_shot,
    pack,
    unpack,
)
from .._model.settings import check_integer, check_number
from .readings import Readings
from .stream import Stream

_MOST_STREAMED = 100_000  # shots in one stream
_FEW_ERRORS = 4  # in a shot, on average. With more, a batch hardly has two shots alike.
_CHUNK_BYTES = 1 << 26  # of working memory for the shots in hand, however long the batch


@dataclasses.dataclass(frozen=True, kw_only=True)
class AnnealingDecoder(sinter.Decoder):
    """Anneals from good starts, for any detector error model. The defaults are `xzzx_sa`.

    The same settings, model and syndrome give the same answer in any batch.

    Attributes:
        effort: From 0.01 to 1000. Scales the search that a doubtful shot gets, and widens
            the test for doubt.
        min_gap: In nats. Sinter counts a shot whose gap is smaller as a discard.
        seed: An integer from 0 to 2**64 - 1.
        search: With "auto", sums weigh the cosets that annealing leaves close. With "anneal",
            which is `xzzx_sa_anneal`, Markov chains do all of the search.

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
    search: Literal["auto", "anneal"] = "auto"

    def __post_init__(self) -> None:
        check_number("effort", self.effort, 0.01, 1000)
        check_number("min_gap", self.min_gap, 0, np.inf)
        check_integer("seed", self.seed, 0, 2**64 - 1)
        if self.search not in ("auto", "anneal"):
            raise ValueError(f'search must be "auto" or "anneal", got {self.search!r}.')

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledAnnealingDecoder:
        return CompiledAnnealingDecoder(self, dem)

    def decode_via_files(self, **arguments: Any) -> None:
        if self.min_gap:
            raise ValueError(
                "A predictions file has no room for discards. "
                "Set min_gap=0, or call decode_with_gaps on the compiled decoder."
            )
        super().decode_via_files(**arguments)


class CompiledAnnealingDecoder(sinter.CompiledDecoder):
    """Each method raises a ValueError that names the shot if the model cannot produce one."""

    def __init__(self, settings: AnnealingDecoder, dem: stim.DetectorErrorModel) -> None:
        care, sums = settings.effort**0.5, settings.search == "auto"
        self._settings, self._lock = settings, threading.Lock()  # Threads would share the scratch.
        self._readings = Readings(dem, Policy(care=care, sums=sums, seed=np.uint64(settings.seed)))
        self._num_detectors, self._num_observables = dem.num_detectors, dem.num_observables
        self._usual = self._readings.usual
        detectors, observables = self._readings.assumed_symptom
        self._assumed_events = _packed_row(list(detectors), self._num_detectors)
        self._assumed_observables = _packed_row(set_bits(observables), self._num_observables)
        # The answer depends on the syndrome alone, so a repeat is decoded once.
        self._has_repeats = isinstance(self._usual, ModelDecoder) and (
            self._usual.errors.probabilities.sum() < _FEW_ERRORS or self._num_detectors < 32
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._settings, self._readings.dem)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        """Maps uint8 (shots, ceil(detectors / 8)) to uint8 (shots, ceil(observables / 8)).

        With `min_gap` above 0, each row has one more byte, which is 1 for a discard.
        """
        events = check_packed(bit_packed_detection_event_data, self._num_detectors)
        min_gap = self._settings.min_gap
        predictions, gaps = self._in_chunks(self._predict_chunk, events, None, min_gap or None)
        return np.column_stack([predictions, gaps < min_gap]) if min_gap else predictions

    def decode_batch(
        self, events: npt.ArrayLike, *, probabilities: npt.ArrayLike | None = None
    ) -> np.ndarray:
        """Maps the arguments of `decode_with_gaps` to its predictions, and measures no gap."""
        packed, given, shots = self._check(events, probabilities)
        predictions, _ = self._in_chunks(self._predict_chunk, packed, given, None)
        return unpack(predictions, self._num_observables)[shots]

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
        predictions, gaps = self._in_chunks(self._predict_chunk, packed, given, np.inf)
        return unpack(predictions, self._num_observables)[shots], gaps[shots]

    def decode_to_errors(
        self, events: npt.ArrayLike, *, probabilities: npt.ArrayLike | None = None
    ) -> np.ndarray:
        """Maps the arguments of `decode_with_gaps` to a correction, bool (shots, dem.num_errors).

        Column `k` is the `k`th `error` instruction of `dem.flattened()`, as in Stim's own
        samples of errors. A row reproduces the shot's events and its prediction.
        """
        packed, given, shots = self._check(events, probabilities)
        return self._in_chunks(self._correct_chunk, packed, given)[0][shots]

    def stream(self, *, shots: int = 1) -> Stream:
        """Returns an object whose `feed` takes events as they arrive, and whose `finish` predicts.

        A memory's model serves for any larger number of rounds, in a fixed amount of memory.
        """
        check_integer("shots", shots, 1, _MOST_STREAMED)
        if self._settings.min_gap:
            raise ValueError("A stream has no room for discards. Set min_gap=0.")
        with self._lock:
            return Stream(shots, self._readings.track, self.decode_batch, self._lock)

    def _check(
        self, events: npt.ArrayLike, probabilities: npt.ArrayLike | None
    ) -> tuple[np.ndarray, np.ndarray | None, int | slice]:
        """Also returns the index that gives results the shape of the events."""
        bits = check_events(events, self._num_detectors)
        shape = (*bits.shape[:-1], self._readings.dem.num_errors)
        given = None if probabilities is None else check_probabilities(probabilities, shape)
        return pack(np.atleast_2d(bits)), given, 0 if bits.ndim == 1 else slice(None)

    def _in_chunks(
        self, decode: Callable[..., Any], events: np.ndarray, given: np.ndarray | None, *more: Any
    ) -> tuple[np.ndarray, np.ndarray]:
        which = None
        if given is None and len(events) > 1 and self._has_repeats:
            events, which = _distinct_rows(events)
        row_bytes = self._readings.row_bytes(decode == self._correct_chunk, given is not None)
        size = LANES * max(1, _CHUNK_BYTES // (LANES * (1 + row_bytes)))
        with self._lock:
            rows = (slice(k, k + size) for k in range(0, max(1, len(events)), size))
            chunks = [decode(events[k], None if given is None else given[k], *more) for k in rows]
        results, gaps = (
            chunks[0] if len(chunks) == 1 else map(np.concatenate, zip(*chunks, strict=True))
        )
        if which is not None:
            results, gaps = results[which], gaps[which]
        if np.count_nonzero(impossible := np.isnan(gaps)):
            raise impossible_shot(int(impossible.argmax()))
        return results, gaps

    def _assume(self, given: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Takes each error likelier than not as given. Returns the packed events and observables
        of those, and the probabilities with theirs turned round."""
        num_detectors, num_observables, _, targets = self._readings.instructions
        toggled = np.zeros((len(given), num_detectors + num_observables), bool)
        if given.max(initial=0) > 0.5:
            shots, errors = np.nonzero(given > 0.5)
            rows = take_rows(targets, errors)
            np.bitwise_xor.at(toggled, (np.repeat(shots, np.diff(rows.starts)), rows.items), True)
            given = np.minimum(given, 1 - given)
        return pack(toggled[:, :num_detectors]), pack(toggled[:, num_detectors:]), given

    def _predict_chunk(
        self, events: np.ndarray, given: np.ndarray | None, enough_gap: float | None
    ) -> tuple[np.ndarray, np.ndarray]:
        decoder, fired, flipped = self._usual, self._assumed_events, self._assumed_observables
        if given is not None:
            decoder, (fired, flipped, given) = self._readings.literal, self._assume(given)
        predictions, gaps = decoder.predict(events ^ fired, given, enough_gap)
        return predictions ^ flipped, gaps

    def _correct_chunk(
        self, events: np.ndarray, given: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        decoder, fired, chances = self._usual, self._assumed_events, None
        if given is not None:
            decoder, (fired, _, chances) = self._readings.literal, self._assume(given)
        chosen, gaps = decoder.correct(events ^ fired, chances)
        shots, errors = np.nonzero(chosen)
        usual = self._readings.instructions.probabilities
        corrections = np.tile(usual > 0.5, (len(events), 1)) if given is None else given > 0.5
        corrections[shots, decoder.errors.likeliest_sources(shots, errors, chances)] ^= True
        return corrections, gaps


def _packed_row(indices: list[int], count: int) -> np.ndarray:
    row, places = np.zeros((count + 7) // 8, np.uint8), np.array(indices, np.int64)
    np.bitwise_or.at(row, places >> 3, (1 << (places & 7)).astype(np.uint8))
    return row


def _distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Like np.unique(rows, axis=0, return_inverse=True), but compares whole rows as bytes."""
    if not rows.shape[1]:
        return rows[:1], np.zeros(len(rows), np.intp)
    whole_rows = rows.view(np.dtype((np.void, rows.shape[1]))).ravel()
    _, firsts, which = np.unique(whole_rows, return_index=True, return_inverse=True)
    return rows[firsts], which

"""`xzzx_sa` as a `sinter.Decoder`."""

import dataclasses
import functools
from typing import Any

import numpy as np
import sinter
import stim

from .._anneal.annealer import Annealer
from .._compiled.jit import jit
from .._compiled.ragged import Ragged, ragged
from .._model.blocks import Block, split_into_blocks
from .._model.errors import read_errors, set_bits
from .._model.events import check_and_pack, check_packed, impossible_shot, pack, unpack
from .._model.model import build_model
from .._model.settings import check_integer, check_number

_CHUNK_BYTES = 1 << 24  # of working memory for the shots in hand, however long the batch


@dataclasses.dataclass(frozen=True, kw_only=True)
class AnnealingDecoder(sinter.Decoder):
    """Anneals from greedy starts, for any detector error model. The defaults are `xzzx_sa`.

    The same settings, model and syndrome give the same answer in any batch.

    Attributes:
        effort: From 0.01 to 1000. Scales the sweeps that a doubtful shot gets.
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
        self._settings = settings
        self._errors = errors = read_errors(dem)
        self._blocks = [_BlockDecoder(block, settings) for block in split_into_blocks(errors)]
        detectors, observables = errors.assumed_symptom
        self._assumed_events = _packed_row(list(detectors), errors.num_detectors)
        self._assumed_observables = _packed_row(set_bits(observables), errors.num_observables)
        # Compiles the last kernel now, so that sinter does not time that as a batch.
        _add_rows(np.zeros((0, 0), np.uint8), ragged([]), np.zeros((0, 0), np.uint8))

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        """Maps uint8 (shots, ceil(detectors / 8)) to uint8 (shots, ceil(observables / 8)).

        With `min_gap` above 0, each row has one more byte, which is 1 for a discard.
        """
        events = check_packed(bit_packed_detection_event_data, self._errors.num_detectors)
        min_gap = self._settings.min_gap
        predictions, gaps = self._decode(events, measure_gaps=bool(min_gap))
        return np.column_stack([predictions, gaps < min_gap]) if min_gap else predictions

    def decode_with_gaps(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Maps bool (shots, detectors) to bool (shots, observables) and float64 (shots,).

        A gap is the estimated log-odds of the predicted coset over the next, in nats. It is
        infinite where the syndrome settles the observables.
        """
        packed = check_and_pack(events, self._errors.num_detectors)
        predictions, gaps = self._decode(packed, measure_gaps=True)
        return unpack(predictions, self._errors.num_observables), gaps

    def decode_to_errors(self, events: np.ndarray) -> np.ndarray:
        """Maps bool (shots, detectors) to a correction, bool (shots, dem.num_errors).

        Column `k` is the `k`th `error` instruction of `dem.flattened()`, as in Stim's own
        samples of errors. A row reproduces the shot's events and its prediction.
        """
        packed = check_and_pack(events, self._errors.num_detectors)
        corrections, _ = self._decode(packed, to_errors=True)
        return unpack(corrections, self._errors.num_instructions)

    def _decode(
        self, events: np.ndarray, *, measure_gaps: bool = False, to_errors: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        errors, first = self._errors, self._assumed_observables
        if to_errors:
            first = _packed_row(errors.assumed_instructions, errors.num_instructions)
        # The answer depends on the syndrome alone, so one that repeats is decoded once.
        distinct, which = _distinct_rows(events ^ self._assumed_events)
        results, gaps = np.tile(first, (len(distinct), 1)), np.full(len(distinct), np.inf)
        size = max(32, _CHUNK_BYTES // (1 + errors.num_detectors + len(errors.symptoms)))
        for start in range(0, len(distinct), size):
            chunk = slice(start, start + size)
            bits = unpack(distinct[chunk], errors.num_detectors) if self._blocks[1:] else None
            for block in self._blocks:
                states, block_gaps = block.annealer.anneal(
                    distinct[chunk] if bits is None else pack(bits[:, block.detectors]),
                    seed=self._settings.seed,
                    measure_gaps=measure_gaps,
                )
                _add_rows(
                    states, block.instructions if to_errors else block.observables, results[chunk]
                )
                gaps[chunk] = np.minimum(gaps[chunk], block_gaps)
        if np.isnan(gaps).any():
            raise impossible_shot(int(np.isnan(gaps[which]).argmax()))
        return results[which], gaps[which]


class _BlockDecoder:
    def __init__(self, block: Block, settings: AnnealingDecoder) -> None:
        self.detectors = block.detectors
        self._model = build_model(block.errors)
        self.annealer = Annealer(self._model, float(settings.effort))
        self.observables = ragged([set_bits(mask) for _, mask in self._model.symptoms()])

    @functools.cached_property
    def instructions(self) -> Ragged:
        return ragged(self._model.instructions())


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


@jit
def _add_rows(states: np.ndarray, effects: Ragged, results: np.ndarray) -> None:
    """Toggles in each shot's packed result the bits that `effects` lists for its flips."""
    for shot in range(len(states)):
        for site in range(states.shape[1]):
            if states[shot, site]:
                flip = 4 * site + states[shot, site]
                for k in range(effects.starts[flip], effects.starts[flip + 1]):
                    results[shot, effects.items[k] >> 3] ^= 1 << (effects.items[k] & 7)

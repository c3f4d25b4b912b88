"""Decodes shots as they stream by, and keeps count."""

import collections
import dataclasses
import functools
import hashlib
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import sinter
import stim

from .._model.events import pack, unpack
from .._register.gap_sampler import FAILED, KEPT, count_by_gap
from .._runs.workers.stream import map_stream
from .blame import naming_the_shot
from .recording import Shots

_GAP_BITS = 1 << 25  # of events that are unpacked at once


class Decoded(NamedTuple):
    predictions: np.ndarray  # bit-packed
    gaps: np.ndarray | None
    seconds: float


class Tally:
    """Mistakes are counted only where the true flips are known."""

    def __init__(self) -> None:
        self.shots = self.mistakes = 0
        self._seconds = 0.0
        self._by_gap: collections.Counter[str] = collections.Counter()
        self._digest = hashlib.sha256()

    def add(self, shots: Shots, decoded: Decoded) -> None:
        self.shots += len(shots.events)
        self._seconds += decoded.seconds
        if shots.flips is None:
            return
        wrong = (decoded.predictions != shots.flips).any(axis=1)
        self.mistakes += int(wrong.sum())
        if decoded.gaps is not None:
            self._by_gap += count_by_gap(KEPT, decoded.gaps)
            self._by_gap += count_by_gap(FAILED, decoded.gaps[wrong])
            self._digest.update(shots.events.tobytes())
            self._digest.update(b"" if shots.soft is None else shots.soft.tobytes())

    def as_stats(
        self, decoder: str, dem: stim.DetectorErrorModel, metadata: Any
    ) -> sinter.TaskStats:
        """Results of other shots, or of another model, get another `strong_id`."""
        task = self._digest.copy()
        task.update(ascii((decoder, str(dem), metadata)).encode())
        return sinter.TaskStats(
            strong_id=task.hexdigest(),
            decoder=decoder,
            json_metadata=metadata,
            shots=self.shots,
            errors=self.mistakes,
            seconds=self._seconds,
            custom_counts=self._by_gap,
        )


@dataclasses.dataclass
class Predictor:
    name: str
    decoder: Any
    dem: stim.DetectorErrorModel
    wants_gaps: bool = False

    def run(
        self, batches: Iterable[Shots], record: Callable[[Shots, Decoded], None], workers: int = 1
    ) -> None:
        """Calls `record` for each batch, in order."""
        map_stream(
            self.name,
            self._set_up,
            _numbered(batches),
            lambda item, decoded: record(item[1], decoded),
            workers,
        )

    def _set_up(self) -> Callable[[tuple[int, Shots]], Decoded]:
        return functools.partial(self._decode_batch, self._compile(self.dem))

    def _compile(self, dem: stim.DetectorErrorModel) -> Any:
        try:
            compiled = self.decoder.compile_decoder_for_dem(dem=dem)
        except NotImplementedError:
            raise ValueError(
                f"{self.name} decodes only whole files; run it with `sinter predict`"
            ) from None
        if self.wants_gaps and not hasattr(compiled, "decode_with_gaps"):
            raise ValueError(f"{self.name} gives no gaps; choose a decoder that does, like xzzx_sa")
        return compiled

    def _decode_batch(self, compiled: Any, item: tuple[int, Shots]) -> Decoded:
        first, shots = item
        began, rows = time.process_time(), np.arange(len(shots.events))
        predictions, gaps = naming_the_shot(
            lambda some: self._decode(compiled, shots.take(some)), rows, first + rows
        )
        if predictions.shape != (len(rows), (self.dem.num_observables + 7) // 8):
            raise ValueError(
                f"{self.name} gives more than predictions, such as discards, for which the output "
                "has no room. Leave out min_gap, and ask for gaps"
            )
        return Decoded(predictions, gaps, time.process_time() - began)

    def _decode(self, compiled: Any, shots: Shots) -> tuple[np.ndarray, np.ndarray | None]:
        events = shots.events
        if self.wants_gaps:
            count = self.dem.num_detectors
            parts = np.array_split(events, 1 + len(events[1:]) // max(1, _GAP_BITS // count))
            results = (compiled.decode_with_gaps(unpack(part, count)) for part in parts)
            predictions, gaps = map(np.concatenate, zip(*results, strict=True))
            return pack(predictions), gaps
        return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events), None


def _numbered(batches: Iterable[Shots]) -> Iterator[tuple[int, Shots]]:
    first = 0
    for shots in batches:
        yield first, shots
        first += len(shots.events)

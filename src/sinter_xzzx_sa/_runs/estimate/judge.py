"""Asks a decoder which shots it gets wrong."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import sinter
import stim

from .noise import Level, Noise
from .shots import Shots, stacked

_BATCH_SHOTS = 4096
_BATCH_HITS = 1 << 20


class Stopped(Exception):
    """The work in hand is no longer wanted."""


def compile_decoder(
    decoder: sinter.Decoder, dem: stim.DetectorErrorModel
) -> sinter.CompiledDecoder:
    try:
        return decoder.compile_decoder_for_dem(dem=dem)
    except NotImplementedError:
        return _ThroughFiles(decoder, dem)


class Judge:
    """Holds the decoder, compiled once for the real noise, and notes the lightest failure."""

    def __init__(self, noise: Noise, decoder: sinter.Decoder, dem: stim.DetectorErrorModel) -> None:
        self.noise = noise
        self.should_stop: Callable[[], bool] = lambda: False
        self.decodes = 0
        self.work = 0  # Shots and hits: a measure of time that is the same on each machine.
        self.lightest: np.ndarray | None = None  # kinds
        self._decoder = compile_decoder(decoder, dem)

    def wrong(self, shots: Shots) -> np.ndarray:
        """Bool (shots, observables)."""
        parts = [np.zeros((0, self.noise.num_observables), bool)]
        for start in range(0, shots.size, _BATCH_SHOTS):
            rows = np.arange(start, min(start + _BATCH_SHOTS, shots.size))
            parts.append(self._decode(shots if len(rows) == shots.size else shots.take(rows)))
        return np.concatenate(parts)

    def fails(self, shots: Shots, observables: np.ndarray | slice = slice(None)) -> np.ndarray:
        return np.asarray(self.wrong(shots)[:, observables].any(axis=1))

    def failures_among(
        self,
        size: int,
        level: Level,
        rng: np.random.Generator,
        observables: np.ndarray | slice = slice(None),
    ) -> Shots:
        """The failing shots of a plain sample."""
        batch = max(1, int(min(_BATCH_SHOTS, _BATCH_HITS / (1 + level.hits))))
        drawn = (level.draw(min(batch, size - start), rng) for start in range(0, size, batch))
        return stacked([shots.where(self.fails(shots, observables)) for shots in drawn])

    def _decode(self, shots: Shots) -> np.ndarray:
        if self.should_stop():
            raise Stopped
        events, flips = self.noise.events_and_flips(shots)
        predictions = self._decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        check_predictions(np.shape(predictions), flips.shape)
        wrong = np.unpackbits(
            np.asarray(predictions, np.uint8) ^ flips,
            axis=1,
            count=self.noise.num_observables,
            bitorder="little",
        ).view(bool)
        self.decodes += shots.size
        self.work += shots.size + len(shots.errors)
        if len(failing := np.flatnonzero(wrong.any(axis=1))):
            errors = shots.take(failing[[shots.lengths[failing].argmin()]]).errors
            if self.lightest is None or len(errors) < len(self.lightest):
                self.lightest = self.noise.kinds[errors]
        return wrong


def check_predictions(got: tuple[int, ...], expected: tuple[int, ...]) -> None:
    if got == (expected[0], expected[1] + 1):
        raise ValueError(
            "This decoder can discard shots, but the rate among all shots is wanted. "
            "Turn its discards off, as with min_gap=0, or count kept shots with sinter."
        )
    if got != expected:
        raise ValueError(f"The decoder's predictions have the shape {got}, not {expected}.")


class _ThroughFiles(sinter.CompiledDecoder):
    """For a decoder that has only `decode_via_files`."""

    def __init__(self, decoder: sinter.Decoder, dem: stim.DetectorErrorModel) -> None:
        self._decoder, self._dem = decoder, dem

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        shots = len(bit_packed_detection_event_data)
        with tempfile.TemporaryDirectory() as scratch:
            model, events, out = (Path(scratch, name) for name in ("dem", "events", "predictions"))
            model.write_text(f"{self._dem}\n", "utf-8")  # Stim's `to_file` hides a full disk.
            events.write_bytes(bit_packed_detection_event_data.tobytes())
            self._decoder.decode_via_files(
                num_shots=shots,
                num_dets=self._dem.num_detectors,
                num_obs=self._dem.num_observables,
                dem_path=model,
                dets_b8_in_path=events,
                obs_predictions_b8_out_path=out,
                tmp_dir=Path(scratch),
            )
            return np.fromfile(out, np.uint8).reshape(shots, -1)

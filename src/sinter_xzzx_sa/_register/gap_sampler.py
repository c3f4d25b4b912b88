"""`xzzx_sa_gaps`: a sinter sampler that counts kept shots and their failures by gap."""

import collections
import time

import numpy as np
import sinter
import stim

from .._plugin.decoder import AnnealingDecoder

# A count is named like "kept:3.25", by the least gap of its bin. Results files hold these names.
KEPT, FAILED = "kept", "failed"
_BIN_NATS = 0.25
_LAST_BIN_NATS = 50


class GapSampler(sinter.Sampler, sinter.Decoder):
    """Where sinter wants only predictions, it is `xzzx_sa`."""

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return AnnealingDecoder().compile_decoder_for_dem(dem=dem)

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        return _CompiledGapSampler(task)


class _CompiledGapSampler(sinter.CompiledSampler):
    def __init__(self, task: sinter.Task) -> None:
        circuit, dem = task.circuit, task.detector_error_model
        self._sampler = circuit.compile_detector_sampler()
        self._decoder = AnnealingDecoder().compile_decoder_for_dem(dem=dem)
        self._detectors = _chosen(task.postselection_mask, circuit.num_detectors)
        self._observables = _chosen(task.postselected_observables_mask, circuit.num_observables)

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        events, flips = self._sampler.sample(suggested_shots, separate_observables=True)
        quiet = ~events[:, self._detectors].any(axis=1)
        predictions, gaps = self._decoder.decode_with_gaps(events[quiet])
        wrong = predictions != flips[quiet]
        kept = ~wrong[:, self._observables].any(axis=1)
        failed = kept & wrong.any(axis=1)
        return sinter.AnonTaskStats(
            shots=len(events),
            errors=int(failed.sum()),
            discards=len(events) - int(kept.sum()),
            seconds=time.monotonic() - start,
            custom_counts=count_by_gap(KEPT, gaps[kept]) + count_by_gap(FAILED, gaps[failed]),
        )


def _chosen(mask: np.ndarray | None, count: int) -> np.ndarray:
    if mask is None:
        return np.zeros(0, int)
    return np.flatnonzero(np.unpackbits(mask, count=count, bitorder="little"))


def count_by_gap(word: str, gaps: np.ndarray) -> collections.Counter[str]:
    bins = (np.clip(gaps, 0, _LAST_BIN_NATS) / _BIN_NATS).astype(int)
    counts = enumerate(np.bincount(bins).tolist())
    return collections.Counter({f"{word}:{k * _BIN_NATS:g}": n for k, n in counts if n})

"""Streams of shots that are the same for each decoder: sampled from a circuit, or recorded."""

import dataclasses
import itertools
from collections.abc import Iterator

import numpy as np
import stim

LARGEST_BATCH = 1024  # As in sinter.
_SEED = 1

Batch = tuple[np.ndarray, np.ndarray]  # Detection events and observable flips, bit-packed.


@dataclasses.dataclass(frozen=True)
class SampledShots:
    dem: stim.DetectorErrorModel
    circuit: stim.Circuit

    def batches(self) -> Iterator[Batch]:
        sampler = self._sampler()
        return (self._sample(sampler, size) for size in _sizes())

    def specimen(self, shots: int = LARGEST_BATCH) -> Batch:
        """Stim's seeds hold only for one version and kind of CPU, so this tells streams apart."""
        return self._sample(self._sampler(), shots)

    def _sampler(self) -> stim.CompiledDetectorSampler:
        return self.circuit.compile_detector_sampler(seed=_SEED)

    def _sample(self, sampler: stim.CompiledDetectorSampler, shots: int) -> Batch:
        return sampler.sample(shots, separate_observables=True, bit_packed=True)


@dataclasses.dataclass(frozen=True)
class RecordedShots:
    dem: stim.DetectorErrorModel
    events: np.ndarray
    flips: np.ndarray
    predictions: dict[str, np.ndarray]  # Those that came with the data, by decoder.

    def batches(self) -> Iterator[Batch]:
        for start, stop in itertools.pairwise(itertools.accumulate(_sizes(), initial=0)):
            if start >= len(self.events):
                return
            yield self.events[start:stop], self.flips[start:stop]

    def specimen(self) -> Batch:
        return self.events, self.flips


Shots = SampledShots | RecordedShots


def _sizes() -> Iterator[int]:
    """1, 1, 2, 4 and so on: a batch ends at each power of two."""
    total = 0
    while True:
        yield (size := min(max(total, 1), LARGEST_BATCH))
        total += size

"""Counts one decoder's failures and CPU time on a fixed stream of shots."""

import collections
import dataclasses
import platform
import re
import time
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import sinter
import stim

from .._paper.baselines.solver import SOLVER
from .cases import Case
from .circuits import build_circuit, error_model
from .markdown import duration

_STREAM_SEED, _WARM_UP_SEED = 1, 2
_LARGEST_BATCH = 1024  # As in sinter.


@dataclasses.dataclass(frozen=True, kw_only=True)
class Allowance:
    """How far one measurement may go. The shots double, so any two share a power of two."""

    seconds: float
    shots: int

    def allows_doubling(self, *, shots: int, seconds: float) -> bool:
        return 2 * shots <= self.shots and 2 * seconds <= self.seconds


class Experiment:
    """One case's circuit and model. Each decoder meets the same shots, in the same order."""

    def __init__(self, case: Case) -> None:
        self._circuit = build_circuit(case)
        self._dem = error_model(case, self._circuit)
        # Stim's seeds hold only for one version and kind of CPU, so the stream is fingerprinted.
        stream = zlib.crc32(_sample(self._sampler(_STREAM_SEED), _LARGEST_BATCH)[0].tobytes())
        self.metadata = {**case, "cpu": cpu_name(), "stream": f"{stream:08x}"}

    def measure(self, name: str, decoder: sinter.Decoder, allowance: Allowance) -> sinter.TaskStats:
        """Only decoding is timed: compiling, a warm-up and sampling are not."""
        compiled = self._warmed_up(decoder)
        sampler = self._sampler(_STREAM_SEED)
        shots, errors, seconds = 0, 0, 0.0
        counts = collections.Counter[str]()
        while shots == 0 or allowance.allows_doubling(shots=shots, seconds=seconds):
            goal = max(1, 2 * shots)
            while shots < goal:
                events, flips = _sample(sampler, min(goal - shots, _LARGEST_BATCH))
                start = cpu_seconds()
                guesses = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
                seconds += cpu_seconds() - start
                errors += int((guesses != flips).any(axis=1).sum())
                shots += len(events)
            counts[f"first_{shots}"] = errors
        return sinter.TaskStats(
            strong_id=self._strong_id(name),
            decoder=name,
            json_metadata=self.metadata,
            shots=shots,
            errors=errors,
            seconds=seconds,
            custom_counts=+counts,
        )

    def footprint(self, decoder: sinter.Decoder) -> collections.Counter[str]:
        """The time to compile once the kernels are loaded, and the peak of Python's heap.

        That heap holds NumPy's and Numba's arrays, but nothing of a decoder written in C++.
        """
        start = time.process_time()
        decoder.compile_decoder_for_dem(dem=self._dem)
        seconds = time.process_time() - start
        tracemalloc.start()
        try:
            self._warmed_up(decoder)
            _, peak = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
        return collections.Counter(compile_microseconds=round(seconds * 1e6), peak_bytes=peak)

    def _warmed_up(self, decoder: sinter.Decoder) -> sinter.CompiledDecoder:
        compiled = decoder.compile_decoder_for_dem(dem=self._dem)
        events, _ = _sample(self._sampler(_WARM_UP_SEED), 2)
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        return compiled

    def _sampler(self, seed: int) -> stim.CompiledDetectorSampler:
        return self._circuit.compile_detector_sampler(seed=seed)

    def _strong_id(self, name: str) -> str:
        return sinter.Task(
            circuit=self._circuit,
            detector_error_model=self._dem,
            decoder=name,
            json_metadata=self.metadata,
        ).strong_id()


def cpu_seconds() -> float:
    return time.process_time() + SOLVER.cpu_seconds


def _sample(sampler: stim.CompiledDetectorSampler, shots: int) -> tuple[np.ndarray, np.ndarray]:
    return sampler.sample(shots, separate_observables=True, bit_packed=True)


def failures_on_shared_shots(a: sinter.TaskStats, b: sinter.TaskStats) -> tuple[int, int, int]:
    """The failures of two measurements of one case on the shots that both reached, and how many."""
    shots = min(a.shots, b.shots)
    return a.custom_counts[f"first_{shots}"], b.custom_counts[f"first_{shots}"], shots


def seconds_per_shot(stats: sinter.TaskStats) -> float:
    """The CSV keeps milliseconds, so a total below that counts as half of one."""
    return max(stats.seconds, 5e-4) / stats.shots


def summarize(stats: sinter.TaskStats) -> str:
    time_a_shot = duration(seconds_per_shot(stats))
    return f"{stats.decoder} failed {stats.errors:,} of {stats.shots:,} shots, at {time_a_shot}"


def cpu_name() -> str:
    """The processor's model and widest vectors: a virtual machine may name only the brand."""
    cpuinfo = Path("/proc/cpuinfo")
    text = cpuinfo.read_text() if cpuinfo.exists() else ""
    model = re.search(r"^model name\s*: (.+)$", text, re.MULTILINE)
    name = model[1].strip() if model else platform.processor() or platform.machine()
    vectors = " with AVX-512" if " avx512bw" in text else " with AVX2" if " avx2" in text else ""
    return name + vectors

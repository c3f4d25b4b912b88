"""Counts one decoder's failures and CPU time on a fixed stream of shots."""

import collections
import dataclasses
import hashlib
import itertools
import json
import math
import platform
import re
import time
import tracemalloc
import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
import sinter

from .._paper.baselines.solver import SOLVER
from .._runs.estimate.judge import check_predictions, compile_decoder
from .cases import Case
from .circuits import sampled_shots
from .markdown import duration
from .names import DEFAULT, STORED
from .posteriors import score
from .shots import Shots

ENOUGH_FAILURES = 100  # To support a comparison: a rate is then known to a tenth.
_MAX_SINGLE_SHOTS = 10_000


@dataclasses.dataclass(frozen=True, kw_only=True)
class Allowance:
    """How far one measurement may go. The shots double, so any two share a power of two."""

    seconds: float
    shots: int
    longest: float = 0  # The seconds for a decoder that is short of failures.

    def allows_doubling(self, *, shots: int, seconds: float) -> bool:
        return 2 * shots <= self.shots and 2 * seconds <= self.seconds

    def is_worth_extending(self, *, shots: int, seconds: float, failures: int) -> bool:
        """Whether failures are too few, and with some luck could be enough by the longest time."""
        growth = min(self.shots / shots, self.longest / max(seconds, 1e-9))
        if failures >= ENOUGH_FAILURES or growth < 2:
            return False
        hoped = failures + 2 * math.sqrt(failures) + 4  # About a 98% upper limit.
        return bool(hoped * 2 ** math.floor(math.log2(growth)) >= ENOUGH_FAILURES)


@dataclasses.dataclass(frozen=True)
class Answers:
    """What a function gave for the first shots of a stream, beside their true flips."""

    answers: np.ndarray
    flips: np.ndarray
    seconds: float


class Experiment:
    """One case's model and shots. Each decoder meets the same shots, in the same order."""

    def __init__(self, case: Case, shots: Shots | None = None) -> None:
        self.shots = shots or sampled_shots(case)
        self.posteriors: np.ndarray | None = None  # Of the first shots, to score decoders by.
        self._defaults_failures: np.ndarray | None = None
        events, flips = self.shots.specimen()
        self._warm_up_shape = flips[-1:].shape
        self._warm_up_shot = events[-1:]
        stream = zlib.crc32(events.tobytes())
        self.metadata = {**case, "cpu": cpu_name(), "stream": f"{stream:08x}"}

    def measure(self, name: str, decoder: sinter.Decoder, allowance: Allowance) -> sinter.TaskStats:
        """Only decoding is timed: compiling, a warm-up and sampling are not."""
        return self.tally(name, self.answer(self._warmed_up(decoder), allowance))

    def answer(self, function: Callable[[np.ndarray], np.ndarray], allowance: Allowance) -> Answers:
        answers, flips, shots, seconds, failures = [], [], 0, 0.0, 0
        for events, batch_flips in self.shots.batches():
            start = cpu_seconds()
            answers.append(function(events))
            seconds += cpu_seconds() - start
            flips.append(batch_flips)
            shots += len(events)
            if allowance.longest:
                failures += int((answers[-1] != batch_flips).any(axis=1).sum())
            if shots.bit_count() == 1 and not (
                allowance.allows_doubling(shots=shots, seconds=seconds)
                or allowance.is_worth_extending(shots=shots, seconds=seconds, failures=failures)
            ):
                break
        return Answers(np.concatenate(answers), np.concatenate(flips), seconds)

    def tally(self, name: str, predicted: Answers) -> sinter.TaskStats:
        """Counts the failures up to each power of two, and to the end."""
        failed = (predicted.answers != predicted.flips).any(axis=1)
        failures = np.cumsum(failed)
        shots = len(failures)
        marks = {shots, *(1 << power for power in range(shots.bit_length()))}
        counts = collections.Counter({f"first_{mark}": int(failures[mark - 1]) for mark in marks})
        if name == DEFAULT:
            self._defaults_failures = failed
        elif (theirs := self._defaults_failures) is not None:
            shared = min(shots, len(theirs))
            both = failed[:shared] & theirs[:shared]
            counts.update({"both": int(both.sum()), "default": int(theirs[:shared].sum())})
        if self.posteriors is not None:
            counts += score(predicted.answers, self.posteriors)
        return sinter.TaskStats(
            strong_id=hashlib.sha256(json.dumps([name, self.metadata]).encode()).hexdigest(),
            decoder=name,
            json_metadata=self.metadata,
            shots=shots,
            errors=int(failures[-1]),
            seconds=predicted.seconds,
            custom_counts=+counts,
        )

    def latency(self, decoder: sinter.Decoder, allowance: Allowance) -> collections.Counter[str]:
        """The median and the 99th percentile of the time of a call with one shot."""
        decode, times = self._warmed_up(decoder), []
        shots = (shot[None] for events, _ in self.shots.batches() for shot in events)
        deadline = cpu_seconds() + allowance.seconds
        for shot in itertools.islice(shots, min(allowance.shots, _MAX_SINGLE_SHOTS)):
            start = cpu_seconds()
            decode(shot)
            times.append((end := cpu_seconds()) - start)
            if end > deadline:
                break
        median, tail = np.rint(1e9 * np.percentile(times, [50, 99])).astype(int).tolist()
        return collections.Counter(single_shots=len(times), median_ns=median, p99_ns=tail)

    def footprint(self, decoder: sinter.Decoder) -> collections.Counter[str]:
        """The time to compile once the kernels are loaded, and the peak of Python's heap.

        That heap holds NumPy's and Numba's arrays, but nothing of a decoder written in C++.
        """
        start = cpu_seconds()
        compile_decoder(decoder, self.shots.dem)
        seconds = cpu_seconds() - start
        tracemalloc.start()
        try:
            self._warmed_up(decoder)
            _, peak = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
        return collections.Counter(compile_microseconds=round(seconds * 1e6), peak_bytes=peak)

    def _warmed_up(self, decoder: sinter.Decoder) -> Callable[[np.ndarray], np.ndarray]:
        compiled = compile_decoder(decoder, self.shots.dem)

        def decode(events: np.ndarray) -> np.ndarray:
            return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)

        check_predictions(np.shape(decode(self._warm_up_shot)), self._warm_up_shape)
        return decode


def cpu_seconds() -> float:
    return time.process_time() + SOLVER.cpu_seconds


def failures_on_shared_shots(a: sinter.TaskStats, b: sinter.TaskStats) -> tuple[int, int, int]:
    """The failures of two measurements of one case on the shots that both reached, and how many."""
    shots = min(a.shots, b.shots)
    return a.custom_counts[f"first_{shots}"], b.custom_counts[f"first_{shots}"], shots


def failures_in_common(stats: sinter.TaskStats, default: sinter.TaskStats) -> int:
    """Those that it shares with the default decoder. Unless the two ran together, none is known."""
    is_current = stats.custom_counts["default"] == failures_on_shared_shots(stats, default)[1]
    return stats.custom_counts["both"] if is_current else 0


def seconds_per_shot(stats: sinter.TaskStats) -> float:
    """The CSV keeps milliseconds, so a total below that counts as half of one."""
    return max(stats.seconds, 5e-4) / stats.shots


def is_timed(stats: sinter.TaskStats) -> bool:
    return not stats.decoder.startswith(STORED)


def summarize(stats: sinter.TaskStats) -> str:
    speed = f", at {duration(seconds_per_shot(stats))}" if is_timed(stats) else ""
    return f"{stats.decoder} failed {stats.errors:,} of {stats.shots:,} shots{speed}"


def cpu_name() -> str:
    """The processor's model and widest vectors: a virtual machine may name only the brand."""
    cpuinfo = Path("/proc/cpuinfo")
    text = cpuinfo.read_text() if cpuinfo.exists() else ""
    model = re.search(r"^model name\s*: (.+)$", text, re.MULTILINE)
    name = model[1].strip() if model else platform.processor() or platform.machine()
    vectors = " with AVX-512" if " avx512bw" in text else " with AVX2" if " avx2" in text else ""
    return name + vectors

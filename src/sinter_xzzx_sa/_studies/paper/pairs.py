"""Two decoders on the same shots, as one sinter task, so that it resumes and runs on a cluster."""

import collections
import dataclasses
import time

import numpy as np
import sinter

from .statistics import Pair

_JOIN = "+"


def pair_name(*names: str) -> str:
    return _JOIN.join(names)


@dataclasses.dataclass(frozen=True)
class PairedSampler(sinter.Sampler):
    """The errors of a row are the first decoder's. Its custom counts hold the second's."""

    first: sinter.Decoder
    second: sinter.Decoder

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        return _CompiledPair(task, self.first, self.second)


class _CompiledPair(sinter.CompiledSampler):
    def __init__(self, task: sinter.Task, *decoders: sinter.Decoder) -> None:
        self._sampler = task.circuit.compile_detector_sampler()
        self._decoders = [
            x.compile_decoder_for_dem(dem=task.detector_error_model) for x in decoders
        ]

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        events, flips = self._sampler.sample(
            suggested_shots, separate_observables=True, bit_packed=True
        )
        first, second = (
            (decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events) != flips).any(
                1
            )
            for decoder in self._decoders
        )
        counts = collections.Counter(second=int(second.sum()), both=int((first & second).sum()))
        return sinter.AnonTaskStats(
            shots=len(events),
            errors=int(first.sum()),
            seconds=time.monotonic() - start,
            custom_counts=+counts,
        )


def unpaired(row: sinter.TaskStats) -> list[sinter.TaskStats]:
    """A row for each decoder. The seconds stay those of the two together."""
    names = row.decoder.split(_JOIN)
    if len(names) != 2:
        return [row]
    counts = collections.Counter(paired=row.shots, both=row.custom_counts["both"])
    return [
        row.with_edits(decoder=name, errors=errors, custom_counts=counts)
        for name, errors in zip(names, (row.errors, row.custom_counts["second"]), strict=True)
    ]


def is_paired(row: sinter.TaskStats) -> bool:
    return row.custom_counts["paired"] == row.shots


def resampled(pair: Pair, random: np.random.RandomState) -> Pair:
    """The two rows of as many shots, drawn from the pair's own with replacement."""
    first, second = pair
    both = first.custom_counts["both"]
    cells = [both, first.errors - both, second.errors - both]
    chances = np.array([*cells, first.shots - sum(cells)]) / first.shots
    both, only_first, only_second, _ = random.multinomial(first.shots, chances).tolist()
    return first.with_edits(errors=both + only_first), second.with_edits(errors=both + only_second)

"""What is measured of long memories alone: a process's set-up and memory, and streams."""

import collections
import itertools

import numpy as np
import sinter

from ..._model.events import unpack
from ..._model.limits import MAX_DETECTORS
from ..._register.presets import has_windows
from ..cases import Case
from ..circuits import sampled_shots
from ..measure import Allowance, Experiment, cpu_seconds
from ..shots import RecordedShots
from .process import measure_process

_ROUNDS = 1 << 22  # in all of a case's shots
_MOST_STREAMS = 2000
_WARM_UP_ROUNDS = 200  # enough for windows


def recorded_shots(case: Case) -> RecordedShots:
    """Sampled once for all decoders, since one long shot takes Stim as long as hundreds."""
    sampled = sampled_shots(case)
    count = 1 << (_ROUNDS // case["rounds"]).bit_length() - 1
    return RecordedShots(sampled.dem, *sampled.specimen(count), predictions={})


def check_guest(experiment: Experiment, decoder: sinter.Decoder) -> None:
    if experiment.shots.dem.num_detectors > MAX_DETECTORS and not has_windows(decoder):
        raise ValueError("if it unrolls so long a model, it takes all of the memory")


def measure_long(
    experiment: Experiment, decoder: sinter.Decoder, allowance: Allowance
) -> collections.Counter[str]:
    small = sampled_shots({**experiment.metadata, "d": 3, "rounds": _WARM_UP_ROUNDS})
    warm_up, own = ((each.dem, next(each.batches())[0]) for each in (small, experiment.shots))
    counts = measure_process(decoder, warm_up, own)
    return counts + _streams(experiment, decoder, allowance) if has_windows(decoder) else counts


def _streams(
    experiment: Experiment, decoder: sinter.Decoder, allowance: Allowance
) -> collections.Counter[str]:
    """Each shot is a stream of its own, and is fed a round's worth of detectors at a time."""
    dem, rounds = experiment.shots.dem, experiment.metadata["rounds"]
    stream = decoder.compile_decoder_for_dem(dem=dem).stream()
    shots = (shot for events, _ in experiment.shots.batches() for shot in events)
    totals, finishes = [], []
    # The first is a warm-up.
    for shot in itertools.islice(shots, 1 + min(allowance.shots, _MOST_STREAMS)):
        pieces = unpack(shot, dem.num_detectors).reshape(rounds, 1, -1)
        start = cpu_seconds()
        for piece in pieces:
            stream.feed(piece)
        fed = cpu_seconds()
        stream.finish()
        finishes.append((end := cpu_seconds()) - fed)
        totals.append(end - start)
        if sum(totals[1:]) > allowance.seconds:
            break
    median, tail = np.rint(1e9 * np.percentile(finishes[1:], [50, 99])).astype(int).tolist()
    return collections.Counter(
        streams=len(totals) - 1,
        stream_ns=round(1e9 * sum(totals[1:])),
        finish_median_ns=median,
        finish_p99_ns=tail,
    )

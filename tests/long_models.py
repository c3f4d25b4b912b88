"""Models that are long enough for windows, and the same models decoded whole."""

from unittest import mock

import numpy as np
import stim
from oracles import compiled

from sinter_xzzx_sa._decoder.whole import ModelDecoder
from sinter_xzzx_sa._plugin import readings
from sinter_xzzx_sa._windows.long import LongDecoder


def in_windows(dem, **settings):
    """Even where it is small enough for the whole to be quicker."""
    with always_in_windows():
        decoder = compiled(dem, **settings)
    assert isinstance(decoder._usual, LongDecoder)
    return decoder


def always_in_windows():
    return mock.patch.object(readings, "_FEW_ERRORS", 0)


def whole(dem, **settings):
    with mock.patch.object(readings, "longest_overlap", return_value=0):
        return compiled(dem, **settings)


def blocks_of(decoder):
    """The decoders of the whole model's blocks, or those of the windows that are in use."""
    if not isinstance(decoder._usual, LongDecoder):
        return decoder._usual.decoders
    parts = [
        part for each in decoder._usual.course.windows.values() for part in vars(each).values()
    ]
    models = dict.fromkeys(part for part in parts if isinstance(part, ModelDecoder))
    return [block for model in models for block in model.decoders]


def rewritten(dem, chance=lambda p: p, detector=lambda k: k):
    """Flat, with no coordinates, and with each probability and each detector mapped."""
    lines = []
    for error in (each for each in dem.flattened() if each.type == "error"):
        targets = (
            f"D{detector(target.val)}" if target.is_relative_detector_id() else str(target)
            for target in error.targets_copy()
        )
        lines.append(f"error({chance(error.args_copy()[0])}) {' '.join(targets)}")
    return stim.DetectorErrorModel("\n".join(lines))


def uneven(dem, seed=0):
    """As if learned: no two rounds are alike."""
    random = np.random.default_rng(seed)
    return rewritten(dem, lambda p: p * random.uniform(0.5, 1.5))


def repetition(distance, rounds, p, readout):
    """Detector `k` of round `t` is `t * (distance - 1) + k`. The last readout is perfect."""
    last = distance - 2
    space = [f"error({p}) D0 L0", *(f"error({p}) D{k} D{k + 1}" for k in range(last))]
    space.append(f"error({p}) D{last}")
    time = [f"error({readout}) D{k} D{k + last + 1}" for k in range(last + 1)]
    body = [f"repeat {rounds - 1} {{", *space, *time, f"shift_detectors {last + 1}", "}"]
    return stim.DetectorErrorModel("\n".join(body + space))


def stability(checks, rounds, p, readout):
    """A ring of checks whose product is known. A logical error runs from first round to last."""
    space = [f"error({p}) D{k} D{(k + 1) % checks}" for k in range(checks)]
    time = [f"error({readout}) D{k} D{k + checks}" for k in range(checks)]
    first = [f"error({readout}) D{k} L0" for k in range(checks)]
    last = [f"error({readout}) D{k}" for k in range(checks)]
    body = [f"repeat {rounds - 2} {{", *space, *time, f"shift_detectors {checks}", "}"]
    return stim.DetectorErrorModel("\n".join(first + body + space + last))


def surgery(distance, phases, p):
    """Two planar patches in |0>, apart and merged in turn for the rounds of each phase.

    Observable 0 is one patch's Z, and each merge adds the Z Z that it measures.
    """
    seam = 2 * distance - 1
    points = [(x, y) for x in range(2 * seam + 1) for y in range(seam)]
    index = {point: k for k, point in enumerate(points) if sum(point) % 2 == 0}
    middle = {point: k for point, k in index.items() if point[0] == seam}
    circuit, earlier = stim.Circuit(), {}

    def back(results):
        return [stim.target_rec(k - circuit.num_measurements) for k in results]

    def support(x, y, is_merged):
        near = (x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)
        return [q for q in near if q in index and (is_merged or q not in middle)]

    def measure_checks(is_merged, noise):
        circuit.append("DEPOLARIZE1", index.values(), noise)
        for x, y in points:
            if (x + y) % 2 and (is_merged or x != seam):
                product = "*".join(f"{'XZ'[x % 2]}{index[q]}" for q in support(x, y, is_merged))
                circuit.append_from_stim_program_text(f"MPP({noise}) {product}")
                now = [circuit.num_measurements - 1]
                if (x, y) in earlier:
                    circuit.append("DETECTOR", back(earlier[x, y] + now))
                earlier[x, y] = now

    measure_checks(False, 0)
    for phase, rounds in enumerate(phases):
        if is_merged := phase % 2:
            circuit.append("RX", middle.values())
        for _ in range(rounds):
            measure_checks(is_merged, p)
        if is_merged:
            results = [earlier.pop((seam, y))[0] for y in range(0, seam, 2)]
            circuit.append("OBSERVABLE_INCLUDE", back(results), 1 + phase // 2)
            for (x, y), qubit in middle.items():
                circuit.append("MX", [qubit], p)
                for side in x - 1, x + 1:
                    earlier[side, y] = [*earlier[side, y], circuit.num_measurements - 1]
    measure_checks(False, 0)
    circuit.append("M", [index[0, y] for y in range(0, seam, 2)])
    circuit.append("OBSERVABLE_INCLUDE", [stim.target_rec(-k - 1) for k in range(distance)], 0)
    return circuit.detector_error_model()

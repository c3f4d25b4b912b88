"""Models whose error rate is known by other means, for the tests of `estimate_error_rate`.

Each case is its settings and its truths: the rate of any failure, and with two observables that
of each. Run as a script, this measures the coverage in docs/estimate.md:

    python tests/known_rates.py SEEDS [CASE ...]
"""

import itertools
import math
import sys
import time

import numpy as np
import sinter
import stim
from lattices import joint_distribution
from scipy.stats import binom

from sinter_xzzx_sa import estimate_error_rate, xzzx_circuit


def repetition_dem(d, p):
    rows = ([f"D{j}" for j in (i - 1, i) if 0 <= j < d - 1] + ["L0"] * (i == 0) for i in range(d))
    return stim.DetectorErrorModel("\n".join(f"error({p}) {' '.join(row)}" for row in rows))


class Majority(sinter.Decoder):
    """Decodes a repetition code. Detectors after its checks are heralds, one for each bit."""

    def __init__(self, d):
        self.d = d

    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        events = np.unpackbits(bit_packed_detection_event_data, axis=1, bitorder="little")
        events = np.pad(events, [(0, 0), (0, 2 * self.d)])
        unlike_first = np.cumsum(events[:, : self.d - 1], axis=1) % 2
        votes = np.column_stack([np.full(len(events), -1), 2 * unlike_first.astype(int) - 1])
        present = 1 - events[:, self.d - 1 : 2 * self.d - 1].astype(int)
        return ((votes * present).sum(axis=1, keepdims=True) > 0).astype(np.uint8)


def repetition(d=15, p=0.001):
    return {"dem": repetition_dem(d, p), "decoder": Majority(d)}, [binom.sf(d // 2, d, p)]


def erased_repetition(d=7, p=0.01):
    """It fails only if each bit is erased, and then half of the time."""
    bits = " ".join(map(str, range(d)))
    lines = [f"HERALDED_ERASE({p}) {bits}", f"M {bits}"]
    lines += [f"DETECTOR rec[{i - d}] rec[{i + 1 - d}]" for i in range(d - 1)]
    lines += [f"DETECTOR rec[{i - 2 * d}]" for i in range(d)]
    lines += [f"OBSERVABLE_INCLUDE(0) rec[{-d}]"]
    return {"circuit": stim.Circuit("\n".join(lines)), "decoder": Majority(d)}, [p**d / 2]


def light_sum(p=1e-5, heaviest=4):
    """A d = 5 code with two observables. Each further error adds about 100 p of the sum."""
    circuit = xzzx_circuit(distance=5, p=p, layout="rotated")
    dem = circuit.detector_error_model(decompose_errors=True)
    errors = [error for error in dem.flattened() if error.type == "error"]
    chances = np.array([error.args_copy()[0] for error in errors])
    symptoms = np.zeros((len(errors), 4), np.uint8)  # 24 detectors, and the observables
    for row, error in zip(symptoms, errors, strict=True):
        for target in error.targets_copy():
            if not target.is_separator():
                bit = target.val + 24 * target.is_logical_observable_id()
                row[bit // 8] ^= 1 << bit % 8
    decoder = sinter.BUILT_IN_DECODERS["pymatching"].compile_decoder_for_dem(dem=dem)
    total = 0
    for weight in range(1, heaviest + 1):
        sets = np.array(list(itertools.combinations(range(len(errors)), weight)))
        shots = np.bitwise_xor.reduce(symptoms[sets], axis=1)
        guesses = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=shots[:, :3])
        total += (chances / (1 - chances))[sets].prod(axis=1) @ _wrong(guesses[:, 0] ^ shots[:, 3])
    return {"circuit": circuit, "decoder": "pymatching"}, total * np.prod(1 - chances)


def rectangle(p=1e-4):
    """A sum over all syndromes. One observable fails thousands of times as often as the other."""
    circuit = xzzx_circuit(distance=(3, 5), p=p, bias=(1, 1, 100), layout="rotated")
    dem = circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    joint = joint_distribution(dem)
    events = np.arange(len(joint), dtype="<u2").view(np.uint8).reshape(-1, 2)
    decoder = sinter.BUILT_IN_DECODERS["pymatching"].compile_decoder_for_dem(dem=dem)
    mistakes = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events) ^ np.arange(
        4
    )
    return {"dem": dem, "decoder": "pymatching"}, joint.ravel() @ _wrong(mistakes.ravel())


def _wrong(masks):
    return np.column_stack([masks != 0, masks & 1, masks >> 1 & 1])


def circuit_level(d=5, p=0.0006, failures=1500):
    """Stim's own circuit, sampled by Stim until this many shots have failed."""
    noise = "after_clifford_depolarization", "before_measure_flip_probability"
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=d, rounds=d, **dict.fromkeys(noise, p)
    )
    dem = circuit.detector_error_model(decompose_errors=True)
    decoder = sinter.BUILT_IN_DECODERS["pymatching"].compile_decoder_for_dem(dem=dem)
    sampler, shots, failed = circuit.compile_detector_sampler(seed=0), 0, 0
    while failed < failures:
        events, flips = sampler.sample(1 << 17, separate_observables=True, bit_packed=True)
        guesses = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        shots, failed = shots + len(flips), failed + np.count_nonzero(guesses != flips)
    return {"circuit": circuit, "decoder": "pymatching", "method": "splitting"}, [failed / shots]


def intervals(estimate, truths):
    """The rate, low and high that go with each of the truths."""
    return [(estimate.rate, estimate.low, estimate.high), *estimate.observables][: len(truths)]


CASES = repetition, erased_repetition, light_sum, rectangle, circuit_level

if __name__ == "__main__":
    seeds = int(sys.argv[1])
    for make in [globals()[name] for name in sys.argv[2:]] or CASES:
        (settings, truths), start = make(), time.process_time()
        estimates = [estimate_error_rate(**settings, seed=seed) for seed in range(seeds)]
        print(f"{make.__name__}: {(time.process_time() - start) / seeds:.1f} s each")
        found = np.array([intervals(each, truths) for each in estimates]).transpose(1, 2, 0)
        for truth, (rates, lows, highs) in zip(truths, found / np.c_[truths][:, None], strict=True):
            print(
                f"    truth {truth:.3e}, covered {np.sum((lows > 0) & (lows <= 1) & (highs >= 1))} "
                f"of {seeds}, {np.sum(lows == 0)} in doubt, "
                f"mean over truth {rates.mean():.3f} +- {rates.std() / math.sqrt(seeds - 1):.3f}",
                flush=True,
            )

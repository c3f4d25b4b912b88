"""Decodes a memory with and without its analogue readout: `python soft_readout.py [SHOTS]`.

It saves the circuit and the soft results, for
`xzzx-sa predict --circuit soft-readout/memory.stim --soft soft-readout/soft.npy`.
"""

import pathlib
import re
import sys
import time

import numpy as np
import scipy.special
import stim

from sinter_xzzx_sa import AnnealingDecoder, decode_soft

MISREAD = 0.03
shots = int(sys.argv[1]) if len(sys.argv) > 1 else 2000

device = stim.Circuit.generated(
    "surface_code:rotated_memory_z",
    distance=5,
    rounds=5,
    after_clifford_depolarization=0.002,
    after_reset_flip_probability=0.002,
    before_round_data_depolarization=0.002,
)
circuit = stim.Circuit(re.sub(r"\b(MR?) ", rf"\1({MISREAD}) ", str(device)))

# Each readout gives a voltage of -1 or 1, under Gaussian noise that misreads 3% of them.
states = device.compile_sampler(seed=0).sample(shots)
width = -1 / scipy.special.ndtri(MISREAD)
voltages = np.random.default_rng(0).normal(2.0 * states - 1, width)
soft = np.rint(255 * scipy.special.expit(2 * voltages / width**2)).astype(np.uint8)


def decode_hard(rows):
    converter = circuit.compile_m2d_converter()
    events, flips = converter.convert(measurements=rows > 127, separate_observables=True)
    compiled = AnnealingDecoder().compile_decoder_for_dem(dem=circuit.detector_error_model())
    return compiled.decode_batch(events), flips


def decode_analogue(rows):
    result = decode_soft(circuit=circuit, soft=rows)
    return result.predictions, result.flips


for name, decode in ("hard", decode_hard), ("soft", decode_analogue):
    decode(soft[:1])  # Loads the compiled code.
    began = time.process_time()
    predictions, flips = decode(soft)
    failures, seconds = (predictions != flips).any(axis=1).sum(), time.process_time() - began
    print(f"{name}: {failures} of {shots} shots failed, in {seconds:.2f} s")

folder = pathlib.Path("soft-readout")
folder.mkdir(exist_ok=True)
circuit.to_file(folder / "memory.stim")
np.save(folder / "soft.npy", soft)

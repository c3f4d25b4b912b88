"""Circuits that write their misreads as M(p), and analogue readouts of them."""

import re

import numpy as np
import scipy.special
import stim


def memory(task, distance, p):
    """Its readout is perfect."""
    return stim.Circuit.generated(
        task,
        distance=distance,
        rounds=distance,
        after_clifford_depolarization=p,
        before_round_data_depolarization=p,
    )


def with_misreads(circuit, chance):
    return stim.Circuit(re.sub(r"\b(MR?) ", rf"\1({chance}) ", str(circuit)))


def read_out(circuit, shots, chance):
    """Soft results, under Gaussian noise that misreads this share of them."""
    states = circuit.compile_sampler(seed=0).sample(shots)
    width = -1 / scipy.special.ndtri(chance)
    voltages = np.random.default_rng(0).normal(2.0 * states - 1, width)
    return scipy.special.expit(2 * voltages / width**2)


def converted(circuit, results):
    return circuit.compile_m2d_converter().convert(measurements=results, separate_observables=True)

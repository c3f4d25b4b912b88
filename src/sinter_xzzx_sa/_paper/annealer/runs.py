"""One shot of the paper's decoder: N_SA references, each annealed in all four cosets."""

from typing import NamedTuple

import numpy as np

from ..._compiled.jit import jit
from ..._compiled.lanes import LANES, zero_rows
from ..._compiled.random import seed_for
from ..lattice.graphs import Graph
from ..lattice.matching import coset_of, match_greedily, match_to_boundary, sorted_pairs
from .bonds import Bonds, write_chain
from .metropolis import metropolis_sweeps

STARTS = ("random_greedy", "greedy", "boundary")
_RANDOM_GREEDY, _GREEDY, _BOUNDARY = range(len(STARTS))
_RUNS_AT_ONCE = LANES // 4


class Plan(NamedTuple):
    """All that stays the same from shot to shot."""

    graphs: tuple[Graph, Graph]
    logicals: np.ndarray
    coset_masks: np.ndarray
    bonds: Bonds
    moves: np.ndarray
    temperatures: np.ndarray
    exponentials: np.ndarray
    num_runs: int
    start: int  # an index into STARTS
    seed: np.uint64


@jit
def choose_cosets(plan: Plan, syndromes: np.ndarray) -> np.ndarray:
    cosets = np.empty(len(syndromes), np.uint8)
    for shot in range(len(syndromes)):
        standard, lowest = lowest_energies(plan, syndromes[shot])
        cosets[shot] = standard ^ lowest.argmin()
    return cosets


@jit
def lowest_energies(plan: Plan, syndrome: np.ndarray) -> tuple[int, np.ndarray]:
    """Returns the first reference's coset, and the lowest energy in each coset relative to it."""
    random = seed_for(plan.seed, syndrome.view(np.uint8))
    searched = syndrome if plan.start != _BOUNDARY else np.zeros_like(syndrome)
    pairs = sorted_pairs(plan.graphs[0], searched), sorted_pairs(plan.graphs[1], searched)
    reference = np.zeros(len(plan.coset_masks), np.uint8)
    values = zero_rows(len(plan.bonds.weights))
    energies = np.zeros(2 * LANES, np.int32)
    labels = np.zeros(LANES, np.int64)
    lowest = np.full(4, np.iinfo(np.int32).max)
    standard = 0
    for first in range(0, plan.num_runs, _RUNS_AT_ONCE):
        count = min(_RUNS_AT_ONCE, plan.num_runs - first)
        for run in range(count):
            if first + run == 0 or plan.start == _RANDOM_GREEDY:
                random = _make_reference(plan, syndrome, pairs, reference, random)
            coset = coset_of(reference, plan.coset_masks)
            if first + run == 0:
                standard = coset
            for logical in range(4):
                lane = 4 * run + logical
                labels[lane] = standard ^ coset ^ logical
                states = reference ^ plan.logicals[logical]
                energy = write_chain(plan.bonds, values, lane, states)
                energies[lane] = energies[LANES + lane] = energy
        random = metropolis_sweeps(
            values, plan.moves, plan.temperatures, energies, plan.exponentials, random
        )
        for lane in range(4 * count):
            lowest[labels[lane]] = min(lowest[labels[lane]], energies[LANES + lane])
    return standard, lowest


@jit
def _make_reference(
    plan: Plan,
    syndrome: np.ndarray,
    pairs: tuple[np.ndarray, np.ndarray],
    reference: np.ndarray,
    random: np.uint64,
) -> np.uint64:
    reference[:] = 0
    for colour in range(2):
        graph = plan.graphs[colour]
        if plan.start == _BOUNDARY:
            match_to_boundary(graph, syndrome, reference)
        else:
            random_ties = plan.start == _RANDOM_GREEDY
            random = match_greedily(graph, pairs[colour], reference, random_ties, random)
    return random

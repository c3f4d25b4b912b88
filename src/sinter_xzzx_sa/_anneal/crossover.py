"""Combines the best of two configurations that have the same syndrome.

Their difference falls into parts that share no detector. Each part is a cycle, and can be taken
or left alone. So a large code need not be right everywhere at once in any one chain. The idea is
that of Houdayer's cluster moves, and of matching synthesis in the Libra decoder.
"""

from typing import NamedTuple

import numpy as np

from .._compiled.jit import inner
from .._model.basis import Flips
from .._model.forest import find_leader


class Crossover(NamedTuple):
    costs: np.ndarray  # int32 (flips,), in the kernel's units
    # The rest is scratch space, with an entry for each site that differs, but for `owners`.
    sites: np.ndarray  # uint32
    leaders: np.ndarray  # uint32, of a union-find
    changes: np.ndarray  # int64: of the energy, by the part that the entry leads
    signatures: np.ndarray  # uint64: likewise
    owners: np.ndarray  # uint32 (detectors,): the last entry to touch it, plus one


def new_crossover(costs: np.ndarray, num_detectors: int) -> Crossover:
    sites = len(costs) // 4
    return Crossover(
        costs,
        np.zeros(sites, np.uint32),
        np.zeros(sites, np.uint32),
        np.zeros(sites, np.int64),
        np.zeros(sites, np.uint64),
        np.zeros(num_detectors, np.uint32),
    )


@inner
def absorb(flips: Flips, work: Crossover, target: np.ndarray, donor: np.ndarray) -> int:
    """Copies to `target` the parts that lower its energy and keep its coset. Returns the change."""
    costs, sites, leaders, changes, signatures, owners = work
    starts, detectors = flips.detectors
    count = 0
    for index in range(len(target)):
        sites[count] = index
        count += target[index] != donor[index]
    if count:
        owners.fill(0)
    for entry in range(count):
        site = sites[entry]
        flip = 4 * site + (target[site] ^ donor[site])
        leaders[entry] = entry
        changes[entry] = costs[4 * site + donor[site]] - costs[4 * site + target[site]]
        signatures[entry] = flips.signatures[flip]
        for k in range(starts[flip], starts[flip + 1]):
            owner, owners[detectors[k]] = owners[detectors[k]], entry + 1
            if owner:
                leader = find_leader(leaders, np.uint32(owner - 1))
                if leader != entry:
                    leaders[leader] = entry
                    changes[entry] += changes[leader]
                    signatures[entry] ^= signatures[leader]
    # Parts that flip observables go together or not at all.
    logical_change, logical_signature = 0, np.uint64(0)
    total = 0
    for entry in range(count):
        if leaders[entry] == entry and signatures[entry]:
            logical_change += changes[entry]
            logical_signature ^= signatures[entry]
        elif leaders[entry] == entry:
            total += min(changes[entry], 0)
    take_logical = logical_change < 0 and not logical_signature
    if take_logical:
        total += logical_change
    for entry in range(count if total else 0):
        leader = find_leader(leaders, np.uint32(entry))
        if take_logical if signatures[leader] else changes[leader] < 0:
            target[sites[entry]] = donor[sites[entry]]
    return total

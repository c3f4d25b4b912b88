"""The sources of noise that a chip is fitted with, and what each does to the detectors.

A *typical* source is one kind of fault on all like qubits or couplers, so those of any even noise
model add up to it. A *local* source is more noise at one place.
"""

import collections
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse

from .channels import AT_TICKS, Channels, Fault
from .wiring import Spot, Wiring

# A coupler, a data qubit's rounds, its preparation and final readout, an ancilla, and a check that
# is measured directly
GATE, IDLE, ENDS, ANCILLA, PRODUCT = "gate", "idle", "ends", "ancilla", "product"


class Place(NamedTuple):
    part: str
    spots: tuple[Spot, ...]


class Source(NamedTuple):
    name: str
    place: Place | None  # None if it is typical
    outcomes: int = 2  # the Paulis that it is spread over, with the identity


class Effects(NamedTuple):
    """For each class of pairs of detectors, and each source, the chances that a shot gives it.

    Pairs are in one class if every source does the same to them, as with copies in time.
    """

    sources: list[Source]
    keys: list[tuple[float, float]]  # of the classes, which other experiments may share
    parity: scipy.sparse.csr_array  # to fire one detector of the pair, and not both
    total: scipy.sparse.csr_array  # to fire each detector, summed over the two
    sizes: dict[tuple[Place, Source], float]  # to fire any detector, at this place
    ceilings: dict[Source, float]  # the chance that it fires any, at its worst


class Pairs(NamedTuple):
    """The pairs of detectors that share a fault, and each detector with itself."""

    low: np.ndarray
    high: np.ndarray
    means: scipy.sparse.csr_array  # (classes, pairs): takes the mean over each class
    counts: np.ndarray  # of each class's pairs


def find_effects(
    channels: Channels, wiring: Wiring, group: str, foreign: list[tuple[int, ...]]
) -> tuple[Effects, Pairs]:
    """Experiments of one `group` share their typical sources.

    `foreign` holds the detectors of errors that are no fault of the circuit's steps. Their pairs
    are left out, or the places between them would get the blame.
    """
    columns: dict[Source, int] = {}
    entries, sizes = [], collections.Counter[tuple[Place, Source]]()
    visible = channels.chances.sum(axis=0).tolist()
    paulis = collections.defaultdict(set)
    for row, fault in enumerate(channels.faults):
        place = _place(fault, wiring)
        for source in _sources(fault, place, wiring, group):
            entries.append((row, columns.setdefault(source, len(columns))))
            sizes[place, source] += visible[row]
            paulis[source].add(fault.paulis)
    shape = len(channels.faults), len(columns)
    rows, members = np.array(entries, int).reshape(-1, 2).T
    mix = scipy.sparse.csr_array((np.ones(len(entries)), (rows, members)), shape)
    linked = scipy.sparse.triu(channels.touching @ channels.touching.T, format="coo")
    count, loads = len(wiring.sites), channels.loads
    spoiled = [a * count + b for fired in foreign for a in fired for b in fired]
    kept = ~np.isin(linked.row.astype(np.int64) * count + linked.col, spoiled)
    low, high = linked.row[kept], linked.col[kept]
    # Whole numbers this small add up exactly.
    salt = mix @ np.array([zlib.crc32(repr(source).encode()) for source in columns], float)
    both = channels.touching[low].multiply(channels.touching[high]) @ (channels.chances @ salt)
    keys = np.column_stack([(loads @ salt)[low] + (loads @ salt)[high], both])
    keys, firsts, classes, counts = np.unique(keys, True, True, True, axis=0)
    total = (loads[low[firsts]] + loads[high[firsts]]) @ mix
    parity = total - 2 * channels.shared(low[firsts], high[firsts]) @ mix
    where = classes.ravel(), np.arange(len(low))
    means = scipy.sparse.csr_array((1 / counts[where[0]], where), (len(keys), len(low)))
    ceilings = {source: len(seen) / source.outcomes for source, seen in paulis.items()}
    labels = list(map(tuple, keys.tolist()))
    effects = Effects(list(columns), labels, parity, total, dict(sizes), ceilings)
    return effects, Pairs(low, high, means, counts)


def _place(fault: Fault, wiring: Wiring) -> Place:
    spots = tuple(sorted(wiring.spots[qubit] for qubit in fault.qubits))
    if fault.kind == "product":
        return Place(PRODUCT, spots)
    if len(spots) == 2:
        return Place(GATE, spots)
    if fault.qubits[0] in wiring.ancillas:
        return Place(ANCILLA, spots)
    return Place(IDLE if fault.kind in AT_TICKS else ENDS, spots)


def _sources(fault: Fault, place: Place, wiring: Wiring, group: str) -> Iterator[Source]:
    roles = [qubit in wiring.ancillas for qubit in fault.qubits if place.part != PRODUCT]
    yield Source(f"{group} {fault.kind} {fault.paulis} {roles}", None)
    if place.part == GATE:
        yield Source("all", place, 16)
        if fault.paulis == "ZZ":
            yield Source("ZZ", place)
    elif fault.kind in AT_TICKS:
        for times in ["always"] + [fault.kind] * (fault.kind in ("rest", "turn")):
            yield Source(f"{times} all", place, 4)
            yield Source(f"{times} {fault.paulis}", place)
    else:
        yield Source(fault.kind, place)

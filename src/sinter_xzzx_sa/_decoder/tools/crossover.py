"""Splits the difference of two configurations with one syndrome into separate cycles.

Each such *cluster* can be taken or left alone, so a large code need not be right everywhere at once
in any one chain. The idea is that of Houdayer's cluster moves, and of matching synthesis in the
Libra decoder.
"""

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import LANES, lane_bits, load, lowest_bit
from ..._compiled.structs import F64, I32, U8, U64, Struct, scratch
from ..._model.model import Model
from .rows import ALL_LANES, row_length


class Clusters(Struct):
    """The arrays have an entry for each error in hand, but for `owners`."""

    count: int
    errors: I32
    leaders: I32  # the last entry of the error's cluster, which stands for it
    changes: F64  # of a leader: the energy that its cluster would add to the first configuration
    signatures: U64  # of a leader's cluster
    owners: I32  # for each detector, the last entry to touch it, plus one


def new_clusters(num_errors: int, num_detectors: int) -> Clusters:
    return scratch(Clusters, num_errors, owners=num_detectors)


@inline
def _leader(leaders: I32, entry: int) -> int:
    while leaders[entry] != entry:
        leaders[entry] = leaders[leaders[entry]]
        entry = leaders[entry]
    return entry


@inner
def connect(model: Model, clusters: Clusters) -> None:
    """Gives errors that are linked by shared detectors one leader."""
    leaders, errors, owners = clusters.leaders, clusters.errors, clusters.owners
    starts, detectors = model.detectors.starts, model.detectors.items
    for entry in range(clusters.count):
        leaders[entry] = entry
        for edge in range(starts[errors[entry]], starts[errors[entry] + 1]):
            owner, owners[detectors[edge]] = owners[detectors[edge]], entry + 1
            if owner:
                leaders[_leader(leaders, owner - 1)] = entry
    for entry in range(clusters.count - 1, -1, -1):
        leaders[entry] = leaders[leaders[entry]]
        for edge in range(starts[errors[entry]], starts[errors[entry] + 1]):
            owners[detectors[edge]] = 0


@inner
def split(model: Model, costs: F64, clusters: Clusters, rows: U8, first: int, second: int) -> None:
    length, count = row_length(model), 0
    for offset in range(0, length, LANES):
        difference = load(rows, first * length + offset) ^ load(rows, second * length + offset)
        bits = lane_bits(difference < 1) ^ ALL_LANES
        while bits:
            clusters.errors[count], bits = offset + lowest_bit(bits), bits & bits - 1
            clusters.changes[count], clusters.signatures[count] = 0, 0
            count += 1
    clusters.count = count
    connect(model, clusters)
    for entry in range(count):
        error, leader = clusters.errors[entry], clusters.leaders[entry]
        clusters.changes[leader] += costs[error] * (1 - 2 * rows[first * length + error])
        clusters.signatures[leader] ^= model.signatures[error]

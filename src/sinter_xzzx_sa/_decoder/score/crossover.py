"""Splits the difference of two configurations with one syndrome into separate cycles.

Each such *part* can be taken or left alone, so a large code need not be right everywhere at once
in any one chain. The idea is that of Houdayer's cluster moves, and of matching synthesis in the
Libra decoder. A *configuration* is a row of a uint8 array, with the state of each site.
"""

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import LANES, lane_bits, load, lowest_bit
from ..._compiled.structs import I32, I64, U8, U64, Struct, scratch, zeros
from ..._model.model import Model, error_of, num_sites


class Parts(Struct):
    """The arrays have an entry for each site that differs, but for `owners`."""

    count: int
    sites: I32
    toggles: U8  # the XOR of the two states
    leaders: I32  # the entry that stands for the site's part
    changes: I64  # of a leader: the energy that its part would add to the first configuration
    signatures: U64  # of a leader's part
    owners: I32  # for each detector, the last entry to touch it, plus one


def new_parts(num_sites: int, num_detectors: int) -> Parts:
    return scratch(Parts, num_sites, owners=zeros(num_detectors, I32))


@inline
def row_length(model: Model) -> int:
    """Configurations are padded with zeros to whole vectors."""
    return (num_sites(model) + LANES - 1) // LANES * LANES


@inline
def _leader(leaders: I32, entry: int) -> int:
    while leaders[entry] != entry:
        leaders[entry] = leaders[leaders[entry]]
        entry = leaders[entry]
    return entry


@inner
def split(model: Model, costs: I32, parts: Parts, states: U8, first: int, second: int) -> None:
    """Compares the configurations that begin at two offsets of `states`."""
    leaders, changes, signatures = parts.leaders, parts.changes, parts.signatures
    starts, detectors, owners = model.detectors.starts, model.detectors.items, parts.owners
    count = 0
    for offset in range(0, row_length(model), LANES):
        difference = load(states, first + offset) ^ load(states, second + offset)
        bits = lane_bits(difference < 1) ^ (1 << LANES) - 1
        while bits:
            parts.sites[count] = offset + lowest_bit(bits)
            bits, count = bits & bits - 1, count + 1
    for entry in range(count):
        site = parts.sites[entry]
        old, new = states[first + site], states[second + site]
        error = error_of(model, site, old ^ new)
        parts.toggles[entry], leaders[entry] = old ^ new, entry
        signatures[entry] = model.signatures[error]
        changes[entry] = (costs[error_of(model, site, new)] if new else 0) - (
            costs[error_of(model, site, old)] if old else 0
        )
        for edge in range(starts[error], starts[error + 1]):
            owner, owners[detectors[edge]] = owners[detectors[edge]], entry + 1
            leader = _leader(leaders, owner - 1) if owner else entry
            if leader != entry:
                leaders[leader] = entry
                changes[entry] += changes[leader]
                signatures[entry] ^= signatures[leader]
    for entry in range(count):
        leaders[entry] = _leader(leaders, entry)
        error = error_of(model, parts.sites[entry], parts.toggles[entry])
        for edge in range(starts[error], starts[error + 1]):
            owners[detectors[edge]] = 0
    parts.count = count

"""The cosets that one search has met, each with its best configuration."""

import numpy as np

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import LANES, lane_bits, load, lowest_bit, store
from ..._compiled.structs import F64, I32, I64, U8, U64, Struct, scratch, zeros
from ..._model.model import Model, error_of
from .crossover import Parts, new_parts, row_length, split

MAX_COSETS = 32  # held at once, however many observables there are
SPARE = MAX_COSETS  # the row of `states` for a configuration on its way in
CHOICE = SPARE + 1  # the row for a search's answer
CHAINS = CHOICE + 1  # the first of the rows that the lanes are read into


class Cosets(Struct):
    count: int
    lowest: int  # the coset of the lowest energy
    scale: float  # units of energy a nat
    costs: I32  # of each error, in those units
    states: U8  # rows of `row_length`. The first hold each coset's best.
    parts: Parts
    inner_parts: Parts
    # An entry for each coset:
    signatures: U64
    energies: I64  # of the best configuration
    scores: F64  # the free energy in nats, up to a constant
    entropies: F64  # in nats, up to a constant
    samples: F64  # behind the entropy
    in_use: U8  # by chains, so that no new coset may take its place
    ranking: I32  # the cosets by score, best first


def new_cosets(num_errors: int, num_detectors: int) -> Cosets:
    return scratch(
        Cosets,
        MAX_COSETS,
        costs=zeros(num_errors, I32),
        states=zeros((CHAINS + LANES) * (num_errors + LANES), U8),
        parts=new_parts(num_errors, num_detectors),
        inner_parts=new_parts(num_errors, num_detectors),
    )


@inline
def copy_row(model: Model, cosets: Cosets, source: int, target: int) -> None:
    length = row_length(model)
    for offset in range(0, length, LANES):
        row = load(cosets.states, source * length + offset)
        store(cosets.states, target * length + offset, row)


@inline
def clear_rows(model: Model, cosets: Cosets, first: int, count: int) -> None:
    states, length = cosets.states, row_length(model)
    for index in range(first * length, (first + count) * length):
        states[index] = 0


@inner
def improve(model: Model, cosets: Cosets, coset: int, row: int) -> int:
    """Takes into a coset's best the parts of another row that lower its energy, by the result."""
    parts, length = cosets.inner_parts, row_length(model)
    split(model, cosets.costs, parts, cosets.states, coset * length, row * length)
    leaders, changes, signatures = parts.leaders, parts.changes, parts.signatures
    # Parts that flip observables go together or not at all.
    total, logical_change, logical_signature = 0, 0, np.uint64(0)
    for entry in range(parts.count):
        if leaders[entry] == entry and signatures[entry]:
            logical_change += changes[entry]
            logical_signature ^= signatures[entry]
        elif leaders[entry] == entry:
            total += min(changes[entry], 0)
    take_logical = logical_change < 0 and not logical_signature
    total += logical_change * take_logical
    for entry in range(parts.count if total else 0):
        if take_logical if signatures[leaders[entry]] else changes[leaders[entry]] < 0:
            cosets.states[coset * length + parts.sites[entry]] ^= parts.toggles[entry]
    cosets.energies[coset] += total
    if cosets.energies[coset] < cosets.energies[cosets.lowest]:
        cosets.lowest = coset
    return -total


@inner
def enter(model: Model, cosets: Cosets, row: int) -> None:
    """Improves the coset of a row by it, or adds that coset in place of a worse one."""
    states, length = cosets.states, row_length(model)
    energy, signature = 0, np.uint64(0)
    for offset in range(0, length, LANES):
        bits = lane_bits(load(states, row * length + offset) < 1) ^ (1 << LANES) - 1
        while bits:
            site, bits = offset + lowest_bit(bits), bits & bits - 1
            error = error_of(model, site, states[row * length + site])
            energy, signature = energy + cosets.costs[error], signature ^ model.signatures[error]
    place, worst = cosets.count, energy
    for coset in range(cosets.count):
        if cosets.signatures[coset] == signature:
            improve(model, cosets, coset, row)
            return
        spare = cosets.count == MAX_COSETS and not cosets.in_use[coset] and coset != cosets.lowest
        if spare and cosets.energies[coset] > worst:
            place, worst = coset, cosets.energies[coset]
    if place < MAX_COSETS:
        if not cosets.count or energy < cosets.energies[cosets.lowest]:
            cosets.lowest = place
        cosets.count = max(cosets.count, place + 1)
        cosets.signatures[place], cosets.energies[place] = signature, energy
        cosets.entropies[place] = cosets.samples[place] = cosets.in_use[place] = 0
        copy_row(model, cosets, row, place)


@inner
def harvest(model: Model, cosets: Cosets, row: int) -> None:
    """Enters a row, and the best configuration with each of the row's logical parts."""
    parts, length, base = cosets.parts, row_length(model), cosets.lowest
    improve(model, cosets, base, row)
    if not cosets.inner_parts.count:
        return
    split(model, cosets.costs, parts, cosets.states, base * length, row * length)
    # From here on the row differs from the best by its logical parts alone.
    logicals = 0
    for entry in range(parts.count):
        leader = parts.leaders[entry]
        logicals += leader == entry and parts.signatures[leader] != 0
        if not parts.signatures[leader]:
            cosets.states[row * length + parts.sites[entry]] ^= parts.toggles[entry]
    for leader in range(parts.count if logicals > 1 else 0):
        if parts.leaders[leader] == leader and parts.signatures[leader]:
            copy_row(model, cosets, row, SPARE)
            for entry in range(parts.count):
                if parts.leaders[entry] != leader and parts.signatures[parts.leaders[entry]]:
                    cosets.states[SPARE * length + parts.sites[entry]] ^= parts.toggles[entry]
            enter(model, cosets, SPARE)
    if logicals:
        enter(model, cosets, row)


@inner
def rank_cosets(cosets: Cosets) -> float:
    """Fills `scores` and `ranking`. Returns the gap, which is NaN if there is no rival."""
    scores, ranking = cosets.scores, cosets.ranking
    for coset in range(cosets.count):
        scores[coset] = cosets.energies[coset] / cosets.scale - cosets.entropies[coset]
        place = coset
        while place and scores[ranking[place - 1]] > scores[coset]:
            ranking[place] = ranking[place - 1]
            place -= 1
        ranking[place] = coset
    return scores[ranking[1]] - scores[ranking[0]] if cosets.count > 1 else np.nan

"""The cosets that one search has met, each with its best configuration and its weight."""

import numpy as np

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import LANES
from ..._compiled.structs import F64, I32, U8, U64, Struct, scratch
from ..._model.model import Model
from .crossover import Clusters, new_clusters, split
from .rows import copy_row, list_row, row_length

MAX_COSETS = 32  # held at once, however many observables there are
SPARE = MAX_COSETS  # the row for a configuration on its way in
CHAINS = SPARE + 1  # the first of the rows that the lanes are read into


class Cosets(Struct):
    """Energies and scores are in nats. A score is minus the log of a weight."""

    count: int
    lowest: int  # the coset of the lowest energy
    costs: F64  # of each error
    rows: U8  # The first hold each coset's best.
    clusters: Clusters
    # An entry for each coset:
    signatures: U64
    energies: F64  # of the best configuration
    totals: F64  # the best score that a sum has given it, or inf
    ranking: I32  # the cosets, best first


def new_cosets(num_errors: int, num_detectors: int) -> Cosets:
    rows = (CHAINS + LANES) * (num_errors + LANES)
    clusters = new_clusters(num_errors, num_detectors)
    return scratch(Cosets, MAX_COSETS, costs=num_errors, rows=rows, clusters=clusters)


@inline
def score(cosets: Cosets, coset: int) -> float:
    """Both figures add up real configurations, so the true weight is at least this."""
    return min(cosets.energies[coset], cosets.totals[coset])


@inner
def improve(model: Model, cosets: Cosets, coset: int, row: int) -> None:
    """Takes into a coset's best the clusters of another row that lower its energy."""
    clusters, length = cosets.clusters, row_length(model)
    split(model, cosets.costs, clusters, cosets.rows, coset, row)
    leaders, changes, signatures = clusters.leaders, clusters.changes, clusters.signatures
    # Clusters that flip observables go together or not at all.
    total, logical_change, logical_signature = 0.0, 0.0, np.uint64(0)
    for entry in range(clusters.count):
        if leaders[entry] == entry and signatures[entry]:
            logical_change += changes[entry]
            logical_signature ^= signatures[entry]
        elif leaders[entry] == entry:
            total += min(changes[entry], 0)
    take_logical = logical_change < 0 and not logical_signature
    total += logical_change * take_logical
    for entry in range(clusters.count):
        if take_logical if signatures[leaders[entry]] else changes[leaders[entry]] < 0:
            cosets.rows[coset * length + clusters.errors[entry]] ^= 1
    cosets.energies[coset] += total
    if cosets.energies[coset] < cosets.energies[cosets.lowest]:
        cosets.lowest = coset


@inner
def enter(model: Model, cosets: Cosets, row: int) -> int:
    """Improves the coset of a row by it, or adds that coset in place of a worse one.

    Returns the coset, or -1 if all those held are better.
    """
    energy, signature, errors = 0.0, np.uint64(0), cosets.clusters.errors
    for index in range(list_row(model, cosets.rows, row, errors)):
        energy += cosets.costs[errors[index]]
        signature ^= model.signatures[errors[index]]
    place, worst = cosets.count if cosets.count < MAX_COSETS else -1, energy
    for coset in range(cosets.count):
        if cosets.signatures[coset] == signature:
            improve(model, cosets, coset, row)
            return coset
        if cosets.count == MAX_COSETS and score(cosets, coset) > worst:
            place, worst = coset, score(cosets, coset)
    if place >= 0:
        if not cosets.count or energy < cosets.energies[cosets.lowest]:
            cosets.lowest = place
        cosets.count = max(cosets.count, place + 1)
        cosets.signatures[place], cosets.energies[place] = signature, energy
        cosets.totals[place] = np.inf
        copy_row(model, cosets.rows, row, place)
    return place


@inner
def rank_cosets(cosets: Cosets, summed: bool) -> float:
    """Ranks by score if `summed`, else by energy. Returns the gap: inf if there is no rival."""
    ranking, first, second = cosets.ranking, np.inf, np.inf
    for coset in range(cosets.count):
        own, place = score(cosets, coset) if summed else cosets.energies[coset], coset
        first, second = min(first, own), min(second, max(first, own))
        while place:
            other = ranking[place - 1]
            if (score(cosets, other) if summed else cosets.energies[other]) <= own:
                break
            ranking[place], place = other, place - 1
        ranking[place] = coset
    return second - first

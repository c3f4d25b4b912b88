"""Lays out one pass: the order of the sites, a bit for each open detector, and the look-ahead.

A pass works with *changes* to a reference configuration, so that no detector is lit. A detector is
*open* from its first site to its last. The look-ahead charges a state, for each open detector that
it leaves odd, what BP thinks that the detector's later sites would ask to mend that.
"""

import numpy as np

from ...._compiled.jit import inline, inner
from ...._compiled.lanes import LOG_UNIT
from ...._compiled.structs import F64, I16, I32, U8, U64, Struct, scratch
from ...._model.errors import random_keys
from ...._model.model import Model
from ...regions.region import Region
from ...tools.cosets import Cosets
from ...tools.ranking import sort_by_key
from ...tools.rows import row_length

UNIT = 64  # of a state's cost, in a nat
DEAD = 32767  # the cost of a state that is none
_DEAREST_ERROR = 70.0  # nats
_SOFT_REACH = 6 * UNIT
_SOFTPLUS = np.rint(UNIT * np.log1p(np.exp(-np.arange(_SOFT_REACH + 1) / UNIT))).astype(np.int16)


class Plan(Struct):
    """A site goes by its first error. Its *choices* are to toggle one of its errors."""

    count: int
    most_open: int
    num_detectors: int
    base: float  # the score of the reference, in nats
    window: float  # nats behind the best at which a state is dropped
    sites: I32
    softplus: I16
    # An entry for each error:
    held: U8  # by the reference
    ratios: F64  # the weight of that choice, over the reference's
    costs: I32  # the same as a cost, never below 0, ...
    stay_costs: I32  # ... for which a site's first error has a cost of no change
    hashes: U64  # of its detectors
    # An entry for each detector of each error:
    slots: I32  # its bit in a state
    terms: I16  # four costs: to keep it even, to keep it odd, to make it odd, and to make it even
    # Scratch space:
    unsorted: I32
    firsts: I32
    lasts: I32
    buckets: I32
    keys: U64
    ahead: I32
    places: I32
    free: I32


def new_plan(model: Model) -> Plan:
    edges, count = len(model.detectors.items), model.num_detectors
    sizes = dict.fromkeys(("buckets", "ahead", "places", "free"), count + 1)
    sizes |= {"slots": edges, "terms": 4 * edges}
    return scratch(Plan, model.num_errors, softplus=_SOFTPLUS, keys=random_keys(count), **sizes)


@inline
def soften(plan: Plan, difference: int) -> int:
    """How much less than the cheaper of two cases it costs that either holds."""
    return plan.softplus[min(abs(difference), _SOFT_REACH)]


@inline
def end_of_parts(model: Model, site: int) -> int:
    """The error after those that hold each detector of a site once."""
    return site + 1 + (site < 3 * model.num_triples)


@inner
def can_sum(region: Region, cosets: Cosets) -> bool:
    """Not if a coset needs so rare an error that its weight would overflow."""
    length, fits = row_length(region.model), True
    for error in range(region.model.num_errors):
        if region.costs[error] > _DEAREST_ERROR:
            for coset in range(cosets.count):
                fits &= not cosets.rows[coset * length + error]
    return fits


@inner
def set_reference(region: Region, plan: Plan, rows: U8, row: int) -> None:
    odds, end, scale = region.odds, 3 * region.model.num_triples, UNIT * region.shot.beta
    plan.base = 0.0
    for error in range(region.model.num_errors):
        plan.held[error] = rows[row * row_length(region.model) + error]
    for site in range(0, end, 3):
        # Each state comes about in two ways, which differ in all three errors.
        a = odds[site] ** (1 - 2 * plan.held[site])
        b = odds[site + 1] ** (1 - 2 * plan.held[site + 1])
        c = odds[site + 2] ** (1 - 2 * plan.held[site + 2])
        stay, top = 1 + a * b * c, 0
        plan.ratios[site], plan.ratios[site + 1] = (a + b * c) / stay, (b + a * c) / stay
        plan.ratios[site + 2] = (c + a * b) / stay
        plan.base -= np.log(stay)
        for error in range(site, site + 3):
            plan.costs[error] = int(scale * min(-np.log(plan.ratios[error]), 2 * _DEAREST_ERROR))
            top = max(top, -plan.costs[error])
            plan.base += region.costs[error] * plan.held[error]
        for error in range(site, site + 3):
            plan.costs[error] += top
        plan.stay_costs[site] = top
    for site in range(end, region.model.num_errors):
        cost, held = min(region.costs[site], 2 * _DEAREST_ERROR), plan.held[site]
        plan.ratios[site] = 1 / odds[site] if held else odds[site]
        plan.costs[site], plan.stay_costs[site] = (1 - held) * scale * cost, held * scale * cost
        plan.base += held * cost


@inner
def _order_sites(region: Region, plan: Plan, direction: int) -> None:
    """Sorts by first detector, and then by last. Odd directions run backwards."""
    model, count, buckets = region.model, region.model.num_detectors, plan.buckets
    starts, detectors, triples = model.detectors.starts, model.detectors.items, model.num_triples
    plan.count, low, high = model.num_errors - 2 * triples, count, 0
    for index in range(plan.count):
        site = plan.sites[index] = index + 2 * min(index, triples)
        first, last = count, 0
        for edge in range(starts[site], starts[end_of_parts(model, site)]):
            rank = region.ranks[(direction >> 1) * count + detectors[edge]]
            rank = count - 1 - rank if direction & 1 else rank
            first, last = min(first, rank), max(last, rank)
            plan.ahead[detectors[edge]], plan.places[detectors[edge]] = DEAD, -1
        first = plan.firsts[site] = min(first, last)
        plan.lasts[site], low, high = last, min(low, first), max(high, last)
    sort_by_key(plan.sites, plan.count, plan.lasts, low, high, buckets, plan.unsorted)
    sort_by_key(plan.unsorted, plan.count, plan.firsts, low, high, buckets, plan.sites)


@inner
def lay_out_pass(region: Region, plan: Plan, direction: int, anchored: bool) -> None:
    """Goes over the sorted sites backwards, and fills `slots`, `terms` and `hashes`.

    If `anchored`, any change to the reference is believed to cost a nat at least, whatever BP says.
    """
    _order_sites(region, plan, direction)
    model, terms, ahead, places = region.model, plan.terms, plan.ahead, plan.places
    starts, detectors, most = (
        model.detectors.starts,
        model.detectors.items,
        int(region.shot.policy.look_ahead * UNIT),
    )
    least, free, plan.most_open, plan.num_detectors = UNIT if anchored else -DEAD, 0, 0, 0
    for index in range(plan.count - 1, -1, -1):
        site = plan.sites[index]
        end = end_of_parts(model, site)
        for part in range(site, end):
            held = plan.held[part] ^ (plan.held[site + 2] if end > site + 1 else 0)
            scale, key = (1 - 2 * held) * int(4096 * UNIT / LOG_UNIT), np.uint64(0)
            for edge in range(starts[part], starts[part + 1]):
                detector = detectors[edge]
                after, key = ahead[detector], key ^ plan.keys[detector]
                message, later = max(region.messages[edge] * scale >> 12, least), min(after, most)
                size = min(abs(later), abs(message))
                before = ahead[detector] = (
                    (-size if later ^ message < 0 else size)
                    + soften(plan, later + message)
                    - soften(plan, later - message)
                )
                # What all four have in common is chosen so that none is below 0.
                common = -min(0, min(after, 0) - max(before, 0))
                terms[4 * edge], terms[4 * edge + 3] = common, common - before
                terms[4 * edge + 1] = DEAD if after == DEAD else common + after - before
                terms[4 * edge + 2] = DEAD if after == DEAD else common + after
            plan.hashes[part] = key
        if end > site + 1:
            plan.hashes[site + 2] = plan.hashes[site] ^ plan.hashes[site + 1]
    for index in range(plan.count):
        first, stop = starts[plan.sites[index]], starts[end_of_parts(model, plan.sites[index])]
        for edge in range(first, stop):
            if places[detectors[edge]] < 0:
                places[detectors[edge]] = plan.free[free - 1] if free else plan.most_open
                plan.most_open, free = plan.most_open + (free == 0), max(0, free - 1)
                plan.num_detectors += 1
            plan.slots[edge] = places[detectors[edge]]
        for edge in range(first, stop):
            plan.free[free] = plan.slots[edge]
            free += terms[4 * edge + 1] == DEAD

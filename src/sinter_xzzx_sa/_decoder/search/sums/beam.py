"""Visits the sites in turn, and keeps the cheapest states of the open detectors.

Costs only decide what is kept, so 16 bits do, and 32 states are costed at once. Each way into a
state is recorded in the trellis, from which the weights are then found exactly.
"""

import numpy as np

from ...._compiled.jit import inline, inner
from ...._compiled.lanes import (
    LANES,
    Lanes,
    count_bits,
    lane_bits,
    least,
    load,
    lowest_bit,
    minimum,
    saturating_add,
    splat,
    store,
    where,
)
from ...._compiled.structs import I16, I32, U64, Struct, zeros
from ...._model.model import Model
from ...regions.region import Region
from ...tools.clock import NoRoomError, spend
from .plan import DEAD, UNIT, Plan, end_of_parts, soften
from .trellis import NOTHING, ROOT, Trellis, add_arc, reserve_arcs

_CELLS = 4  # of the hash table, for each state that there is room for
# Merging can take a cost a little below 0, so a state that must die may end just short of DEAD.
_DEAREST = DEAD - 16 * UNIT


class Beam(Struct):
    """A state that is dropped keeps its place, at a cost of DEAD, until they are packed."""

    count: int
    best: int  # the lowest cost at the site in hand
    bar: int  # the least that is dropped there
    room: int  # for states: the length of each row below
    words: int  # of 16 bits, in a state
    shift: np.uint64  # from a hash to its cell
    costs: I16  # a row for the states, and one for the children by each of a site's choices
    parities: I16  # a row for each word
    hashes: U64  # of the odd detectors
    heads: I32  # the last arc into each state
    sources: I32  # the same, before the site in hand
    toggles: I16  # for each word
    # The state that each cell was last given. A clash only leaves two equal states apart.
    table: I32


def mend_beam(beam: Beam) -> None:
    """Makes the room that the last pass wanted."""
    rows = {"costs": 4, "parities": beam.words, "hashes": 1, "heads": 1, "sources": 1}
    sizes = {name: count * beam.room for name, count in rows.items()}
    for name, size in (sizes | {"table": 2 * _CELLS * beam.room, "toggles": beam.words}).items():
        if len(getattr(beam, name)) < size:
            setattr(beam, name, zeros(size, Beam.__annotations__[name]))


@inner
def run_pass(
    region: Region, plan: Plan, beam: Beam, trellis: Trellis, width: int, anchored: bool
) -> None:
    """Keeps about `width` states at most, within `plan.window` of the best.

    If `anchored`, the reference counts as the best throughout.
    """
    _start(plan, beam, width)
    model, trellis.count, widest = (
        region.model,
        ROOT + 1,
        int(min(plan.window * UNIT, _DEAREST / 2)),
    )
    slack = widest
    for index in range(plan.count):
        site = plan.sites[index]
        choices = 3 if site < 3 * model.num_triples else 1
        beam.best = min(_cost_choices(model, plan, beam, site), _DEAREST - widest)
        if anchored:
            beam.costs[0] = beam.best
        slack = _fit_slack(beam, choices, width, slack, widest)
        beam.bar = beam.best + slack
        alive = _drop(beam)
        reserve_arcs(trellis, choices * beam.count)
        parents = beam.count
        for choice in range(choices):
            alive += _add_children(model, plan, beam, trellis, site, choice, parents)
        if beam.count > 2 * width or 2 * beam.count > 3 * alive + 2 * LANES:
            _pack(beam)
        spend(region.shot.clock, 1 + parents // LANES)
    reserve_arcs(trellis, beam.count)
    trellis.last = NOTHING
    for state in range(beam.count):
        if beam.costs[state] < DEAD:
            trellis.last = add_arc(trellis, trellis.last, beam.heads[state], -1)


@inner
def _start(plan: Plan, beam: Beam, width: int) -> None:
    beam.room, beam.words = (3 * width // LANES + 3) * LANES, (plan.most_open + 15) // 16
    small = len(beam.hashes) < beam.room or len(beam.toggles) < beam.words
    if small or len(beam.parities) < beam.words * beam.room:
        raise NoRoomError
    bits = 1
    while 1 << bits < _CELLS * beam.room:
        bits += 1
    for at in range(0, beam.room, LANES):
        store(beam.costs, at, splat(DEAD))
    for word in range(beam.words):
        beam.parities[word * beam.room] = 0
    beam.count, beam.shift = 1, np.uint64(64 - bits)
    beam.costs[0], beam.hashes[0], beam.heads[0], beam.table[0] = 0, 0, ROOT, 0


@inline
def _part_costs(model: Model, plan: Plan, beam: Beam, part: int, at: int) -> tuple[Lanes, Lanes]:
    """What the look-ahead adds to 32 states if a part stays, and if it is toggled."""
    stay = flip = splat(0)
    terms = plan.terms
    for edge in range(model.detectors.starts[part], model.detectors.starts[part + 1]):
        slot, k = plan.slots[edge], 4 * edge
        odd = load(beam.parities, (slot >> 4) * beam.room + at) * (32768 >> (slot & 15)) < 0
        stay = saturating_add(stay, where(odd, splat(terms[k + 1]), splat(terms[k])))
        flip = saturating_add(flip, where(odd, splat(terms[k + 3]), splat(terms[k + 2])))
    return stay, flip


@inline
def _cost_choices(model: Model, plan: Plan, beam: Beam, site: int) -> int:
    """Fills the rows of costs, and returns the lowest."""
    costs, room, lowest = beam.costs, beam.room, splat(DEAD)
    for at in range(0, beam.count, LANES):
        stay, flip = _part_costs(model, plan, beam, site, at)
        stay, flip = saturating_add(stay, load(costs, at)), saturating_add(flip, load(costs, at))
        if site < 3 * model.num_triples:
            other_stay, other_flip = _part_costs(model, plan, beam, site + 1, at)
            other = saturating_add(saturating_add(stay, other_flip), plan.costs[site + 1])
            both = saturating_add(saturating_add(flip, other_flip), plan.costs[site + 2])
            store(costs, 2 * room + at, other)
            store(costs, 3 * room + at, both)
            lowest = minimum(lowest, minimum(other, both))
            stay, flip = saturating_add(stay, other_stay), saturating_add(flip, other_stay)
        stay = saturating_add(stay, plan.stay_costs[site])
        flip = saturating_add(flip, plan.costs[site])
        store(costs, at, stay)
        store(costs, room + at, flip)
        lowest = minimum(lowest, minimum(stay, flip))
    return least(lowest)


@inline
def _fit_slack(beam: Beam, choices: int, width: int, slack: int, widest: int) -> int:
    """How far behind the best a cost may be, so that about `width` are kept."""
    if beam.count * (choices + 1) <= width:
        return widest
    slack, rising = min(widest, slack + UNIT // 4), True
    while True:
        count = 0
        for row in range(0, (choices + 1) * beam.room, beam.room):
            for at in range(row, row + beam.count, LANES):
                count += count_bits(lane_bits(load(beam.costs, at) < beam.best + slack))
        if count > width and slack > 1:
            slack, rising = max(1, slack - (UNIT // 4 if 2 * count < 3 * width else UNIT)), False
        elif rising and slack < widest and 4 * count < 3 * width:
            slack = min(widest, slack + UNIT)
        else:
            return slack


@inline
def _drop(beam: Beam) -> int:
    """Returns how many states are left."""
    alive, best, bar = 0, beam.best, beam.bar
    for at in range(0, beam.count, LANES):
        cost = load(beam.costs, at)
        alive += count_bits(lane_bits(cost < bar))
        store(beam.costs, at, where(cost < bar, cost - best, splat(DEAD)))
        store(beam.sources, at, load(beam.heads, at))
    return alive


@inline
def _add_children(
    model: Model, plan: Plan, beam: Beam, trellis: Trellis, site: int, choice: int, parents: int
) -> int:
    """Returns how many more states are alive."""
    costs, hashes, heads, parities = beam.costs, beam.hashes, beam.heads, beam.parities
    room, words, count, shift, error = beam.room, beam.words, beam.count, beam.shift, site + choice
    row, key, ready, born = (choice + 1) * room, plan.hashes[error], False, 0
    best, bar = beam.best, beam.bar
    for at in range(0, parents, LANES):
        bits = lane_bits(load(costs, row + at) < bar)
        if bits and not ready:
            ready = True
            stop = end_of_parts(model, site) if choice else site + 1
            _set_toggles(model, plan, beam, site + (choice == 1), stop)
        while bits and count < room - LANES:
            parent, bits = at + lowest_bit(bits), bits & bits - 1
            # The child is written at the end, and stays there unless its state is known.
            own = hashes[count] = hashes[parent] ^ key
            heads[count], cell = NOTHING, np.int64(own >> shift)
            for word in range(words):
                parities[word * room + count] = parities[word * room + parent] ^ beam.toggles[word]
            state = min(beam.table[cell], count)
            state = beam.table[cell] = state if hashes[state] == own else count
            cost, known = costs[row + parent] - best, costs[state]
            costs[state] = min(cost, known) - soften(plan, cost - known)
            heads[state] = add_arc(trellis, heads[state], beam.sources[parent], error)
            born, count = born + (known == DEAD), count + (state == count)
    beam.count = count
    return born


@inline
def _set_toggles(model: Model, plan: Plan, beam: Beam, first: int, stop: int) -> None:
    for word in range(beam.words):
        beam.toggles[word] = 0
    for edge in range(model.detectors.starts[first], model.detectors.starts[stop]):
        beam.toggles[plan.slots[edge] >> 4] ^= 1 << (plan.slots[edge] & 15)


@inner
def _pack(beam: Beam) -> None:
    costs, parities, room = beam.costs, beam.parities, beam.room
    words, shift = beam.words, beam.shift
    kept = 0
    for at in range(0, beam.count, LANES):
        bits = lane_bits(load(costs, at) < DEAD)
        while bits:
            state, bits = at + lowest_bit(bits), bits & bits - 1
            own = beam.hashes[kept] = beam.hashes[state]
            costs[kept], beam.heads[kept] = costs[state], beam.heads[state]
            for word in range(words):
                parities[word * room + kept] = parities[word * room + state]
            beam.table[np.int64(own >> shift)] = kept
            kept += 1
    for at in range(kept, beam.count, LANES):
        store(costs, at, splat(DEAD))
    beam.count = kept

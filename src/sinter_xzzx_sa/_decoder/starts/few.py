"""Looks for a correction of two errors, or of fewer than the start has.

Among the many short loops of a dense code, BP can be sure and wrong even about two errors, and at
low noise those few shots would be the whole error rate. So this tries all small sets, depth first:
each error puts out a detector that is still lit, and the last is looked up by its hash.
"""

import numpy as np

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import LANES
from ..._compiled.ragged import lengths
from ..._compiled.structs import F64, I32, U8, U64, Struct, scratch, zeros
from ..._model.errors import random_keys
from ..._model.model import Model
from ..._model.sites import Lookup, new_lookup
from ..beliefs.priors import cost_of, odds_in_lane
from ..beliefs.propagation import SUREST
from ..clock import spend
from ..state import Shot
from .peeling import Peeling

_PATIENCE = 4  # times the usual steps, for detectors with more errors than most


class Few(Struct):
    lookup: Lookup  # by detectors alone
    widest: int
    most: int  # errors in a set
    keys: U64  # of each detector, for the hash
    lit: U8
    num_lit: int
    least: float  # nats that it would cost, at least, to put them out
    # An entry for each depth:
    path: I32
    best: I32
    cursors: I32
    stops: I32
    costs: F64  # of the path before this depth
    hashes: U64  # of what is lit before this depth
    signatures: U64


def new_few(model: Model, most: int, steps: float) -> Few:
    """Sets have up to `most` errors, or fewer if they would take more than about so many steps."""
    degree = max(2.0, len(model.detectors.items) / max(1, model.num_detectors))
    return scratch(
        Few,
        most + 1,
        most=min(most, 1 + int(np.log(steps) / np.log(degree))),
        lookup=new_lookup(model.detectors, np.zeros(0, np.uint64)),
        widest=int(lengths(model.detectors).max(initial=0)),
        keys=random_keys(model.num_detectors + 64)[64:],
        lit=zeros(model.num_detectors, U8),
    )


@inline
def _toggle(model: Model, few: Few, peeling: Peeling, error: int) -> None:
    for edge in range(model.detectors.starts[error], model.detectors.starts[error + 1]):
        detector = model.detectors.items[edge]
        few.lit[detector] ^= 1
        few.num_lit += 2 * few.lit[detector] - 1
        few.least += (2 * few.lit[detector] - 1) * peeling.shares[detector]


@inline
def _a_lit_detector(shot: Shot, few: Few, depth: int) -> int:
    for index in range(shot.num_events):
        if few.lit[shot.events[index]]:
            return shot.events[index]
    starts, detectors = shot.model.detectors.starts, shot.model.detectors.items
    for step in range(depth):
        for edge in range(starts[few.path[step]], starts[few.path[step] + 1]):
            if few.lit[detectors[edge]]:
                return detectors[edge]
    return 0


@inline
def _cost(shot: Shot, peeling: Peeling, error: int) -> float:
    if not shot.odds.varying:
        return peeling.costs[error]
    odds = odds_in_lane(shot.odds, error, shot.lane)
    return cost_of(odds) if odds else np.inf


@inner
def favour_fewer(shot: Shot, few: Few, peeling: Peeling) -> bool:
    """Returns whether it found one that is much cheaper, or about as cheap in another coset.

    If so, the beliefs now put it first, and keep the start among the likely errors.
    """
    found = _find(shot, few, peeling, min(max(shot.num_chosen - 1, 2), few.most), False)
    for step in range(found):
        _believe(shot, few.best[step], -SUREST - 1)
    for index in range(shot.num_chosen if found else 0):
        _believe(shot, shot.chosen[index], 0)
    return found > 0


@inner
def favour_rival(shot: Shot, few: Few, peeling: Peeling) -> bool:
    """Makes the cheapest small correction in another coset likely. Returns whether there is one."""
    found = _find(shot, few, peeling, few.most, True)
    for step in range(found):
        _believe(shot, few.best[step], 0)
    return found > 0


@inner
def _find(shot: Shot, few: Few, peeling: Peeling, most: int, any_rival: bool) -> int:
    """Returns the number of errors in `few.best`."""
    model, lookup, path, tunables = shot.model, few.lookup, few.path, shot.tunables
    if shot.num_events > most * few.widest:
        return 0
    start, few.costs[0], few.hashes[0], few.signatures[0] = 0.0, 0, 0, 0
    for index in range(shot.num_chosen):
        if shot.happened[shot.chosen[index]] & 1:
            start += _cost(shot, peeling, shot.chosen[index])
            few.signatures[0] ^= model.signatures[shot.chosen[index]]
    if start <= peeling.limit and not (shot.odds.varying or any_rival):
        return 0
    bound = np.inf if any_rival else start + tunables.few_slack
    cheaper = -np.inf if any_rival else start - tunables.few_slack
    few.num_lit, few.least = shot.num_events, 0.0
    for index in range(shot.num_events):
        few.lit[shot.events[index]] = 1
        few.least += peeling.shares[shot.events[index]]
        few.hashes[0] ^= few.keys[shot.events[index]]
    steps, found, depth, size, arrived = 0, 0, 0, 1, True
    while size <= most:
        if arrived:
            arrived, few.cursors[depth], few.stops[depth] = False, 0, 0
            floor = few.costs[depth] + (0.0 if shot.odds.varying else few.least)
            hopeful = 0 < few.num_lit <= (size - depth) * few.widest and floor < bound
            slot = np.int64(few.hashes[depth]) & (len(lookup.slots) - 1)
            while hopeful and depth == size - 1 and lookup.slots[slot]:
                error, slot = lookup.slots[slot] - 1, (slot + 1) & (len(lookup.slots) - 1)
                if lookup.hashes[error] == few.hashes[depth]:
                    cost, path[depth] = few.costs[depth] + _cost(shot, peeling, error), error
                    rival = model.signatures[error] != few.signatures[depth]
                    if cost < bound and (rival or cost < cheaper):
                        found, bound = size, cost
                        for step in range(size):
                            few.best[step] = path[step]
            if hopeful and depth < size - 1:
                detector = _a_lit_detector(shot, few, depth)
                few.cursors[depth] = shot.touching.starts[detector]
                few.stops[depth] = shot.touching.starts[detector + 1]
        if (
            few.cursors[depth] < few.stops[depth]
            and steps < _PATIENCE * tunables.few_steps * shot.effort
        ):
            error = path[depth] = shot.touching.items[few.cursors[depth]]
            few.cursors[depth] += 1
            _toggle(model, few, peeling, error)
            few.costs[depth + 1] = few.costs[depth] + _cost(shot, peeling, error)
            few.hashes[depth + 1] = few.hashes[depth] ^ lookup.hashes[error]
            few.signatures[depth + 1] = few.signatures[depth] ^ model.signatures[error]
            depth, steps, arrived = depth + 1, steps + 1, True
        elif depth:
            depth -= 1
            _toggle(model, few, peeling, path[depth])
        else:
            size, arrived = size + 1, True
    for index in range(shot.num_events):
        few.lit[shot.events[index]] = 0
    spend(shot.clock, steps // 4)
    return found


@inner
def _believe(shot: Shot, error: int, belief: int) -> None:
    """A whole brings its parts, of which starts are made."""
    whole = error < 3 * shot.model.num_triples and error % 3 == 2
    for member in range(error - 2 * whole, error + 1):
        place = member * LANES + shot.lane
        if shot.beliefs.recent[place] >= shot.doubt:
            shot.likely[shot.num_likely[shot.lane] * LANES + shot.lane] = member
            shot.num_likely[shot.lane] += 1
        shot.beliefs.recent[place] = min(shot.beliefs.recent[place], belief)
        shot.beliefs.peaks[place] = min(shot.beliefs.peaks[place], belief)

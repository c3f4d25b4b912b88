"""Grows regions about all the doubts at once, cheapest way first, until the way costs too much.

A step over an error costs the least that BP ever asked for it, and nothing if the
correction holds it. So regions run on where errors are cheap, in any direction, and those that meet
become one. Separate regions share no detector, and can be searched apart.
"""

from ..._compiled.jit import inline, inner
from ..._compiled.lanes import LOG_UNIT
from ..._compiled.structs import I32, I64, Struct, scratch
from ..._model.model import Model, count_sites
from ..beliefs.propagation import SUREST
from ..beliefs.view import View, belief, odds_of, peak
from ..starts.starts import Starts
from ..tools.clock import spend
from ..tools.crossover import Clusters, connect, new_clusters

_SHIFT = 5  # Ways within a sixth of a nat tie.
_ORIGIN = SUREST >> _SHIFT  # the bucket of a way that costs nothing


class Growth(Struct):
    count: int  # of regions
    largest: int  # the errors of the largest
    is_whole: bool  # whether the one region is the whole model
    firsts: I32  # each region's first entry
    following: I32  # for each entry, the next of its region, or -1
    clusters: Clusters  # The entries are its errors.
    stamp: int
    taken: I64  # for each error, the last `stamp` at which a region held it
    reached: I64  # likewise for each detector
    # The queue, as linked lists of `queued` errors:
    used: int
    buckets: I32
    queued: I32
    links: I32


def new_growth(model: Model) -> Growth:
    count, room = model.num_errors, len(model.detectors.items) + 3 * model.num_errors + 1
    sizes = {"reached": model.num_detectors, "buckets": 2 * _ORIGIN + 1}
    clusters = new_clusters(count, model.num_detectors)
    return scratch(Growth, count, clusters=clusters, queued=room, links=room, **sizes)


@inline
def _push(growth: Growth, error: int, bucket: int) -> None:
    growth.used += 1
    growth.queued[growth.used], growth.links[growth.used] = error, growth.buckets[bucket]
    growth.buckets[bucket] = growth.used


@inner
def grow_regions(view: View, starts: Starts, growth: Growth, is_whole: bool) -> None:
    growth.count = growth.largest = growth.used = growth.clusters.count = 0
    growth.stamp += 1
    if starts.num_doubts and not is_whole:
        _spread(view, starts, growth)
        spend(view.clock, growth.used)
    # Where most of a model of modest size is in doubt, BP cannot be trusted on the rest.
    is_modest = count_sites(view.model) <= view.policy.whole_sites * view.policy.thorough
    growth.is_whole = is_whole or (is_modest and 2 * growth.clusters.count > view.model.num_errors)
    if not growth.is_whole:
        _list_regions(view.model, growth)
        return
    count = 0
    for error in range(view.model.num_errors):
        if odds_of(view, error):
            growth.taken[error], growth.clusters.errors[count] = growth.stamp, error
            growth.following[count], count = count + 1, count + 1
    if count:
        growth.count, growth.firsts[0], growth.following[count - 1] = 1, 0, -1
        growth.largest = count


@inner
def _spread(view: View, starts: Starts, growth: Growth) -> None:
    near = _ORIGIN + (int(view.reach * LOG_UNIT) >> _SHIFT)
    last = min(2 * _ORIGIN, near + (int(view.policy.more_reach * LOG_UNIT) >> _SHIFT))
    for bucket in range(last + 1):
        growth.buckets[bucket] = 0
    for index in range(starts.num_doubts):
        error = starts.doubts[index]
        # BP missed something about an error that it finds unlikely, so look further from there.
        surprise = max(0, belief(view, error) - view.level) // 2
        _push(growth, error, _ORIGIN - (surprise >> _SHIFT))
    small = min(view.model.num_errors / 10, 64 * starts.num_doubts)
    for bucket in range(last + 1):
        if bucket > near and growth.clusters.count > small:
            break
        while growth.buckets[bucket]:
            entry = growth.buckets[bucket]
            growth.buckets[bucket], error = growth.links[entry], growth.queued[entry]
            if growth.taken[error] != growth.stamp and odds_of(view, error):
                _take(view, starts, growth, error, bucket, last)


@inner
def _take(view: View, starts: Starts, growth: Growth, error: int, bucket: int, last: int) -> None:
    detectors, touching, clusters = view.model.detectors, view.touching, growth.clusters
    growth.taken[error], clusters.errors[clusters.count] = growth.stamp, error
    clusters.count += 1
    for edge in range(detectors.starts[error], detectors.starts[error + 1]):
        detector = detectors.items[edge]
        if growth.reached[detector] != growth.stamp:
            growth.reached[detector] = growth.stamp
            for k in range(touching.starts[detector], touching.starts[detector + 1]):
                other = touching.items[k]
                step = max(0, peak(view, other))
                way = bucket + (0 if starts.rows[other] else step >> _SHIFT)
                if way <= last:
                    _push(growth, other, way)


@inner
def _list_regions(model: Model, growth: Growth) -> None:
    clusters, following = growth.clusters, growth.following
    connect(model, clusters)
    # A leader is its region's last entry. Until the end, it points back to the first.
    for entry in range(clusters.count - 1, -1, -1):
        leader = clusters.leaders[entry]
        following[entry] = entry if leader == entry else following[leader]
        following[leader] = entry
    for entry in range(clusters.count):
        if clusters.leaders[entry] == entry:
            growth.firsts[growth.count], following[entry] = following[entry], -1
            size, member = 0, growth.firsts[growth.count]
            while member >= 0:
                size, member = size + 1, following[member]
            growth.count, growth.largest = growth.count + 1, max(growth.largest, size)

"""Sorts errors by their beliefs, in linear time."""

from ..._compiled.jit import inline, inner
from ..._compiled.structs import I32, Struct, scratch

_SHIFT = 5  # Beliefs within a sixth of a nat tie.
_LOWEST, _HIGHEST = -1024, 16_000  # So do all those beyond these.
_BUCKETS = (_HIGHEST - _LOWEST >> _SHIFT) + 1


class Ranking(Struct):
    count: int
    unsorted: I32
    keys: I32  # of each error
    errors: I32  # the result, likeliest first
    buckets: I32


def new_ranking(num_errors: int) -> Ranking:
    return scratch(Ranking, num_errors, buckets=_BUCKETS)


@inline
def enlist(ranking: Ranking, error: int, belief: int) -> None:
    """`belief` is a cost in BP's units."""
    ranking.unsorted[ranking.count] = error
    ranking.keys[error] = (min(max(belief, _LOWEST), _HIGHEST) - _LOWEST) >> _SHIFT
    ranking.count += 1


@inner
def sort_enlisted(ranking: Ranking) -> int:
    """Fills `errors`, returns their number, and starts a new list."""
    count, top, ranking.count = ranking.count, 0, 0
    for index in range(count):
        top = max(top, ranking.keys[ranking.unsorted[index]])
    sort_by_key(ranking.unsorted, count, ranking.keys, 0, top, ranking.buckets, ranking.errors)
    return count


@inner
def sort_by_key(
    items: I32, count: int, keys: I32, low: int, high: int, buckets: I32, result: I32
) -> None:
    """A stable counting sort of the first `count` items, whose keys lie from `low` to `high`."""
    for key in range(low, high + 1):
        buckets[key] = 0
    for index in range(count):
        buckets[keys[items[index]]] += 1
    total = 0
    for key in range(low, high + 1):
        buckets[key], total = total, total + buckets[key]
    for index in range(count):
        key = keys[items[index]]
        result[buckets[key]] = items[index]
        buckets[key] += 1

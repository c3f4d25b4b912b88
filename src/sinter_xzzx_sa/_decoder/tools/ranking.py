"""Sorts errors by their beliefs, in linear time."""

from ..._compiled.jit import inline, inner
from ..._compiled.structs import I32, Struct, scratch, zeros

_SHIFT = 5  # Beliefs within a sixth of a nat tie.
_LOWEST, _HIGHEST = -1024, 16_000  # So do all those beyond these.
_BUCKETS = (_HIGHEST - _LOWEST >> _SHIFT) + 1


class Ranking(Struct):
    count: int
    unsorted: I32
    keys: I32  # of `unsorted`
    errors: I32  # the result, likeliest first
    buckets: I32


def new_ranking(num_errors: int) -> Ranking:
    return scratch(Ranking, num_errors, buckets=zeros(_BUCKETS, I32))


@inline
def enlist(ranking: Ranking, error: int, belief: int) -> None:
    """`belief` is a cost in BP's units."""
    ranking.unsorted[ranking.count] = error
    ranking.keys[ranking.count] = (min(max(belief, _LOWEST), _HIGHEST) - _LOWEST) >> _SHIFT
    ranking.count += 1


@inner
def sort_enlisted(ranking: Ranking) -> int:
    """Fills `errors`, returns their number, and starts a new list."""
    keys, buckets, count = ranking.keys, ranking.buckets, ranking.count
    top = total = 0
    for index in range(count):
        buckets[keys[index]] += 1
        top = max(top, keys[index])
    for key in range(top + 1):
        buckets[key], total = total, total + buckets[key]
    for index in range(count):
        ranking.errors[buckets[keys[index]]] = ranking.unsorted[index]
        buckets[keys[index]] += 1
    for key in range(top + 1):
        buckets[key] = 0
    ranking.count = 0
    return count

"""Links moves into strips, which the heat bath resamples whole.

In a strip, each move shares bonds with its two neighbours and with no other. That is a chain of
spins, which can be sampled exactly. Strips follow the heaviest shared bonds, so a run of moves
cancels its rare errors inside and costs only at its ends. Under Y bias they are the diagonals of
the lattice and under Z bias its rows, though nothing here knows of either.
"""

import collections
import itertools

import numpy as np

from ....._compiled.lanes import LANES
from ....._compiled.ragged import Ragged, ragged
from ....._compiled.structs import I32, Struct

_COVER = 2  # strips through each move
_MAX_LENGTH = 64
_LONG_MOVE = 16  # bonds
_MAX_SHARERS = 32  # of a bond, looked at for links, so that linking takes linear time
_BATCH = 4  # strips whose steps interleave, so that the CPU need not wait for one to finish


OWN, LINK = 4, 2  # bonds in a step's row. Fixed counts let the compiler unroll the step.
NEXT, SPILLED = OWN + LINK, OWN + LINK + 1  # the last two columns
PADDING = 16  # rows of zeros after the bonds. One alone would make steps wait on each other.


class Steps(Struct):
    """One sweep. A step is a move of a strip, and a batch is the steps of strips that are apart.

    Steps run from both ends of a strip to its middle, which halves the chain of dependent ones.
    A step's *link* is the bonds it shares with the next inwards. Its *own* it shares with none.
    """

    batches: I32  # each batch's first step, and the end of the last
    # 8 a step: offsets of own and link bonds, then of the next step's scratch rows, then
    # the row of `spilled` for own bonds that did not fit, if any. The link's is the row after.
    table: I32
    spilled: Ragged


def plan_sweep(moves: list[list[int]], weights: np.ndarray) -> Steps:
    """`moves` lists the bonds that each move toggles."""
    bonds = [frozenset(move) for move in moves]
    padding = itertools.cycle(range(len(weights) * LANES, (len(weights) + PADDING) * LANES, LANES))
    batches = [0]
    table: list[int] = []
    spilled: list[list[int]] = [[]]
    for batch in _batches(_strips(bonds, np.abs(weights).tolist()), bonds):
        places = sorted(
            (-abs(k - len(strip) // 2), s, k)
            for s, strip in enumerate(batch)
            for k in range(len(strip))
        )
        scratch = {(s, k): 3 * LANES * row for row, (_, s, k) in enumerate(places, start=1)}
        for _, s, k in places:
            strip, here = batch[s], bonds[batch[s][k]]
            inward = k + int(np.sign(len(strip) // 2 - k))
            neighbours = (bonds[strip[j]] for j in (k - 1, k + 1) if 0 <= j < len(strip))
            own = [LANES * bond for bond in sorted(here.difference(*neighbours))]
            link = [LANES * bond for bond in sorted(here & bonds[strip[inward]]) if inward != k]
            fits = len(own) <= OWN and len(link) <= LINK
            table += itertools.islice(itertools.chain(own, padding), OWN)
            table += itertools.islice(itertools.chain(link, padding), LINK)
            table += scratch[s, inward] if inward != k else 0, 0 if fits else len(spilled)
            if not fits:
                spilled += own[OWN:], link[LINK:]
        batches.append(batches[-1] + len(places))
    return Steps(batches=np.array(batches), table=np.array(table), spilled=ragged(spilled))


def _links(bonds: list[frozenset[int]], weights: list[int]) -> list[dict[int, int]]:
    """For each move, the weight it shares with others, where both count that among their most."""
    sharers = collections.defaultdict(list)
    for move, toggled in enumerate(bonds):
        for bond in toggled:
            sharers[bond].append(move)
    strongest = []
    for move, toggled in enumerate(bonds):
        shared: dict[int, int] = collections.defaultdict(int)
        for bond in toggled:
            for other in sharers[bond][:_MAX_SHARERS]:
                shared[other] += weights[bond]
        shared.pop(move, None)
        least = min(sorted(shared.values())[-4:], default=0)
        strongest.append({other: weight for other, weight in shared.items() if weight >= least})
    return [
        {other: weight for other, weight in sorted(links.items()) if move in strongest[other]}
        for move, links in enumerate(strongest)
    ]


def _strips(bonds: list[frozenset[int]], weights: list[int]) -> list[list[int]]:
    links = _links(bonds, weights)
    # A long move costs many steps' time, so it gets one strip only.
    left = [_COVER if len(move) <= _LONG_MOVE else 1 for move in bonds]
    strips = []

    def extend(strip: list[int], weight: int) -> None:
        inner = set().union(*(bonds[move] for move in strip[:-1]))
        while len(strip) < _MAX_LENGTH:
            end = strip[-1]
            options = [
                other
                for other, shared in links[end].items()
                if left[other] and 2 * shared >= weight and inner.isdisjoint(bonds[other])
            ]
            if not options:
                return
            strip.append(max(options, key=links[end].__getitem__))
            weight = links[end][strip[-1]]
            inner |= bonds[end]

    pairs = sorted((-w, a, b) for a, row in enumerate(links) for b, w in row.items() if a < b)
    for _, a, b in pairs:
        if b in links[a] and left[a] and left[b]:
            strip = [a, b]
            for _ in range(2):
                extend(strip, links[a][b])
                strip.reverse()
            for one, other in itertools.pairwise(strip):
                del links[one][other], links[other][one]
            for move in strip:
                left[move] -= 1
            strips.append(strip)
    covered = set(itertools.chain.from_iterable(strips))
    return strips + [[move] for move in range(len(bonds)) if move not in covered]


def _batches(strips: list[list[int]], bonds: list[frozenset[int]]) -> list[list[list[int]]]:
    batches: list[tuple[list[list[int]], set[int]]] = []
    for strip in strips:
        touched = set().union(*(bonds[move] for move in strip))
        for members, taken in batches[-8:]:
            if len(members) < _BATCH and taken.isdisjoint(touched):
                members.append(strip)
                taken |= touched
                break
        else:
            batches.append(([strip], touched))
    return [members for members, _ in batches]

"""Takes each region's heaviest coset into the correction, and adds up the odds of the others."""

import numpy as np

from .._compiled.jit import inner
from .._compiled.structs import F64, U8, U64, Struct
from .regions.region import Region
from .tools.cosets import MAX_COSETS, Cosets, score
from .tools.rows import row_length


class Rivals(Struct):
    count: int
    gap: float  # to the nearest, in nats
    nearest: float  # the same for a single region, with no doubt taken off
    # For each rival, by the observables that it flips:
    signatures: U64
    gaps: F64


@inner
def choose(region: Region, cosets: Cosets, doubt: float, correction: U8, rivals: Rivals) -> None:
    """Takes `doubt` off each gap: a shot discarded in vain costs less than a wrong one kept."""
    leader = cosets.ranking[0]
    for index in range(region.model.num_errors):
        correction[region.errors[index]] = cosets.rows[leader * row_length(region.model) + index]
    if doubt == np.inf:  # The budget allowed no trial, so a rival may lie anywhere.
        rivals.gap = 0.0
    for place in range(1, cosets.count):
        coset = cosets.ranking[place]
        gap = score(cosets, coset) - score(cosets, leader)
        rivals.nearest = min(rivals.nearest, gap)
        signature = cosets.signatures[coset] ^ cosets.signatures[leader]
        _add_rival(rivals, signature, max(0.0, gap - doubt))


@inner
def _add_rival(rivals: Rivals, signature: np.uint64, gap: float) -> None:
    """A rival wins if an odd number of the regions that have it are wrong."""
    place = 0
    while place < rivals.count and rivals.signatures[place] != signature:
        place += 1
    if place < rivals.count:
        known = rivals.gaps[place]
        gap = np.log1p(np.exp(-known - gap)) - np.log1p(np.exp(-abs(known - gap))) + min(known, gap)
    if place < MAX_COSETS:
        rivals.signatures[place], rivals.gaps[place] = signature, gap
        rivals.count = max(rivals.count, place + 1)
    rivals.gap = min(rivals.gap, max(gap, 0.0))

"""The paper's claims about error rates, each with the points that test it."""

from collections.abc import Iterator
from itertools import pairwise

from ..cases import PAPER_BIASES, ratio
from ..markdown import table
from . import points as paper
from .points import EXACT, GREEDY, ILP, LONG_ANNEALER, MWPM, Annealer, Decoder, Point, grid
from .results import Results
from .verdicts import Finding, always_lower, comparable, threshold_near

Claim = tuple[str, Finding | None]  # What the paper says, and what we find.
Pairs = list[tuple[Point, Point]]


def claims_table(claims: list[Claim]) -> str:
    rows = ([claim, *(found or ("not run", "", ""))] for claim, found in claims)
    return table(["The paper", "Ours", "Shots a point", "Verdict"], rows)


def _against(points: list[Point], rival: Decoder) -> Pairs:
    return [(point, point._replace(decoder=rival)) for point in points]


def _curves(decoder: Decoder, bias: str, distances: tuple = paper.DISTANCES) -> list[Point]:
    return grid((decoder,), distances, paper.DISTANCE_RATES, (bias,))


def distance_claims(results: Results) -> Iterator[Claim]:
    for bias, expected in (("1-1-1", 0.18), ("1-5-1", 0.2)):
        for name, decoder in (("SA", LONG_ANNEALER), ("minimum energy", EXACT)):
            found = threshold_near(expected, results, _curves(decoder, bias))
            yield f"{ratio(bias)}: the threshold of {name} is about {expected}", found
    found = threshold_near(0.11, results, _curves(LONG_ANNEALER, "1-10-1", (7, 9)))
    yield "1:10:1: SA's curves for d = 7 and 9 cross at about 0.11", found
    smallest = [x for x in _curves(EXACT, "1-10-1", (5,)) if x.p <= 0.2]
    found = always_lower(results, [(x._replace(d=9), x) for x in smallest])
    yield "1:10:1: minimum energy has its threshold above 0.2, so d = 9 is lower than d = 5", found
    for bias, d in ((bias, d) for bias in PAPER_BIASES[:2] for d in paper.DISTANCES):
        found = comparable(True, results, _to_minimum(LONG_ANNEALER, d, bias))
        yield f"{ratio(bias)}, d = {d}: N_SA = 100 is comparable to minimum energy", found
    found = comparable(False, results, _to_minimum(LONG_ANNEALER, 9, "1-10-1"))
    yield "1:10:1, d = 9: N_SA = 100 does not reach minimum energy", found
    solved = [x for bias in PAPER_BIASES for x in _curves(ILP, bias)]
    found = comparable(True, results, _against(solved, EXACT))
    yield "(Our check: the integer program fails as often as dynamic programming)", found


def _to_minimum(decoder: Decoder, d: int, bias: str) -> Pairs:
    """The paper's plots end at p = 0.2."""
    return _against([x for x in _curves(decoder, bias, (d,)) if x.p <= 0.2], EXACT)


def run_claims(results: Results) -> Iterator[Claim]:
    def points(n_sa: int, *biases: str) -> list[Point]:
        return grid((Annealer(n_sa=n_sa),), (9,), paper.RUN_RATES, biases or PAPER_BIASES)

    steps = [
        pair
        for bias, counts in paper.RUN_COUNTS.items()
        for fewer, more in pairwise(counts)
        for pair in _against(points(more, bias), Annealer(n_sa=fewer))
    ]
    yield "The error rate falls with each step up in N_SA", always_lower(results, steps)
    # The least N_SA is the test: the row above covers the larger ones.
    yield "N_SA = 2 beats greedy matching", always_lower(results, _against(points(2), GREEDY))
    yield "N_SA = 3 beats MWPM", always_lower(results, _against(points(3), MWPM))
    found = comparable(True, results, _against(points(10, "1-1-1"), EXACT))
    yield "1:1:1, d = 9: N_SA = 10 reaches minimum energy", found


def start_claims(results: Results) -> Iterator[Claim]:
    def points(start: str, *sweeps: int) -> list[Point]:
        annealers = tuple(Annealer(n_beta=n_beta, start=start) for n_beta in sweeps)
        return grid(annealers, (9,), paper.START_RATES, PAPER_BIASES)

    def order(better: str, worse: str) -> Finding | None:
        pairs = zip(points(better, *paper.SWEEPS), points(worse, *paper.SWEEPS), strict=True)
        return always_lower(results, pairs)

    def beats_matching(start: str, *sweeps: int) -> Finding | None:
        return always_lower(results, _against(points(start, *sweeps), MWPM))

    different, same, boundary = paper.STARTS
    yield "Different greedy starts beat the same greedy start", order(different, same)
    yield "The same greedy start beats the boundary start", order(same, boundary)
    ends = [
        pair
        for start in paper.STARTS
        for pair in zip(points(start, paper.SWEEPS[-1]), points(start, 0), strict=True)
    ]
    yield f"R_L falls with N_β, here from 0 to {paper.SWEEPS[-1]}", always_lower(results, ends)
    enough = [n_beta for n_beta in paper.SWEEPS if n_beta >= 20]
    yield "From N_β = 20, different greedy starts beat MWPM", beats_matching(different, *enough)
    yield "From N_β = 20, the same greedy start beats MWPM", beats_matching(same, *enough)
    yield "At N_β = 0, different greedy starts beat MWPM", beats_matching(different, 0)
    many = grid((paper.MANY_STARTS,), (9,), paper.START_RATES, PAPER_BIASES)
    found = always_lower(results, _against(many, MWPM))
    yield "(Our check: with N_SA = 100 in place of 10, they do)", found

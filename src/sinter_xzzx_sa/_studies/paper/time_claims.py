"""The paper's claims about time. A timing has no error bar, so each row gives a range."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..cases import PAPER_BIASES
from ..markdown import significant
from ..measure import seconds_per_shot
from .claims import Claim
from .points import GREEDY, ILP, MWPM, TIME_DISTANCES, TIME_RATES, Annealer, Decoder, Point, grid
from .results import Results
from .verdicts import Finding, finding

Measure = Callable[[list[Point], np.ndarray], float]
_SHOTS_TO_REFUTE = 32  # Fewer can miss the rare slow shots that set a mean.


def time_claims(results: Results) -> Iterator[Claim]:
    by_rate = [grid((Annealer(),), (d,), TIME_RATES, (b,)) for d, b in _distances_and_biases()]
    found = _within(1, 1.5, "slowest ÷ fastest", _spread, results, by_rate)
    yield "SA takes about the same time at every p (within 1.5 times)", found
    found = _within(1.5, 2.5, "exponent", _exponent, results, _curves(Annealer(), *TIME_RATES))
    yield "SA's time grows as d² (an exponent from 1.5 to 2.5)", found
    found = _within(4, math.inf, "exponent", _exponent, results, _curves(ILP, 0.15))
    yield "At p = 0.15 the integer program's time explodes with d (an exponent above 4)", found
    found = _within(1, math.inf, "integer program ÷ SA", _ratio, results, _solver_and_sa(0.15))
    yield "At p = 0.15, SA is faster than the integer program", found
    found = _within(0, 1, "integer program ÷ SA", _ratio, results, _solver_and_sa(0.02, 0.1))
    yield "At p = 0.02 and 0.1, sequential SA is slower than the integer program", found


def all_decoder_claims(results: Results) -> Iterator[Claim]:
    pairs = [grid((MWPM, GREEDY), (d,), (0.02,), ("1-1-1",)) for d in TIME_DISTANCES]
    found = _within(1, math.inf, "MWPM ÷ greedy", _ratio, results, pairs)
    yield "At p = 0.02, greedy matching is faster than MWPM", found


def _distances_and_biases() -> list[tuple[int, str]]:
    return [(d, bias) for d in TIME_DISTANCES for bias in PAPER_BIASES]


def _curves(decoder: Decoder, *rates: float) -> list[list[Point]]:
    return [grid((decoder,), TIME_DISTANCES, (p,), (b,)) for p in rates for b in PAPER_BIASES]


def _solver_and_sa(*rates: float) -> list[list[Point]]:
    places = _distances_and_biases()
    return [grid((ILP, Annealer()), (d,), (p,), (b,)) for p in rates for d, b in places]


def _within(
    low: float,
    high: float,
    name: str,
    measure: Measure,
    results: Results,
    groups: list[list[Point]],
) -> Finding | None:
    """Holds if the measure lies between the limits for each group with two timings or more."""
    timed = [[point for point in group if point in results] for group in groups]
    timed = [group for group in timed if len(group) > 1]
    if not timed:
        return None
    values = [measure(g, np.array([seconds_per_shot(results[x]) for x in g])) for g in timed]
    ours = f"{name}: {significant(min(values), 2)} to {significant(max(values), 2)}"
    points = [point for group in timed for point in group]
    holds = low <= min(values) and max(values) <= high
    vague = not holds and min(results[point].shots for point in points) < _SHOTS_TO_REFUTE
    return finding(ours, results, points, None if vague else holds)


def _spread(points: list[Point], seconds: np.ndarray) -> float:
    return seconds.max() / seconds.min()


def _ratio(points: list[Point], seconds: np.ndarray) -> float:
    return seconds[0] / seconds[1]


def _exponent(points: list[Point], seconds: np.ndarray) -> float:
    return np.polyfit(np.log([point.d for point in points]), np.log(seconds), 1)[0]

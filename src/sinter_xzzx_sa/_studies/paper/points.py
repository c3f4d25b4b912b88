"""The points of each figure. The paper's source gives no grid of p or N_β, so these are ours."""

from itertools import product
from typing import NamedTuple

from ..cases import PAPER_BIASES, Case
from ..names import DEFAULT

ILP, GREEDY, MWPM, MPS = "xzzx_ilp", "xzzx_greedy", "pymatching", "xzzx_mps"
# The minimum that the integer program finds, by dynamic programming: far cheaper up to d = 9.
EXACT = "xzzx_min_energy"


class Annealer(NamedTuple):
    """Settings of the paper's decoder."""

    n_sa: int = 10
    n_beta: int = 100
    start: str = "random_greedy"

    def __str__(self) -> str:
        """Sinter tells tasks apart by the decoder's name alone, so the name holds the settings."""
        settings = self._asdict().items()
        changed = (f"{k}={value}" for k, value in settings if value != self._field_defaults[k])
        return "/".join(["xzzx_sa_paper", *changed])


class TruncatedMps(NamedTuple):
    bond_dimension: int

    def __str__(self) -> str:
        return f"{MPS}/bond_dimension={self.bond_dimension}"


Decoder = str | Annealer | TruncatedMps


class Point(NamedTuple):
    decoder: Decoder
    d: int
    p: float
    bias: str

    @property
    def case(self) -> Case:
        return {"d": self.d, "p": self.p, "bias": self.bias}

    @property
    def family(self) -> str:
        """The decoder's name without its settings."""
        return str(self.decoder).partition("/")[0]


class Figure(NamedTuple):
    summary: str
    points: list[Point]
    file: str = "paper.csv"  # Figures that share a file share their common points.
    timed: bool = False


def grid(*axes: tuple) -> list[Point]:
    """Every combination of decoders, distances, error rates and biases."""
    return [Point(*values) for values in product(*axes)]


DISTANCES = (5, 7, 9)
DISTANCE_RATES = (0.07, 0.1, 0.125, 0.15, 0.175, 0.2, 0.225)
LONG_ANNEALER = Annealer(n_sa=100)

RUN_RATES = (0.04, 0.07, 0.1, 0.15, 0.2)
RUN_COUNTS = {
    "1-1-1": (1, 2, 3, 5, 10),
    "1-5-1": (1, 2, 3, 5, 10, 100),
    "1-10-1": (1, 2, 3, 5, 10, 100),
}

START_RATES = (0.04, 0.1, 0.15)
STARTS = ("random_greedy", "greedy", "boundary")  # Best first, says the paper.
SWEEPS = (0, 10, 20, 50, 100, 200)
MANY_STARTS = Annealer(n_sa=100, n_beta=0)  # Not in the paper: it tests why N_β = 0 disagrees.

TIME_RATES = (0.02, 0.1, 0.15)
TIME_DISTANCES = (5, 7, 9, 11, 13)
_LARGEST_SOLVABLE = {0.02: 13, 0.1: 11, 0.15: 9}  # For the integer program, in seconds a shot.
TIMED_DECODERS: tuple[Decoder, ...] = (Annealer(), ILP, MPS, MWPM, GREEDY)

THRESHOLD_DECODERS = (DEFAULT, MPS, MWPM)
THRESHOLD_DISTANCES = (5, 9, 13, 17, 25)
_NEAR_HASHING_BOUND = {
    "1-1-1": (0.16, 0.175, 0.19, 0.205, 0.22),
    "1-5-1": (0.185, 0.2, 0.215, 0.23, 0.245),
    "1-10-1": (0.21, 0.225, 0.24, 0.255, 0.27),
}
_NEAR_MATCHING_THRESHOLD = {
    "1-1-1": (0.13, 0.14, 0.15, 0.16, 0.17),
    "1-5-1": (0.1, 0.11, 0.12, 0.13, 0.14),
    "1-10-1": (0.09, 0.1, 0.11, 0.12, 0.13),
}


def _runs() -> list[Point]:
    return [
        point
        for bias, counts in RUN_COUNTS.items()
        for point in grid(
            (*map(Annealer, counts), GREEDY, MWPM, EXACT, ILP), (9,), RUN_RATES, (bias,)
        )
    ]


def _starts() -> list[Point]:
    annealers = (Annealer(n_beta=n_beta, start=start) for start in STARTS for n_beta in SWEEPS)
    return grid((*annealers, MANY_STARTS, GREEDY, MWPM, EXACT), (9,), START_RATES, PAPER_BIASES)


def _times() -> list[Point]:
    points = grid((Annealer(), ILP), TIME_DISTANCES, TIME_RATES, PAPER_BIASES)
    points.sort(key=lambda x: x.p)  # The slowest last: one shot can take the solver minutes.
    return [x for x in points if x.decoder != ILP or x.d <= _LARGEST_SOLVABLE[x.p]]


def _affordable_mps(d: int, bias: str) -> Decoder:
    """The default is exact up to d = 9. Beyond, it keeps larger bonds than these biases need."""
    return MPS if d <= 9 else TruncatedMps(8 if bias == "1-1-1" else 16)


def _thresholds() -> list[Point]:
    return [
        Point(_affordable_mps(d, bias) if decoder == MPS else decoder, d, p, bias)
        for decoder, d, bias in product(THRESHOLD_DECODERS, THRESHOLD_DISTANCES, PAPER_BIASES)
        for p in (_NEAR_MATCHING_THRESHOLD if decoder == MWPM else _NEAR_HASHING_BOUND)[bias]
    ]


FIGURES = {
    "distances": Figure(
        "Figs. 3-5: error rate against p at d = 5, 7, 9, beside the integer program",
        grid((LONG_ANNEALER, EXACT, ILP), DISTANCES, DISTANCE_RATES, PAPER_BIASES),
    ),
    "runs": Figure("Figs. 6-8: error rate for several N_SA at d = 9", _runs()),
    "starts": Figure("Figs. 9-11: convergence in N_beta from the three starts", _starts()),
    "thresholds": Figure(
        "beyond the paper: thresholds of xzzx_sa, xzzx_mps and pymatching",
        _thresholds(),
        file="thresholds.csv",
    ),
    "time": Figure(
        "Figs. 12-14: time against d, beside the integer program",
        _times(),
        file="paper-times.csv",
        timed=True,
    ),
    "time-all": Figure(
        "Fig. 15: time against d for all decoders, at p = 0.02",
        grid(TIMED_DECODERS, TIME_DISTANCES, (0.02,), ("1-1-1",)),
        file="paper-times.csv",
        timed=True,
    ),
}

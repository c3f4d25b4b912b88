"""Which decoders meet on which circuits."""

import dataclasses
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from ..._register.names import TESSERACTS, WINDOW_MATCHING
from ..cases import Case
from ..names import DEFAULT, TRUNCATED

if TYPE_CHECKING:
    from ..shots import Shots

_PRESETS = ("xzzx_sa_fast", DEFAULT, "xzzx_sa_thorough")
_ANNEAL = "xzzx_sa_anneal"
_CORRELATED = "pymatching-correlated"
_TESSERACT, _SPARSE_FOR_SURFACES, _SPARSE_FOR_COLOURS = TESSERACTS
_FIELD = (
    *_PRESETS,
    _ANNEAL,
    "xzzx_sa_paper",
    "xzzx_sa_paper/n_sa=100",
    "xzzx_mps",
    "pymatching",
    _CORRELATED,
    "belief-matching",
    "bp-osd",
    _TESSERACT,
)
# The order of the tables.
DECODERS = (
    *_FIELD,
    _SPARSE_FOR_SURFACES,
    _SPARSE_FOR_COLOURS,
    "relay-bp",
    WINDOW_MATCHING,
    *TRUNCATED,
)
_ON_GRAPHS = (DEFAULT, _CORRELATED, _TESSERACT)
_ON_ANY = (DEFAULT, "bp-osd", _TESSERACT)
_ON_HYPERGRAPHS = (DEFAULT, "bp-osd", "relay-bp", _TESSERACT)


class Contest(NamedTuple):
    case: Case
    decoders: tuple[str, ...]
    shots: Shots | None = None  # From a user's file. Other cases describe their own circuit.


@dataclasses.dataclass(frozen=True)
class Suite:
    summary: str
    contests: tuple[Contest, ...] = ()
    footprint: bool = False  # Whether to measure set-up time and memory too.
    is_long: bool = False  # Whether to measure streams too, and give times by the round.
    scored: bool = False  # Whether to score by the posteriors of `xzzx_mps`,
    bond_dimension: int | None = None  # and with which setting of it.
    usual: tuple[str, ...] = ()  # The decoders for a user's files, unless they name others.
    on_request: tuple[str, ...] = ()  # Decoders that join each contest only when they are named.

    def on(self, cases: Iterable[tuple[Case, Shots]], decoders: Iterable[str]) -> Suite:
        contests = tuple(Contest(case, tuple(decoders), shots) for case, shots in cases)
        return dataclasses.replace(self, contests=contests)

    def joined_by(self, guests: Collection[str]) -> Suite:
        """The same suite, with these decoders in each contest too."""
        contests = (
            contest._replace(decoders=tuple(dict.fromkeys((*contest.decoders, *guests))))
            for contest in self.contests
        )
        return dataclasses.replace(self, contests=tuple(contests))

    def only(self, decoders: Collection[str]) -> Suite:
        """The same suite, with the named decoders alone."""
        contests = (
            contest._replace(
                decoders=tuple(x for x in (*contest.decoders, *self.on_request) if x in decoders)
            )
            for contest in self.contests
        )
        return dataclasses.replace(self, contests=tuple(c for c in contests if c.decoders))

    def ordered(self, cases: list[Case]) -> list[Case]:
        """Its own cases in its own order, and then any others, as from an earlier version."""
        own = [contest.case for contest in self.contests]
        return sorted(cases, key=lambda case: [*own, case].index(case))

    @property
    def decoders(self) -> list[str]:
        return list(dict.fromkeys(name for contest in self.contests for name in contest.decoders))


def _contest(decoders: tuple[str, ...], **case: Any) -> Contest:
    return Contest(case, decoders)


def _memory(decoders: tuple[str, ...], *, d: int, **case: Any) -> Contest:
    return _contest(decoders, d=d, rounds=d, **case)


def _long(d: int, p: float, rounds: int, *peers: str) -> Contest:
    return _contest((DEFAULT, *peers), noise="si1000", basis="x", d=d, rounds=rounds, p=p)


HEADLINE: Case = {"d": 9, "p": 0.15, "bias": "1-10-1"}
FILES, SYCAMORE = "files", "sycamore"

SUITES = {
    "field": Suite(
        "every decoder at d = 9, under depolarizing, Y-biased and Z-biased noise",
        tuple(_contest(_FIELD, d=9, p=0.15, bias=bias) for bias in ("1-1-1", "1-10-1", "1-1-10")),
        scored=True,
    ),
    "biases": Suite(
        "more biases at d = 9",
        tuple(
            _contest((DEFAULT, _CORRELATED), d=9, p=p, bias=bias)
            for p, bias in ((0.25, "1-100-1"), (0.35, "0-1-0"), (0.15, "1-1-100"))
        ),
        on_request=(_ANNEAL, "xzzx_mps", _TESSERACT),
        scored=True,
    ),
    "large": Suite(
        "d = 13, 17 and 25 at p = 0.2, 1:10:1",
        tuple(
            _contest(("xzzx_sa_fast", DEFAULT, _ANNEAL, "xzzx_mps"), d=d, p=0.2, bias="1-10-1")
            for d in (13, 17, 25)
        ),
        on_request=("xzzx_sa_thorough",),
        scored=True,
    ),
    "models": Suite(
        "other codes and noise, from low noise to gates and erasure",
        (
            _contest((DEFAULT, _CORRELATED), d=5, p=0.02, bias="1-1-1"),
            _contest(_ON_GRAPHS, **HEADLINE, layout="rotated"),
            _memory(_ON_GRAPHS, d=5, p=0.06, bias="1-10-1", measurement_error=0.03),
            _contest(
                _ON_GRAPHS,
                circuit="repetition code",
                d=5,
                rounds=50,
                p=0.01,
                measurement_error=0.1,
            ),
            _memory(_ON_GRAPHS, noise="cat", d=5, p=0.006, bias="1-1-100"),
            *(
                _memory(_ON_GRAPHS, circuit="surface_code:rotated_memory_z", d=d, p=0.002)
                for d in (5, 7, 11)
            ),
            _memory(_ON_ANY, circuit="color_code:memory_xyz", d=5, p=0.005),
            _contest(_ON_ANY, circuit="bicycle [[72, 12, 6]]", p=0.07),
            _memory(_ON_ANY, circuit="transversal CNOTs", d=3, p=0.003),
            _memory(
                _ON_ANY, layout="rotated", noise="circuit", d=3, p=0.02, bias="1-1-1", erasure=0.9
            ),
        ),
        on_request=(_ANNEAL, "pymatching", "relay-bp"),
    ),
    "layouts": Suite(
        "the rotated layout, the XY code and the toric code",
        (
            _contest(_ON_GRAPHS, **HEADLINE, layout="rotated"),
            _contest(_ON_GRAPHS, **HEADLINE, code="xy"),
            _contest(_ON_GRAPHS, circuit="toric", d=6, p=0.1),
        ),
        on_request=("bp-osd",),
    ),
    "low-noise": Suite(
        "p = 0.02, beside matching",
        tuple(
            _contest((DEFAULT, "pymatching", _CORRELATED), d=5, p=0.02, bias=bias)
            for bias in ("1-1-1", "1-10-1", "1-1-10")
        ),
    ),
    "scaling": Suite(
        "time and memory at p = 0.02, at d = 9 and 29",
        tuple(_contest((DEFAULT, _CORRELATED), d=d, p=0.02, bias="1-10-1") for d in (9, 29)),
        footprint=True,
    ),
    "long": Suite(
        "memories of 100 to 100,000 rounds, in batches and as streams",
        (
            _long(5, 0.002, 200, _CORRELATED, WINDOW_MATCHING),
            _long(5, 0.001, 1000, _CORRELATED, WINDOW_MATCHING),
            *(_long(7, 0.001, n, _CORRELATED, WINDOW_MATCHING) for n in (100, 1000)),
            # Matching would unroll these, which takes gigabytes.
            *(_long(7, 0.001, n, WINDOW_MATCHING) for n in (10_000, 100_000)),
        ),
        is_long=True,
    ),
    "phenomenological": Suite(
        "repeated rounds with measurement errors, under Y bias",
        tuple(
            _memory(_ON_GRAPHS, d=d, p=0.04, bias="1-10-1", measurement_error=0.02) for d in (5, 7)
        ),
    ),
    "circuits": Suite(
        "surface codes under circuit-level noise",
        tuple(
            _memory((DEFAULT, _CORRELATED, _SPARSE_FOR_SURFACES), d=5, **case)
            for case in (
                {"circuit": "surface_code:rotated_memory_x", "p": 0.005},
                {"layout": "rotated", "noise": "circuit", "p": 0.006, "bias": "1-1-10"},
            )
        ),
        on_request=("bp-osd", _TESSERACT),
    ),
    "codes": Suite(
        "a colour code, a bivariate bicycle code, and heralded erasure",
        (
            _memory(_ON_HYPERGRAPHS, circuit="color_code:memory_xyz", d=5, p=0.002),
            _contest(_ON_HYPERGRAPHS, circuit="bicycle [[72, 12, 6]]", p=0.05),
            _memory(
                _ON_HYPERGRAPHS,
                layout="rotated",
                noise="circuit",
                d=3,
                p=0.01,
                bias="1-1-1",
                erasure=0.9,
            ),
        ),
        on_request=(_CORRELATED,),
    ),
    "bonds": Suite(
        "xzzx_mps at several bond dimensions, scored by 48",
        tuple(
            _contest(tuple(TRUNCATED), d=d, p=p, bias=bias)
            for d, p, bias in ((13, 0.23, "1-10-1"), (17, 0.23, "1-10-1"), (17, 0.185, "1-1-1"))
        ),
        scored=True,
        bond_dimension=48,
    ),
    FILES: Suite(
        "your own circuits, from --circuits",
        usual=(DEFAULT, _CORRELATED, "relay-bp", _SPARSE_FOR_SURFACES, _SPARSE_FOR_COLOURS),
    ),
    SYCAMORE: Suite(
        "Google's recorded shots and predictions, from --sycamore", usual=(DEFAULT, _CORRELATED)
    ),
}

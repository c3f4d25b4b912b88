"""Which decoders meet on which circuits."""

import dataclasses
from collections.abc import Collection
from typing import Any, NamedTuple

from ..cases import Case

DEFAULT = "xzzx_sa"  # The tables compare each other decoder with this one.
_PRESETS = ("xzzx_sa_fast", DEFAULT, "xzzx_sa_thorough")
_MATCHING = ("pymatching", "pymatching-correlated")
_TESSERACT = "tesseract-short-beam"

# The order of the tables and legends, which also fixes each decoder's colour.
DECODERS = (
    *_PRESETS,
    "xzzx_sa_paper",
    "xzzx_mps",
    *_MATCHING,
    "belief-matching",
    "bp-osd",
    _TESSERACT,
)
_ON_GRAPHS = (DEFAULT, "pymatching-correlated", _TESSERACT)
_ON_HYPERGRAPHS = (DEFAULT, "bp-osd", _TESSERACT)


class Contest(NamedTuple):
    case: Case
    decoders: tuple[str, ...]


@dataclasses.dataclass(frozen=True)
class Suite:
    summary: str
    contests: tuple[Contest, ...]
    footprint: bool = False  # Whether to measure compile time and memory too.

    def only(self, decoders: Collection[str]) -> "Suite":
        """The same suite, without the other decoders."""
        contests = (
            Contest(case, tuple(name for name in names if name in decoders))
            for case, names in self.contests
        )
        return dataclasses.replace(self, contests=tuple(c for c in contests if c.decoders))

    @property
    def decoders(self) -> list[str]:
        return [name for name in DECODERS if any(name in c.decoders for c in self.contests)]


def _contest(decoders: tuple[str, ...], **case: Any) -> Contest:
    return Contest(case, decoders)


def _layout(decoders: tuple[str, ...] = _ON_GRAPHS, **changes: Any) -> Contest:
    return Contest({"d": 9, "p": 0.15, "bias": "1-10-1"} | changes, decoders)


HEADLINE: Case = {"d": 9, "p": 0.15, "bias": "1-10-1"}
_FIELD_BIASES = ("1-1-1", "1-10-1", "1-1-10")

SUITES = {
    "field": Suite(
        "every decoder at d = 9, under depolarizing, Y-biased and Z-biased noise",
        tuple(_contest(DECODERS, d=9, p=p, bias=b) for p in (0.1, 0.15) for b in _FIELD_BIASES),
    ),
    "biases": Suite(
        "more biases and error rates at d = 9",
        tuple(
            _contest((*_ON_GRAPHS, "xzzx_mps"), d=9, p=p, bias=bias)
            for p, bias in (
                (0.15, "1-5-1"),
                (0.2, "1-10-1"),
                (0.25, "1-100-1"),
                (0.12, "1-1-10"),
                (0.15, "1-1-100"),
            )
        ),
    ),
    "low-noise": Suite(
        "p = 0.02, beside matching",
        tuple(
            _contest((DEFAULT, *_MATCHING), d=d, p=0.02, bias=bias)
            for d in (5, 9)  # At d = 9 too few shots fail to compare the error rates.
            for bias in _FIELD_BIASES
        ),
    ),
    "scaling": Suite(
        "time and memory at p = 0.02, from d = 9 to 29",
        tuple(
            _contest((DEFAULT, "pymatching-correlated"), d=d, p=0.02, bias=bias)
            for bias in ("1-1-1", "1-10-1")
            for d in (9, 13, 21, 29)
        ),
        footprint=True,
    ),
    "large": Suite(
        "d = 9, 13 and 17 at p = 0.2, 1:10:1",
        tuple(_contest((*_PRESETS, "xzzx_mps"), d=d, p=0.2, bias="1-10-1") for d in (9, 13, 17)),
    ),
    "layouts": Suite(
        "other layouts and variants of the code, at p = 0.15, 1:10:1",
        (
            _layout(layout="rotated"),
            _layout(d=7, height=11),
            _layout(d=7, height=11, layout="rotated"),
            *(_layout(code=code) for code in ("css", "xy", "xyyx")),
            _layout(spread=0.8),
            _layout(observables=1),
            _layout(observables=1, layout="rotated"),
            _layout(_ON_HYPERGRAPHS, model="undecomposed"),
        ),
    ),
    "phenomenological": Suite(
        "repeated rounds with measurement errors, at d = 5 and 7",
        tuple(
            _contest(_ON_GRAPHS, d=d, rounds=d, p=0.04, bias="1-10-1", measurement_error=0.02)
            for d in (5, 7)
        ),
    ),
    "circuits": Suite(
        "circuit-level noise: Stim's surface, colour and repetition codes, and rotated XZZX",
        (
            _contest(_ON_GRAPHS, circuit="surface_code:rotated_memory_x", d=5, rounds=5, p=0.008),
            _contest(_ON_GRAPHS, circuit="surface_code:rotated_memory_z", d=5, rounds=5, p=0.008),
            _contest(_ON_HYPERGRAPHS, circuit="color_code:memory_xyz", d=5, rounds=5, p=0.002),
            _contest(_ON_GRAPHS, circuit="repetition_code:memory", d=7, rounds=7, p=0.03),
            _contest(
                _ON_GRAPHS, layout="rotated", noise="circuit", d=5, rounds=5, p=0.006, bias="1-1-10"
            ),
        ),
    ),
    "codes": Suite(
        "a toric code, and a bivariate bicycle code with 12 observables",
        (
            _contest((*_ON_GRAPHS, "bp-osd"), circuit="toric", d=6, p=0.1),
            _contest(_ON_HYPERGRAPHS, circuit="bicycle [[72, 12, 6]]", p=0.05),
        ),
    ),
}

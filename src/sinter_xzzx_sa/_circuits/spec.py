"""The settings of one circuit: their checks, and the name that they give its file."""

import math
import numbers
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from .codes import BASES, LAYOUTS, VARIANTS
from .noise import Rates
from .rounds import GATE_NOISE

NOISE_MODELS = ("code_capacity", "phenomenological", *GATE_NOISE)
MAX_DISTANCE = 301
MAX_ROUNDS = 1_000_000
MAX_DISTANCE_WITH_GATE_ERASURE = 51  # Every qubit has a herald in every layer.

# These models fix the code and each qubit's noise. Beside each is the largest p that it allows:
# Stim analyses depolarizing noise up to 3/4, and si1000 flips measurements with 5p.
_PUBLISHED_MODELS = {"hbd": 0.75, "si1000": 0.2}


@dataclass(frozen=True, kw_only=True)
class CircuitSpec:
    """Checked settings. `xzzx_circuit` says what each one means."""

    distance: int | tuple[int, int]
    p: float
    bias: Sequence[float] | None = None
    eta: float | None = None
    layout: str | None = None
    code: str = "xzzx"
    noise: str | None = None
    basis: str | None = None
    rounds: int | None = None
    measurement_error: float | None = None
    erasure: float = 0.0
    spread: float = 0.0
    noise_seed: int = 0

    def __post_init__(self) -> None:
        for side in self.sides:
            _check_integer("distance", side, 2, MAX_DISTANCE)
        _check_fraction("p", self.p)
        self._check_bias()
        _check_choice("noise", self.noise_model, NOISE_MODELS)
        _check_choice("layout", self.layout_name, LAYOUTS)
        _check_choice("code", self.code, VARIANTS)
        if self.basis is not None:
            _check_choice("basis", self.basis, BASES)
        self._check_rounds()
        self._check_erasure()
        self._check_spread()
        self._check_layout()
        if self.noise_model in _PUBLISHED_MODELS:
            self._check_published_model()

    @property
    def sides(self) -> tuple[int, int]:
        """The width and the height."""
        if isinstance(self.distance, tuple | list) and len(self.distance) == 2:
            return self.distance[0], self.distance[1]
        return self.distance, self.distance  # type: ignore[return-value]

    @property
    def noise_model(self) -> str:
        if self.noise is not None:
            return self.noise
        return "phenomenological" if self._asks_for_rounds else "code_capacity"

    @property
    def layout_name(self) -> str:
        if self.layout is not None:
            return self.layout
        return "rotated" if self.noise_model in _PUBLISHED_MODELS else "unrotated"

    @property
    def ratios(self) -> Rates:
        if self.eta is None:
            return (1, 1, 1) if self.bias is None else three_rates("bias", self.bias)
        z = 2 * abs(float(self.eta))
        return (0, 0, 1) if z == math.inf else (1, 1, z)

    @property
    def round_count(self) -> int:
        return int(self.rounds or min(self.sides))

    @property
    def flip(self) -> float:
        """The probability that a noisy measurement flips."""
        if self.measurement_error is not None:
            return abs(float(self.measurement_error))
        return abs(float(self.p)) * (5 if self.noise_model == "si1000" else 1)

    @property
    def name(self) -> str:
        """A file's stem for sinter's `--metadata_func auto`. Defaults are left out."""
        width, height = self.sides
        terms: dict[str, Any] = {"d": min(width, height), "p": repr(abs(float(self.p)))}
        if self.eta is None:
            terms["bias"] = "-".join(map(plain_number, self.ratios))
        else:
            terms["eta"] = "inf" if self.eta == math.inf else plain_number(self.eta)
        if width != height:
            terms |= {"width": width, "height": height}
        if self.layout_name != "unrotated":
            terms["layout"] = self.layout_name
        if self.layout == "periodic" and not self._has_odd_side:
            terms["logical_qubits"] = 2  # Keeps its curves apart from those of tori that hold one.
        if self.code != "xzzx":
            terms["code"] = self.code
        if self.noise_model != "code_capacity":
            terms["noise"] = self.noise_model
        if self.basis is not None:
            terms["basis"] = self.basis
        if self.rounds is not None or self.noise_model in _PUBLISHED_MODELS:
            terms["rounds"] = self.round_count
        if self.measurement_error is not None:
            terms["measurement_error"] = repr(abs(float(self.measurement_error)))
        if self.erasure:
            terms["erasure"] = repr(float(self.erasure))
        if self.spread:
            terms |= {"spread": plain_number(self.spread), "noise_seed": self.noise_seed}
        return ",".join(f"{key}={value}" for key, value in terms.items())

    def check_qubits_may_differ(self, setting: str) -> None:
        if self.noise_model in _PUBLISHED_MODELS:
            others = [model for model in NOISE_MODELS if model not in _PUBLISHED_MODELS]
            raise ValueError(
                f"{self.noise_model} noise is the same on every qubit; leave {setting} out, "
                f"or choose a noise that takes it: {', '.join(others)}"
            )

    @property
    def _has_odd_side(self) -> bool:
        return any(side % 2 for side in self.sides)

    @property
    def _asks_for_rounds(self) -> bool:
        return self.rounds is not None or self.measurement_error is not None

    def _check_bias(self) -> None:
        if self.eta is not None and self.bias is not None:
            raise ValueError("give eta or bias, but not both; eta = 50 is the bias 1:1:100")
        if self.eta is not None and not (_is_real(self.eta) and self.eta >= 0):
            raise ValueError(f"eta must be a number from 0 to infinity, but is {self.eta!r}")
        if not any(self.ratios):
            raise ValueError("bias must have a ratio above zero, like 1:10:1, but all three are 0")

    def _check_layout(self) -> None:
        if self.noise_model in GATE_NOISE and self.layout_name != "rotated":
            raise ValueError(
                f"{self.noise_model} noise needs the rotated layout, not the {self.layout_name} "
                "one, which takes code_capacity or phenomenological noise"
            )
        if self.layout == "periodic" and self._has_odd_side and self.code not in ("xzzx", "xyyx"):
            raise ValueError(
                f"the {self.code} code fits a torus only if both sides are even; "
                "make them so, or choose the xzzx or xyyx code, which fit any"
            )

    def _check_published_model(self) -> None:
        model = self.noise_model
        x, y, z = self.ratios
        if self.code != "xzzx":
            raise ValueError(
                f"{model} noise needs the xzzx code; the {self.code} code takes code_capacity, "
                "phenomenological or circuit noise"
            )
        if model == "si1000" and not x == y == z:
            raise ValueError(
                "si1000 noise has no bias; leave bias and eta out, or choose hbd or circuit noise"
            )
        if x != y:
            raise ValueError(
                f"{model} noise needs px = py; give eta, or choose circuit noise for any bias"
            )
        if self.p > (limit := _PUBLISHED_MODELS[model]):
            raise ValueError(f"p must be at most {limit} under {model} noise, but is {self.p}")
        if self.spread:
            self.check_qubits_may_differ("spread")

    def _check_erasure(self) -> None:
        _check_fraction("erasure", self.erasure)
        limit = MAX_DISTANCE_WITH_GATE_ERASURE
        if self.erasure and self.noise_model in GATE_NOISE and max(self.sides) > limit:
            raise ValueError(
                f"with erasure under gate noise, distance must be at most {limit}, "
                f"but is {self.distance}"
            )

    def _check_rounds(self) -> None:
        if self.noise_model == "code_capacity" and self._asks_for_rounds:
            raise ValueError(
                "code_capacity noise has no rounds and no measurement errors; "
                f"leave them out, or choose a noise that has: {', '.join(NOISE_MODELS[1:])}"
            )
        if self.rounds is not None:
            _check_integer("rounds", self.rounds, 1, MAX_ROUNDS)
        if self.measurement_error is not None:
            _check_fraction("measurement_error", self.measurement_error)

    def _check_spread(self) -> None:
        _check_fraction("spread", self.spread)
        _check_integer("noise_seed", self.noise_seed, 0, 2**64 - 1)
        if self.p * (1 + self.spread) > 1:
            raise ValueError(
                f"p = {self.p} with spread = {self.spread} could take a qubit's error rate "
                "above 1; lower either, so that p (1 + spread) is at most 1"
            )


def plain_number(value: float) -> str:
    """The shortest exact decimal. It has no exponent, whose sign would split a bias."""
    return format(Decimal(repr(abs(float(value)))).normalize(), "f")


def three_rates(name: str, values: Any) -> Rates:
    """Checks that `values` are three finite numbers for X, Y and Z, none of them negative."""
    ordered = isinstance(values, Sequence) or getattr(values, "ndim", 0) == 1
    if not (ordered and len(values) == 3 and all(map(_is_real, values))):
        raise ValueError(f"{name} must be three numbers, for X, Y and Z, but is {values!r}")
    x, y, z = map(float, values)
    if not all(0 <= value < math.inf for value in (x, y, z)):
        raise ValueError(
            f"{name} must be finite and not negative, but is {x:g}:{y:g}:{z:g}; "
            "for pure noise, make the other two 0"
        )
    return abs(x), abs(y), abs(z)


def _is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _check_integer(name: str, value: Any, low: int, high: int) -> None:
    if not (_is_real(value) and hasattr(value, "__index__") and low <= value <= high):
        raise ValueError(f"{name} must be an integer from {low} to {high}, but is {value!r}")


def _check_fraction(name: str, value: Any) -> None:
    if not (_is_real(value) and 0 <= value <= 1):
        raise ValueError(f"{name} must be a number from 0 to 1, but is {value!r}")


def _check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if value not in list(choices):
        raise ValueError(f"{name} must be one of {', '.join(choices)}, but is {value!r}")

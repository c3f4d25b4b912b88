"""The settings of one circuit: their checks, and the name that they give its file."""

import math
import numbers
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from .codes import LAYOUTS, VARIANTS
from .noise import Rates

NOISE_MODELS = ("code_capacity", "phenomenological", "circuit")
MAX_DISTANCE = 301
MAX_ROUNDS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class CircuitSpec:
    """Checked settings. `xzzx_circuit` says what each one means."""

    distance: int | tuple[int, int]
    p: float
    bias: Sequence[float] = (1, 1, 1)
    layout: str = "unrotated"
    code: str = "xzzx"
    noise: str | None = None
    rounds: int | None = None
    measurement_error: float | None = None
    spread: float = 0.0
    noise_seed: int = 0

    def __post_init__(self) -> None:
        for side in self.sides:
            _check_integer("distance", side, 2, MAX_DISTANCE)
        _check_fraction("p", self.p)
        if not any(three_rates("bias", self.bias)):
            raise ValueError("bias must have a ratio above zero, like 1:10:1, but all three are 0")
        _check_choice("layout", self.layout, LAYOUTS)
        _check_choice("code", self.code, VARIANTS)
        self._check_rounds()
        self._check_spread()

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
    def name(self) -> str:
        """A file's stem for sinter's `--metadata_func auto`. Defaults are left out."""
        width, height = self.sides
        terms: dict[str, Any] = {
            "d": min(width, height),
            "p": repr(abs(float(self.p))),
            "bias": "-".join(map(plain_number, self.bias)),
        }
        if width != height:
            terms |= {"width": width, "height": height}
        if self.layout != "unrotated":
            terms["layout"] = self.layout
        if self.code != "xzzx":
            terms["code"] = self.code
        if self.noise_model != "code_capacity":
            terms["noise"] = self.noise_model
        if self.rounds is not None:
            terms["rounds"] = self.rounds
        if self.measurement_error is not None:
            terms["measurement_error"] = repr(abs(float(self.measurement_error)))
        if self.spread:
            terms |= {"spread": plain_number(self.spread), "noise_seed": self.noise_seed}
        return ",".join(f"{key}={value}" for key, value in terms.items())

    @property
    def _asks_for_rounds(self) -> bool:
        return self.rounds is not None or self.measurement_error is not None

    def _check_rounds(self) -> None:
        _check_choice("noise", self.noise_model, NOISE_MODELS)
        if self.noise_model == "code_capacity" and self._asks_for_rounds:
            raise ValueError(
                "code_capacity noise has no rounds and no measurement errors; "
                "leave them out, or choose phenomenological or circuit noise"
            )
        if self.noise_model == "circuit" and self.layout != "rotated":
            raise ValueError(f"circuit noise needs the rotated layout, not the {self.layout} one")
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

"""Checks of single settings, whose errors name the setting."""

import math
import numbers
from collections.abc import Collection, Sequence
from typing import Any

from .noise import Rates


def three_rates(name: str, values: Any) -> Rates:
    """Checks that `values` are three finite numbers for X, Y and Z, none of them negative."""
    ordered = isinstance(values, Sequence) or getattr(values, "ndim", 0) == 1
    if not (ordered and len(values) == 3 and all(map(is_real, values))):
        raise ValueError(f"{name} must be three numbers, for X, Y and Z, but is {values!r}")
    x, y, z = map(float, values)
    if not all(0 <= value < math.inf for value in (x, y, z)):
        raise ValueError(
            f"{name} must be finite and not negative, but is {x:g}:{y:g}:{z:g}; "
            "for pure noise, make the other two 0"
        )
    return abs(x), abs(y), abs(z)


def is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def check_integer(name: str, value: Any, low: int, high: int) -> None:
    if not (is_real(value) and hasattr(value, "__index__") and low <= value <= high):
        raise ValueError(f"{name} must be an integer from {low} to {high}, but is {value!r}")


def check_fraction(name: str, value: Any) -> None:
    if not (is_real(value) and 0 <= value <= 1):
        raise ValueError(f"{name} must be a number from 0 to 1, but is {value!r}")


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if value not in list(choices):
        raise ValueError(f"{name} must be one of {', '.join(choices)}, but is {value!r}")


def check_eta(name: str, value: Any) -> None:
    if not (is_real(value) and value >= 0):
        raise ValueError(f"{name} must be a number from 0 to infinity, but is {value!r}")

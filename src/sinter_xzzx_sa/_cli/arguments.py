"""Parsers and checks that several commands share."""

import argparse
import math
import re
from collections.abc import Sequence
from typing import NamedTuple


class Rounds(NamedTuple):
    number: int
    times_distance: bool


def count(text: str) -> int:
    """A whole number from 1 up, which may be typed as 1000000, 1_000_000 or 1e6."""
    value = _number(text)
    if not (1 <= value <= 1e15 and value.is_integer()):
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 to 1e15, got {text!r}")
    return int(value)


def probability(text: str) -> float:
    value = _number(text)
    if not 0 <= value <= 1:
        raise argparse.ArgumentTypeError(f"expected a number from 0 to 1, like 0.15, got {text!r}")
    return value


def eta(text: str) -> float:
    value = _number(text.replace("∞", "inf"))
    if not value >= 0:
        raise argparse.ArgumentTypeError(
            f"expected a number from 0 up, like 0.5, 100 or inf, got {text!r}"
        )
    return value


def rounds(text: str) -> Rounds:
    """A number like 15, or a multiple of the distance like 3d."""
    multiple = re.fullmatch(r"\s*(\d*)\s*[dD]\s*", text)
    try:
        return Rounds(count(multiple[1] or "1" if multiple else text), bool(multiple))
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(
            f"expected a whole number from 1 up, or a multiple of the distance like 3d, "
            f"got {text!r}"
        ) from None


def distance(text: str) -> int | tuple[int, int]:
    """A code distance like 5, or a width and a height like 3x5."""
    match = re.fullmatch(r"\s*(-?\d+)\s*(?:[xX×]\s*(-?\d+)\s*)?", text)
    if not match:
        raise argparse.ArgumentTypeError(f"expected a distance like 5 or 3x5, got {text!r}")
    return (int(match[1]), int(match[2])) if match[2] else int(match[1])


def biases(words: Sequence[str]) -> list[tuple[float, float, float]]:
    """Ratios px:py:pz, typed as 1:10:1, 1,10,1, 1 10 1 or, as in file names, 1-10-1."""
    text = " ".join(words)
    groups = re.sub(r"\s*([:,])\s*", r"\1", text).split()
    ratios: list[float] = []
    for group in groups:
        parts = _split_bias(group)
        if len(parts) != 1 and (len(parts) != 3 or len(ratios) % 3):
            ratios.append(math.nan)
        ratios += map(_number, parts)
    if not ratios or len(ratios) % 3 or any(map(math.isnan, ratios)):
        raise ValueError(f"a bias is three ratios px:py:pz, like 1:10:1, but got {text!r}")
    return list(zip(ratios[0::3], ratios[1::3], ratios[2::3], strict=True))


def _split_bias(group: str) -> list[str]:
    # One kind of separator only: "0,5:1" has a decimal comma, and is not 0:5:1.
    for separator in ":,":
        if separator in group:
            return group.split(separator)
    return re.split(r"(?<=\d)-", group)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def add_custom_decoders(parser: argparse.ArgumentParser) -> None:
    """Adds sinter's flag for decoders from other packages. `load_decoders` takes its list."""
    parser.add_argument(
        "--custom_decoders_module_function",
        "--custom-decoders-module-function",
        nargs="+",
        action="extend",
        default=[],
        metavar="MODULE:FUNCTION",
        help="as for sinter: a function that returns more decoders, in a dict by name",
    )


def add_collection_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds `--workers`, `--scheduler` and `--quiet`."""
    group = parser.add_argument_group("where it runs")
    where = group.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=count, metavar="N", help="local processes (default: one for each core)"
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler, like tcp://host:8786"
    )
    group.add_argument("--quiet", action="store_true", help="show no progress")

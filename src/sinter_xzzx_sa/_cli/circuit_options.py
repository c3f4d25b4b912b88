"""The flags that describe a grid of circuits, for `circuits` and `threshold`."""

import argparse
import functools
import itertools

from .._circuits.codes import LAYOUTS, VARIANTS
from .._circuits.spec import NOISE_MODELS, CircuitSpec
from . import arguments

_SETTINGS = ("layout", "code", "noise", "rounds", "measurement_error", "spread", "noise_seed")


def add_circuit_arguments(parser: argparse.ArgumentParser, *, required: bool) -> None:
    grid = parser.add_argument_group("circuits (one for each distance, error rate and bias)")
    add_list = functools.partial(grid.add_argument, nargs="+", action="extend")
    add_list(
        "--distances",
        type=arguments.distance,
        required=required,
        metavar="D",
        help="code distances, like 5 7 9; WIDTHxHEIGHT, like 3x5, is a rectangular code",
    )
    add_list(
        "--p",
        type=arguments.probability,
        required=required,
        help="physical error rates, like 0.1 0.15",
    )
    add_list("--bias", metavar="PX:PY:PZ", help="noise ratios, like 1:10:1 (default: 1:1:1)")

    add = parser.add_argument_group("code and noise").add_argument
    add("--layout", type=_word, choices=list(LAYOUTS), help="default: unrotated")
    add("--code", type=_word, choices=list(VARIANTS), help="default: xzzx")
    add(
        "--noise",
        type=_word,
        choices=NOISE_MODELS,
        help="default: code_capacity, or phenomenological if either of the next two is given",
    )
    add("--rounds", type=arguments.count, metavar="N", help="noisy rounds (default: the distance)")
    add(
        "--measurement-error",
        type=arguments.probability,
        metavar="Q",
        help="the probability that a measurement flips (default: p)",
    )
    add(
        "--spread",
        type=arguments.probability,
        metavar="S",
        help="scale each rate of each qubit by its own random factor within 1 +- S (default: 0)",
    )
    add("--noise-seed", type=int, metavar="N", help="the seed of those factors (default: 0)")


def circuit_specs(args: argparse.Namespace) -> list[CircuitSpec]:
    """Every circuit that the flags ask for, checked, and each one once."""
    settings = {name: value for name in _SETTINGS if (value := getattr(args, name)) is not None}
    if "noise_seed" in settings and "spread" not in settings:
        raise ValueError("--noise-seed does nothing without --spread; add that, like --spread 0.5")
    biases = arguments.biases(args.bias or ["1:1:1"])
    specs = (
        CircuitSpec(distance=distance, p=p, bias=bias, **settings)
        for bias, distance, p in itertools.product(biases, args.distances, args.p)
    )
    return list({spec.name: spec for spec in specs}.values())


def given_circuit_flags(args: argparse.Namespace) -> list[str]:
    names = ("distances", "p", "bias", *_SETTINGS)
    return [f"--{name.replace('_', '-')}" for name in names if getattr(args, name) is not None]


def _word(text: str) -> str:
    return text.strip().lower().replace("-", "_")

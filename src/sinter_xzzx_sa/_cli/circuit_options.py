"""The flags that describe a grid of circuits, for every command that takes one."""

import argparse
import dataclasses
import functools
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._circuits.channel_files import load_channels
from .._circuits.channels import OwnChannels
from .._circuits.codes import BASES, LAYOUTS, VARIANTS
from .._circuits.models import CAT_CX, NOISE_MODELS
from .._circuits.spec import CircuitSpec
from . import arguments

_SWEPT = (
    "distances",
    "p",
    "bias",
    "eta",
    "channels",
    "cx_eta",
    "cx",
    "basis",
    "erasure",
    "biased_erasure",
)
_STAND_IN_P = 0.001
_SETTINGS = ("layout", "code", "noise", "measurement_error", "spread", "noise_seed")


def add_circuit_arguments(
    parser: argparse.ArgumentParser, *, required: bool, finds_p: bool = False
) -> None:
    grid = parser.add_argument_group("circuits (one for each combination)")
    add_list = functools.partial(grid.add_argument, nargs="+", action="extend")
    add_list(
        "--distances",
        type=arguments.distance,
        required=required,
        metavar="D",
        help="code distances, like 5 7 9; WIDTHxHEIGHT, like 3x5, is a rectangular code, "
        "and 5x1 a repetition code against Z errors",
    )
    add_list(
        "--p",
        type=arguments.probability,
        required=required,
        help="physical error rates, like 0.1 0.15"
        + " (default: find each crossing, and sample about it)" * finds_p,
    )
    add_list("--bias", metavar="PX:PY:PZ", help="noise ratios, like 1:10:1 (default: 1:1:1)")
    # Argparse took these for --bias before there was a --biased-erasure.
    add_list("--bi", "--bia", dest="bias", help=argparse.SUPPRESS)
    add_list(
        "--eta",
        type=arguments.eta,
        help="in place of --bias, pz / (px + py) with px = py, like 0.5 100 inf",
    )
    add_list(
        "--channels",
        type=Path,
        metavar="FILE",
        help="TOML files of your own errors for CX, CZ, H, idle, reset and measurement",
    )
    add_list(
        "--cx-eta",
        type=arguments.eta,
        metavar="ETA",
        help="under hbd noise, the bias that CX keeps, like 5 (default: it depolarizes)",
    )
    add_list(
        "--cx",
        type=_word,
        choices=list(CAT_CX),
        help="under cat noise, whether CX keeps the bias (default: preserving)",
    )
    add_list(
        "--basis",
        type=_word,
        choices=list(BASES),
        help="a memory of this one observable (default: all of them in each shot)",
    )
    add_list(
        "--erasure",
        type=arguments.probability,
        metavar="R",
        help="the share of each error probability that is heralded erasure (default: 0)",
    )
    add_list(
        "--biased-erasure",
        type=arguments.probability,
        metavar="R",
        help="in place of --erasure, the same with only I or Z after a herald",
    )

    add = parser.add_argument_group("code and noise").add_argument
    add(
        "--layout",
        type=_word,
        choices=list(LAYOUTS),
        help="default: unrotated, or rotated under hbd and si1000 noise",
    )
    add("--code", type=_word, choices=list(VARIANTS), help="default: xzzx")
    add(
        "--noise",
        type=_word,
        choices=list(NOISE_MODELS),
        help="default: code_capacity, or phenomenological if either of the next two is given, "
        "or custom if --channels is",
    )
    add(
        "--rounds",
        type=arguments.rounds,
        metavar="N",
        help="noisy rounds, like 15, or 3d for three times the distance (default: d)",
    )
    add(
        "--measurement-error",
        type=arguments.probability,
        metavar="Q",
        help="the probability that a measurement flips (default: the model's, mostly p)",
    )
    add(
        "--spread",
        type=arguments.probability,
        metavar="S",
        help="scale each rate of each qubit by its own random factor within 1 +- S (default: 0)",
    )
    add("--noise-seed", type=int, metavar="N", help="the seed of those factors (default: 0)")


def circuit_specs(args: argparse.Namespace) -> list[CircuitSpec]:
    """Every circuit that the flags ask for, checked, and each one once.

    Without `--p`, they have a low error rate, for the caller to replace.
    """
    settings = {name: value for name in _SETTINGS if (value := getattr(args, name)) is not None}
    if "noise_seed" in settings and "spread" not in settings:
        raise ValueError("--noise-seed does nothing without --spread; add that, like --spread 0.5")
    if args.eta and args.bias:
        raise ValueError("give --eta or --bias, but not both; --eta 50 is --bias 1:1:100")
    biases = arguments.biases(args.bias) if args.bias else [None]
    channels = [_channels(path, args.p) for path in args.channels or []]
    sweep: dict[str, Sequence[Any]] = {
        "bias": biases,
        "eta": args.eta or [None],
        "channels": channels or [None],
        "cx_eta": args.cx_eta or [None],
        "cx": args.cx or [None],
        "erasure": args.erasure or [0.0],
        "biased_erasure": args.biased_erasure or [0.0],
        "basis": args.basis or [None],
        "distance": args.distances,
        "p": args.p or [_STAND_IN_P],
    }
    specs = (
        with_rounds(CircuitSpec(**dict(zip(sweep, values, strict=True)), **settings), args.rounds)
        for values in itertools.product(*sweep.values())
    )
    return list({spec.name: spec for spec in specs}.values())


def given_circuit_flags(args: argparse.Namespace) -> list[str]:
    names = (*_SWEPT, "rounds", *_SETTINGS)
    return [f"--{name.replace('_', '-')}" for name in names if getattr(args, name) is not None]


def _channels(path: Path, rates: list[float] | None) -> OwnChannels:
    channels = load_channels(path)
    if (not rates or len(set(rates)) > 1) and not channels.uses("p"):
        raise ValueError(
            f"nothing in {path} scales with p, so each --p would give the same circuit; "
            'write probabilities like "0.5 p", or give one --p as a label'
        )
    return channels


def with_rounds(spec: CircuitSpec, rounds: arguments.Rounds | None) -> CircuitSpec:
    if rounds is None:
        return spec
    unit = spec.d if rounds.times_distance else 1
    return dataclasses.replace(spec, rounds=rounds.number * unit)


def _word(text: str) -> str:
    return text.strip().lower().replace("-", "_")

"""The flags that name circuits and decoders, which `threshold` and `estimate` share."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from .._circuits.spec import CircuitSpec
from .arguments import add_custom_decoders
from .circuit_options import add_circuit_arguments, circuit_specs, given_circuit_flags


def add_task_arguments(
    parser: argparse.ArgumentParser, default_decoders: Sequence[str], *, finds_p: bool = False
) -> None:
    add_circuit_arguments(parser, required=False, finds_p=finds_p)
    parser.add_argument(
        "--circuits",
        type=Path,
        nargs="+",
        action="extend",
        metavar="PATH",
        help="your own circuit files, or folders of them, named like d=5,p=0.001.stim",
    )
    parser.add_argument(
        "--decoders",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="names, which may end in settings, like xzzx_sa_paper/n_sa=100 "
        f"(default: {' '.join(default_decoders)})",
    )
    add_custom_decoders(parser)
    parser.add_argument(
        "--per",
        type=str.lower,
        choices=("shot", "round"),
        default="shot",
        help="the logical error rate to fit, print and draw (default: %(default)s)",
    )


def task_specs(args: argparse.Namespace, *, finds_p: bool = False) -> list[CircuitSpec]:
    """The circuits to generate, which are none if the user brings files."""
    if args.circuits and (flags := given_circuit_flags(args)):
        raise ValueError(f"--circuits takes the files as they are; leave out {', '.join(flags)}")
    if not args.circuits and not (args.distances and (args.p or finds_p)):
        needed = "--distances" if finds_p else "both --distances and --p"
        raise ValueError(f"give {needed}, or your own files with --circuits")
    return [] if args.circuits else circuit_specs(args)

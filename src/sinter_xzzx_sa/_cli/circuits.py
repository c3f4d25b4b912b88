"""`xzzx-sa circuits`: writes circuit files for `sinter collect`."""

import argparse
from pathlib import Path

from .._files.outputs import check_writable, write_whole
from .circuit_options import add_circuit_arguments, circuit_specs


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "circuits",
        help="write Stim circuit files",
        description="Writes Stim circuits, named for sinter's `--metadata_func auto`, "
        "and prints their paths.",
    )
    add_circuit_arguments(parser, required=True)
    # Argparse took this for --code before other flags began with a c.
    parser.add_argument("--c", dest="code", type=str.lower, help=argparse.SUPPRESS)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="the folder to write to"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from .._circuits.generate import build_circuit

    specs = {args.out / f"{spec.name}.stim": spec for spec in circuit_specs(args)}
    for path in specs:
        check_writable(path)
    for path, spec in specs.items():
        write_whole(path, f"{build_circuit(spec)}\n")
        print(path)

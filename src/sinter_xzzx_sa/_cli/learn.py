"""`xzzx-sa learn`: fits a detector error model to a file of shots."""

import argparse
import sys
import warnings

from .._files.outputs import write_whole
from . import shot_options
from .shot_options import file_or_stream, named, note, spellings


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "learn",
        help="learn a detector error model from a file of shots",
        description="Fits the probabilities of a model to recorded shots. It needs no true flips "
        "and no calibration: a circuit with no noise starts from an even guess. It ends by "
        "saying, on stderr, whether the learned model fits the shots.",
    )
    shot_options.add_inputs(parser)
    parser.add_argument(
        "--out",
        type=file_or_stream,
        metavar="FILE",
        help="the learned model (default: standard output)",
    )
    parser.add_argument(
        *spellings("ignore_flips"), action="store_true", help="learn from the events alone"
    )
    parser.add_argument(
        *spellings("add_errors"),
        action="store_true",
        help="add errors that the model lacks, such as crosstalk",
    )
    add_learning_options(parser)
    parser.set_defaults(run=run)


def add_learning_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=_seed, default=0, metavar="N", help="(default: 0)")
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def _seed(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**64):
        raise argparse.ArgumentTypeError(f"expected a whole number from 0 to 2^64-1, got {text!r}")
    return int(text)


def run(args: argparse.Namespace) -> None:
    inputs = shot_options.read_inputs(args)
    inputs.check_unrolls("Learning")
    shot_options.check_outputs(args, ["out"])

    from .._learning.api import check_dem, learn_dem

    events, flips, _ = inputs.recording.read()
    start = inputs.model(events)
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", UserWarning)
        learned = learn_dem(
            dem=start,
            events=events,
            flips=None if args.ignore_flips else flips,
            add_errors=args.add_errors,
            seed=args.seed,
            print_progress=not args.quiet,
        )
    write_whole(out := named(args, "out"), f"{learned}\n")
    for doubt in doubts:
        note(str(doubt.message))
    if added := learned.num_errors - start.num_errors:
        print(f"Added {added:,} errors to the start's {start.num_errors:,}.", file=sys.stderr)
    print(check_dem(dem=learned, events=events).summary, file=sys.stderr)
    if out and not args.quiet:
        print(f"Wrote {out}", file=sys.stderr)

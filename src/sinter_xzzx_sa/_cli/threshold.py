"""`xzzx-sa threshold`: collects error rates, fits thresholds and draws the curves."""

import argparse
from pathlib import Path

from . import arguments
from .circuit_options import add_circuit_arguments, circuit_specs, given_circuit_flags

_DEFAULT_DECODERS = ("xzzx_sa", "pymatching")
_OUTPUT_SUFFIXES = (".csv", ".png", ".pdf")


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "threshold",
        help="sample, decode, fit thresholds and draw the curves",
        description="Samples and decodes circuits through sinter, prints each decoder's "
        "threshold, and draws the curves. Run it again to resume, or to add shots or points.",
    )
    add_circuit_arguments(parser, required=False)
    parser.add_argument(
        "--circuits",
        type=Path,
        nargs="+",
        action="extend",
        metavar="PATH",
        help="your own circuit files, or folders of them, named like d=5,p=0.1.stim",
    )
    parser.add_argument(
        "--decoders",
        nargs="+",
        action="extend",
        metavar="NAME",
        help=f"this package's or sinter's (default: {' '.join(_DEFAULT_DECODERS)})",
    )
    parser.add_argument(
        "--max-shots",
        type=arguments.count,
        default=10_000,
        metavar="N",
        help="shots for each point (default: %(default)s)",
    )
    parser.add_argument(
        "--max-errors", type=arguments.count, metavar="N", help="end a point at this many errors"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("out"),
        metavar="DIR",
        help="the folder for threshold.csv, .png and .pdf (default: %(default)s)",
    )
    arguments.add_collection_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    _check_source(args)
    specs = [] if args.circuits else circuit_specs(args)

    from .._runs.analysis.curves import group_curves
    from .._runs.analysis.plot import plot_thresholds
    from .._runs.collect.run import collect
    from . import threshold_tasks

    decoders = threshold_tasks.find_decoders(args.decoders or _DEFAULT_DECODERS)
    circuits = threshold_tasks.from_files(args.circuits or []) + threshold_tasks.from_specs(specs)
    results, *pictures = _outputs(args.out)
    for path in (results, *pictures):
        arguments.check_writable(path)
    stats = collect(
        threshold_tasks.checked_tasks(circuits, decoders),
        results=results,
        max_shots=args.max_shots,
        max_errors=args.max_errors,
        custom_decoders=decoders,
        workers=args.workers,
        scheduler=args.scheduler,
        progress=not args.quiet,
    )
    for curves in group_curves(stats):
        print(f"{curves.title}: {curves.verdict}")
    for path in pictures:
        plot_thresholds(stats, path=path)
    print(f"Wrote {results}, {pictures[0]} and {pictures[1]}")


def _check_source(args: argparse.Namespace) -> None:
    if args.circuits and (flags := given_circuit_flags(args)):
        raise ValueError(f"--circuits takes the files as they are; leave out {', '.join(flags)}")
    if not args.circuits and not (args.distances and args.p):
        raise ValueError("give both --distances and --p, or your own files with --circuits")


def _outputs(out: Path) -> list[Path]:
    """`--out run.csv` surely means that file, and not a folder of that name."""
    names_a_file = out.suffix in _OUTPUT_SUFFIXES and not out.is_dir()
    stem = out if names_a_file else out / "threshold"
    return [stem.with_suffix(suffix) for suffix in _OUTPUT_SUFFIXES]

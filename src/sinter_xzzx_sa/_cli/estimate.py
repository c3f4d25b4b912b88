"""`xzzx-sa estimate`: error rates too small to sample, and the qubits that a target needs."""

import argparse
import functools
import math
from collections.abc import Callable
from pathlib import Path

from .._files.outputs import check_writable
from . import arguments
from .output import reporter
from .task_options import add_task_arguments, task_specs

_DEFAULT_DECODERS = ("xzzx_sa", "pymatching-correlated")
_OUTPUT_SUFFIXES = (".jsonl", ".csv", ".png", ".pdf")


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "estimate",
        help="measure tiny error rates, and the qubits that a target needs",
        description="Estimates logical error rates, also far below what can be sampled, and "
        "draws them against the distance. Run it again to resume, or to add points or precision.",
    )
    add_task_arguments(parser, _DEFAULT_DECODERS)
    add = parser.add_argument
    add(
        "--target",
        type=_number(1e-300, 0.5, "1e-12"),
        metavar="RATE",
        help="print the code with the fewest qubits that reaches this rate, like 1e-12",
    )
    add(
        "--confirm",
        action="store_true",
        help="also run the code that the trend names, and its neighbours, until the footprint is "
        "measured or one of them has spent its --max-seconds",
    )
    add(
        "--factor",
        type=_number(1.1, 1e6, "2"),
        default=2.0,
        help="end a point once its 95%% interval spans at most this factor (default: 2)",
    )
    add(
        "--max-seconds",
        type=_number(0.001, math.inf, "600"),
        default=1200.0,
        metavar="S",
        help="or once its runs have taken this long, over all workers (default: 1200)",
    )
    add(
        "--method",
        type=str.lower,
        choices=("auto", "splitting", "sampling"),
        help="default: auto, which takes the cheaper, or splitting for a target among rectangles",
    )
    add(
        "--out",
        type=Path,
        default=Path("out"),
        metavar="DIR",
        help="the folder for estimate.jsonl, its tables and its pictures (default: %(default)s)",
    )
    arguments.add_collection_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    specs = task_specs(args)
    if args.confirm and (args.circuits or not args.target):
        raise ValueError(
            "--confirm makes new sizes to measure a footprint, so it needs --target and "
            "--distances; with --circuits, add the files of the sizes that the trend names"
        )

    from .._runs.analysis.footprints.confirm import Points
    from .._runs.estimate.jobs import Goal
    from .._runs.estimate.runs_file import open_runs
    from .._runs.estimate.survey import Survey
    from .._runs.workers.pool import Workers
    from . import estimate_report, estimate_tasks

    decoders = estimate_tasks.find_decoders(
        args.decoders or _DEFAULT_DECODERS, args.custom_decoders_module_function
    )
    codes = estimate_tasks.checked_codes(specs, args.circuits or [], decoders, args.per)
    outputs = estimate_report.Outputs.beside(_stem(args.out), has_target=bool(args.target))
    for path in outputs.paths:
        check_writable(path)
    entries = estimate_tasks.checked_entries(codes, decoders)
    # Plain shots would never show the rarer of a rectangle's two kinds of failure.
    needs_parts = bool(args.target) and any(code.size.width != code.size.height for code in codes)
    method = args.method or ("splitting" if needs_parts else "auto")
    goal = Goal(method, args.factor, args.max_seconds, each_observable=needs_parts)
    with open_runs(outputs.runs) as file, Workers(args.workers, args.scheduler) as workers:
        points = Points(Survey(file, decoders, workers, progress=not args.quiet), goal, args.per)
        points.measure(entries)
        if args.confirm:
            resize = functools.partial(
                estimate_tasks.resized, decoders=decoders, rounds=args.rounds, per=args.per
            )
            points.confirm(args.target, resize, reporter(quiet=args.quiet))
    estimate_report.report(points.series, args.target, outputs, points.unconfirmed)


def _stem(out: Path) -> Path:
    """`--out run.jsonl` surely means that file, and not a folder of that name."""
    names_a_file = out.suffix.lower() in _OUTPUT_SUFFIXES and not out.is_dir()
    return out.with_suffix("") if names_a_file else out / "estimate"


def _number(least: float, most: float, example: str) -> Callable[[str], float]:
    def number(text: str) -> float:
        try:
            if least <= float(text) <= most:
                return float(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(
            f"expected a number from {least:g} to {most:g}, like {example}, got {text!r}"
        )

    return number

"""`xzzx-sa benchmark`: our decoders beside others, on the same shots."""

import argparse
import math
from pathlib import Path

from .._studies.benchmark.suites import DECODERS, HEADLINE, SUITES
from .arguments import check_writable, count
from .study_arguments import add_study_arguments, chosen, one_core, reporter


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    suites = "\n".join(f"  {name:18}{suite.summary}" for name, suite in SUITES.items())
    parser = subparsers.add_parser(
        "benchmark",
        help="compare decoders' error rates and times",
        description="Decodes the same shots with each decoder, on one core. Prints Markdown\n"
        "tables, and saves a CSV and a plot for each suite. A new row replaces the old one.",
        epilog=f"suites:\n{suites}\n\ndecoders:\n  " + "\n  ".join(DECODERS),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "suites", nargs="*", default=["field"], metavar="SUITE", help="or all (default: field)"
    )
    parser.add_argument(
        "--decoders", nargs="+", default=["all"], metavar="NAME", help="measure only these"
    )
    parser.add_argument(
        "--seconds",
        type=_seconds,
        default=5.0,
        help="about the most CPU time for one decoder on one case (default: 5)",
    )
    parser.add_argument(
        "--max-shots",
        type=count,
        default=2**22,
        metavar="N",
        help="the most shots for one decoder on one case (default: 4194304)",
    )
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_study_arguments(parser, data="out/benchmark")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    names = chosen("suite", args.suites, SUITES)
    decoders = chosen("decoder", args.decoders, DECODERS)
    for name in names:
        check_writable(_figure(args, name))
    if not args.redraw:
        # Pinned before NumPy loads, so that its libraries start no threads.
        with one_core():
            _measure(args, names, decoders)
    for name in names:
        _show(args, name)


def _measure(args: argparse.Namespace, names: list[str], decoder_names: list[str]) -> None:
    from .._studies import measurements
    from .._studies.benchmark.run import measure_suite
    from .._studies.decoders import load_decoders
    from .._studies.measure import Allowance

    suites = {name: SUITES[name].only(decoder_names) for name in names}
    for name, suite in suites.items():
        if not suite.contests:
            choices = ", ".join(SUITES[name].decoders)
            raise ValueError(f"the suite {name} has none of those decoders; it has {choices}")
        check_writable(_results(args, name))
        measurements.load(_results(args, name))  # A bad file is better met before the work.
    decoders = load_decoders(name for suite in suites.values() for name in suite.decoders)
    for name, suite in suites.items():
        measure_suite(
            suite,
            decoders,
            results=_results(args, name),
            allowance=Allowance(seconds=args.seconds, shots=args.max_shots),
            report=reporter(quiet=args.quiet),
        )


def _show(args: argparse.Namespace, name: str) -> None:
    from .._studies import measurements
    from .._studies.benchmark.plots import draw_headline, draw_suite
    from .._studies.benchmark.tables import suite_tables

    suite, rows = SUITES[name], measurements.load(_results(args, name))
    if not any(measurements.rows_of(rows, case) for case, _ in suite.contests):
        raise ValueError(
            f"{_results(args, name)} has no results of the suite {name}; "
            "name another folder with --data, or measure them without --redraw"
        )
    draw_suite(_figure(args, name), suite, rows)
    if name == "field" and measurements.rows_of(rows, HEADLINE):
        draw_headline(_figure(args, "headline"), rows)
    print(f"## {name}: {suite.summary}\n\n{suite_tables(suite, rows)}\n")
    reporter(quiet=args.quiet)(f"Drew {_figure(args, name)} from {_results(args, name)}")


def _results(args: argparse.Namespace, name: str) -> Path:
    return args.data / f"benchmark-{name}.csv"


def _figure(args: argparse.Namespace, name: str) -> Path:
    return (args.figures or args.data) / f"benchmark-{name}.png"


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise argparse.ArgumentTypeError(f"expected seconds above 0, like 5, got {text!r}")
    return seconds

"""`xzzx-sa benchmark`: our decoders beside others, on the same shots."""

import argparse
import math
from pathlib import Path

from .._files.outputs import check_writable
from .._studies.benchmark.suites import DECODERS, FILES, SUITES, SYCAMORE
from .arguments import add_custom_decoders, count
from .output import reporter
from .study_arguments import add_study_arguments, check_pages, chosen, one_core, refresh_pages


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
        "suites", nargs="*", metavar="SUITE", help="or all (default: field, or your own files)"
    )
    parser.add_argument(
        "--circuits",
        nargs="+",
        type=Path,
        default=[],
        metavar="FILE",
        help="your own .stim files, or folders of them, for the suite files",
    )
    parser.add_argument(
        "--sycamore",
        nargs="+",
        type=Path,
        default=[],
        metavar="DIR",
        help="experiments from Google's Sycamore data set of 2023, for the suite sycamore",
    )
    parser.add_argument(
        "--decoders",
        nargs="+",
        default=["all"],
        metavar="NAME",
        help="measure only these; any other decoder, like xzzx_sa/effort=2, joins each case",
    )
    add_custom_decoders(parser)
    parser.add_argument(
        "--latency",
        action="store_true",
        help="also time calls with one shot, and give their median and 99th percentile",
    )
    parser.add_argument(
        "--seconds",
        type=_seconds,
        default=5.0,
        help="about the most CPU time for one decoder on one case (default: 5)",
    )
    parser.add_argument(
        "--longest",
        type=_seconds,
        default=0.0,
        metavar="SECONDS",
        help="let a decoder go on for up to this long, if that may bring it the 100 failures "
        "that a comparison needs",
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
    names = _suite_names(args)
    check_pages(args)
    for name in names:
        check_writable(_figure(args, name))
    if not args.redraw:
        # Pinned before NumPy loads, so that its libraries start no threads.
        with one_core():
            names = _measure(args, names)
    tables = {name: _show(args, name) for name in names}
    refresh_pages(args, tables, [_figure(args, name) for name in names])


def _suite_names(args: argparse.Namespace) -> list[str]:
    flags = {FILES: "circuits", SYCAMORE: "sycamore"}
    given = [name for name, flag in flags.items() if getattr(args, flag)]
    names = chosen("suite", [*args.suites, *given] or ["field"], SUITES)
    if args.redraw and "all" in args.suites:
        return [name for name in names if _results(args, name).exists()] or names
    for name in [] if args.redraw else flags.keys() - given:
        if name in args.suites:
            raise ValueError(f"the suite {name} runs on your own files; give --{flags[name]}")
        names = [other for other in names if other != name]
    return names


def _measure(args: argparse.Namespace, names: list[str]) -> list[str]:
    """Returns the suites that it measured."""
    from .._register.lookup import check_predicts, load_decoders
    from .._register.peers import is_available
    from .._studies import measurements
    from .._studies.benchmark.inputs import read_circuits, read_sycamore
    from .._studies.benchmark.run import measure_suite
    from .._studies.measure import Allowance

    named = [name for name in dict.fromkeys(args.decoders) if name != "all"]
    guests = [name for name in named if name not in DECODERS]
    for name, decoder in load_decoders(guests, args.custom_decoders_module_function).items():
        check_predicts(name, decoder)
    decoder_names = [*DECODERS, *guests] if "all" in args.decoders else named
    suites = {name: SUITES[name] for name in names}
    for name, cases in (
        (FILES, read_circuits(args.circuits, decoder_names)),
        (SYCAMORE, read_sycamore(args.sycamore)),
    ):
        if cases:
            usual = list(filter(is_available, suites[name].usual))
            suites[name] = suites[name].on(
                cases, usual if "all" in args.decoders else decoder_names
            )
    suites = {name: suite.joined_by(guests) for name, suite in suites.items()}
    if "all" not in args.decoders:
        suites = {name: suite.only(decoder_names) for name, suite in suites.items()}
    if "all" in args.suites:
        suites = {name: suite for name, suite in suites.items() if suite.contests} or suites
    for name, suite in suites.items():
        if not suite.contests:
            choices = ", ".join(SUITES[name].decoders)
            raise ValueError(f"the suite {name} has none of those decoders; it has {choices}")
        check_writable(_results(args, name))
        measurements.load(_results(args, name))  # A bad file is better met before the work.
    decoders = load_decoders(
        (name for suite in suites.values() for name in suite.decoders),
        args.custom_decoders_module_function,
    )
    for name, suite in suites.items():
        measure_suite(
            suite,
            decoders,
            results=_results(args, name),
            allowance=Allowance(seconds=args.seconds, shots=args.max_shots, longest=args.longest),
            latency=args.latency,
            report=reporter(quiet=args.quiet),
        )
    return list(suites)


def _show(args: argparse.Namespace, name: str) -> str:
    """Draws the suite's figure, and prints and returns its table."""
    from .._studies import measurements
    from .._studies.benchmark.plots import draw_suite
    from .._studies.benchmark.tables import suite_table

    suite, rows = SUITES[name], measurements.load(_results(args, name))
    if not measurements.cases_in(rows):
        raise ValueError(
            f"{_results(args, name)} has no results of the suite {name}; "
            "name another folder with --data, or measure them without --redraw"
        )
    draw_suite(_figure(args, name), suite, rows)
    table = suite_table(suite, rows)
    print(f"## {name}: {suite.summary}\n\n{table}\n")
    reporter(quiet=args.quiet)(f"Drew {_figure(args, name)} from {_results(args, name)}")
    return table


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

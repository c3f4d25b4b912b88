"""`xzzx-sa reproduce`: the paper's results figures and claims, from our own runs."""

import argparse
from pathlib import Path

from .._files.outputs import check_writable
from .._studies.cases import PAPER_BIASES, ratio
from .._studies.paper.budget import BUDGETS, Budget
from .._studies.paper.points import FIGURES, Point
from .arguments import add_collection_arguments, biases, count
from .output import reporter
from .study_arguments import add_study_arguments, check_pages, chosen, one_core, refresh_pages

_FAMILIES = sorted({point.family for figure in FIGURES.values() for point in figure.points})


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    figures = "\n".join(f"  {name:12}{figure.summary}" for name, figure in FIGURES.items())
    parser = subparsers.add_parser(
        "reproduce",
        help="redraw the paper's figures, and test its claims",
        description="Redraws the results of arXiv:2509.17837, and prints a verdict on each claim.\n"
        "Run it again to resume, or with a larger budget to add shots. Timings are always\n"
        "taken on one core of this machine.",
        epilog=f"figures:\n{figures}\n\ndecoders:\n  " + "\n  ".join(_FAMILIES),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", default=["all"], metavar="FIGURE", help="default: all")
    parser.add_argument(
        "--budget",
        type=_budget,
        default="quick",
        help="quick (the default: minutes), docs (about a CPU hour), paper (a million shots a "
        "point, for a cluster), or a number of shots a point",
    )
    parser.add_argument("--bias", nargs="+", metavar="PX:PY:PZ", help="sample only these")
    parser.add_argument(
        "--decoders", nargs="+", default=["all"], metavar="NAME", help="sample only these"
    )
    add_study_arguments(parser, data="out/paper")
    add_collection_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    names = chosen("figure", args.names, FIGURES)
    plan = {name: [] if args.redraw else _points(args, name) for name in names}
    if not (args.redraw or any(plan.values())):
        raise ValueError(
            f"nothing to sample: {', '.join(names)} has no point with those --decoders and --bias "
            "that the --budget can afford"
        )
    for name, points in plan.items():
        check_writable(_figure(args, name))
        if points:
            _check_ready(args, name, points)
    check_pages(args)
    tables = {}
    for name, points in plan.items():
        if points:
            _sample(args, name, points)
        if table := _show(args, name):
            tables[name] = table
    if not tables:
        raise ValueError(
            f"{args.data} has no results for {', '.join(names)}; "
            "name another folder with --data, or sample them without --redraw"
        )
    refresh_pages(args, tables, [_figure(args, name) for name in tables])


def _points(args: argparse.Namespace, name: str) -> list[Point]:
    families = chosen("decoder", args.decoders, _FAMILIES)
    wanted = list(map(_paper_bias, biases(args.bias))) if args.bias else PAPER_BIASES
    figure = FIGURES[name]
    points = (x for x in figure.points if x.family in families and x.bias in wanted)
    return [x for x in points if figure.timed or args.budget.shots_for(x)]


def _paper_bias(ratios: tuple[float, float, float]) -> str:
    bias = "-".join(f"{value / (ratios[0] or 1):g}" for value in ratios)
    if bias not in PAPER_BIASES:
        typed = ":".join(f"{value:g}" for value in ratios)
        raise ValueError(
            f"the paper has no bias {typed}; choose from {', '.join(map(ratio, PAPER_BIASES))}, "
            "or use xzzx-sa threshold"
        )
    return bias


def _check_ready(args: argparse.Namespace, name: str, points: list[Point]) -> None:
    """So that a later figure cannot fail on its input after hours of the earlier ones."""
    from .._studies.paper.results import Results
    from .._studies.paper.sample import make_decoders

    check_writable(_results(args, name))
    Results.load(_results(args, name))
    make_decoders(points)


def _sample(args: argparse.Namespace, name: str, points: list[Point]) -> None:
    from .._studies.paper.sample import sample_rates, sample_times

    report = reporter(quiet=args.quiet)
    report(f"{name}: {len(points)} points")
    if FIGURES[name].timed:
        with one_core():
            sample_times(points, args.budget, results=_results(args, name), report=report)
    else:
        where = {"workers": args.workers, "scheduler": args.scheduler, "progress": not args.quiet}
        sample_rates(points, args.budget, results=_results(args, name), **where)


def _show(args: argparse.Namespace, name: str) -> str | None:
    from .._studies.paper.draw import draw_figure
    from .._studies.paper.report import figure_table
    from .._studies.paper.results import Results

    results = Results.load(_results(args, name))
    if not results.found(FIGURES[name].points):
        return None
    draw_figure(name, _figure(args, name), results)
    table = figure_table(name, results)
    print(f"## {name}: {FIGURES[name].summary}\n\n{table}\n", flush=True)
    reporter(quiet=args.quiet)(f"Drew {_figure(args, name)} from {_results(args, name)}")
    return table


def _results(args: argparse.Namespace, name: str) -> Path:
    return args.data / FIGURES[name].file


def _figure(args: argparse.Namespace, name: str) -> Path:
    return (args.figures or args.data) / f"paper-{name}.png"


def _budget(text: str) -> Budget:
    try:
        return BUDGETS.get(text.lower()) or Budget(shots=count(text))
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(
            f"expected {', '.join(BUDGETS)} or a number of shots like 1e4, got {text!r}"
        ) from None

"""`xzzx-sa threshold`: collects error rates, fits thresholds and draws the curves."""

import argparse
from pathlib import Path

from .._files.outputs import check_writable
from . import arguments
from .task_options import add_task_arguments, task_specs

_DEFAULT_DECODERS = ("xzzx_sa", "pymatching")
_OUTPUT_SUFFIXES = (".csv", ".png", ".pdf")


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "threshold",
        help="sample, decode, fit thresholds and draw the curves",
        description="Samples and decodes circuits through sinter, prints each decoder's "
        "threshold, and draws the curves. Without --p, it finds where they cross. "
        "Run it again to resume, or to add shots or points.",
    )
    add_task_arguments(parser, _DEFAULT_DECODERS, finds_p=True)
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
    specs = task_specs(args, finds_p=True)

    from .._register.lookup import load_decoders
    from .._runs.analysis.metadata import eta_of, rounds_of
    from .._runs.analysis.rate import Rate
    from .._runs.collect.run import collect, collect_in_steps
    from . import threshold_report, threshold_tasks
    from .threshold_search import SearchPlan

    decoders = load_decoders(
        args.decoders or _DEFAULT_DECODERS, args.custom_decoders_module_function
    )
    circuits = threshold_tasks.from_files(args.circuits or [], decoders)
    circuits += threshold_tasks.from_specs(specs, decoders)
    if args.per == "round":
        for circuit in circuits:
            rounds_of(circuit.metadata)  # Fails now, and not after the run.
    results, *pictures = _outputs(args.out)
    has_several_etas = len({eta_of(circuit.metadata) for circuit in circuits} - {None}) > 1
    eta_pictures = [path.with_stem(f"{path.stem}-eta") for path in pictures if has_several_etas]
    overlays = [path.with_stem(f"{path.stem}-decoders") for path in pictures if len(decoders) > 1]
    for path in (results, *pictures, *overlays, *eta_pictures):
        check_writable(path)
    tasks = threshold_tasks.checked_tasks(circuits, decoders)
    budget = {"max_shots": args.max_shots, "max_errors": args.max_errors}
    where = {"workers": args.workers, "scheduler": args.scheduler, "progress": not args.quiet}
    if args.circuits or args.p:
        stats = collect(tasks, results=results, custom_decoders=decoders, **budget, **where)
        observables = {task.strong_id(): task.circuit.num_observables for task in tasks}
        rate = Rate(args.per, lambda stat: observables[stat.strong_id])
    else:
        plan = SearchPlan(specs, decoders, per=args.per, **budget)
        totals = collect_in_steps(plan, results=results, decoders=decoders, **where)
        stats, rate = plan.to_report(totals), plan.rate
    *others, last = results, *threshold_report.report(stats, rate, pictures, overlays, eta_pictures)
    print(f"Wrote {', '.join(map(str, others))} and {last}")


def _outputs(out: Path) -> list[Path]:
    """`--out run.csv` surely means that file, and not a folder of that name."""
    names_a_file = out.suffix in _OUTPUT_SUFFIXES and not out.is_dir()
    stem = out if names_a_file else out / "threshold"
    return [stem.with_suffix(suffix) for suffix in _OUTPUT_SUFFIXES]

"""`xzzx-sa device`: from folders of experiments to learned models, rates and a map of noise."""

import argparse
from pathlib import Path

from .._files.outputs import check_writable, write_whole
from . import arguments
from .learn import add_learning_options
from .shot_options import note, spellings


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "device",
        help="learn a device's noise from its experiments, and report on it",
        description="Learns a model from each half of each experiment's shots, and decodes the "
        "other half with it. Reports the failures, the rate a round, whether the model "
        "fits, and the chip's flaws and worst places. "
        "Run it again to go on after Ctrl-C.",
    )
    parser.add_argument(
        "folders",
        type=Path,
        nargs="+",
        metavar="FOLDER",
        help="an experiment in Google's layout, or a folder of them",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("out", "device"),
        metavar="FOLDER",
        help="(default: %(default)s)",
    )
    parser.add_argument(
        *spellings("even_start"),
        action="store_true",
        help="start from even noise, even where a folder holds a model or a noisy circuit",
    )
    parser.add_argument(
        *spellings("use_flips"), action="store_true", help="learn from the true flips too"
    )
    parser.add_argument(
        "--workers", type=arguments.count, metavar="N", help="processes (default: one a core)"
    )
    add_learning_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from .._device.diagnosis import diagnose
    from .._device.folders import find_experiments
    from .._device.halves import DeviceRun, Settings
    from .._device.map_picture import draw_chip
    from .._device.pictures import draw_rates, draw_run
    from .._device.report import as_csv, as_text, notes_on
    from .._runs.workers.progress import showing

    experiments = find_experiments(args.folders, args.even_start)
    job = DeviceRun(experiments, Settings(args.out, args.seed, args.use_flips))
    check_writable(args.out / "report.txt")
    with showing(job.status, not args.quiet):
        outcomes = job.finish(args.workers)
    with showing(lambda: "Looking for flaws", not args.quiet):
        diagnosis = diagnose(outcomes, args.workers)
    for text in notes_on(experiments):
        note(text)
    print(report := as_text(diagnosis))
    write_whole(args.out / "report.txt", report)
    write_whole(args.out / "failures.csv", as_csv(outcomes))
    for name, draw in ("rates", draw_rates), ("chip", draw_chip), ("run", draw_run):
        for suffix in "png", "pdf":
            draw(diagnosis, args.out / f"{name}.{suffix}")
    print(f"Wrote this report, rates.png, chip.png, run.png and the learned models to {args.out}")

"""`xzzx-sa predict`: decodes a file of shots."""

import argparse
import contextlib
import itertools
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._files.outputs import whole_output, write_whole
from .._shots.names import format_of
from . import arguments, shot_options
from .shot_options import file_or_stream, named, note, spellings

if TYPE_CHECKING:
    from collections.abc import Iterable

    from .._shots.predict import Predictor, Tally
    from .._shots.recording import Shots


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "predict",
        help="decode a file of shots",
        description="Predicts the flips of the observables in recorded shots. It takes the flags "
        "of `pymatching predict`. Given the true flips, it also counts its mistakes, on stderr.",
    )
    shot_options.add_inputs(parser)
    output = parser.add_argument_group("the output")
    shot_options.add_file(output, "out", "the predictions (default: standard output)", "01")
    output.add_argument(
        "--gaps",
        type=file_or_stream,
        metavar="CSV",
        help="shots and mistakes counted by gap, for post-selection; needs the true flips",
    )
    output.add_argument(
        *spellings("shot_gaps"),
        type=file_or_stream,
        metavar="FILE",
        help="each shot's gap, one a line",
    )
    decoding = parser.add_argument_group("the decoder")
    decoding.add_argument(
        "--decoder", default="xzzx_sa", metavar="NAME", help="(default: %(default)s)"
    )
    arguments.add_custom_decoders(decoding)
    decoding.add_argument(
        *spellings("enable_correlations"),
        action="store_true",
        help="as for PyMatching; xzzx_sa always uses them",
    )
    decoding.add_argument(
        "--workers", type=arguments.count, default=1, metavar="N", help="processes (default: 1)"
    )
    decoding.add_argument("--quiet", action="store_true", help="show no progress")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    inputs = shot_options.read_inputs(args)
    if args.gaps and not inputs.recording.has_flips:
        raise ValueError(
            "--gaps counts mistakes, so it needs the true flips; name them with --obs_in, "
            "or ask for --shot_gaps"
        )
    streams = [args.out or Path("-"), args.gaps, args.shot_gaps].count(Path("-"))
    if streams > 1:
        raise ValueError("only one output can be standard output; name a file with --out")
    name, decoder = _decoder(args)
    _check_length(args, name, decoder, inputs)
    shot_options.check_outputs(args, ["out", "gaps", "shot_gaps"])

    batches = inputs.recording.batches()
    first = list(itertools.islice(batches, 1))
    predictor = _predictor(args, name, decoder, inputs, first[0] if first else None)
    tally = _write_predictions(args, predictor, itertools.chain(first, batches))
    if not tally.shots:
        note(f"{inputs.recording.main} holds no shots, so there are no predictions")
    elif inputs.recording.has_flips:
        share = tally.mistakes / tally.shots
        print(f"{tally.mistakes} mistakes in {tally.shots} shots ({share:.3%})", file=sys.stderr)


def _decoder(args: argparse.Namespace) -> tuple[str, Any]:
    from .._register.lookup import check_predicts, load_decoders

    name = args.decoder
    if args.enable_correlations and name == "pymatching":
        name = "pymatching-correlated"
    decoder = load_decoders([name], args.custom_decoders_module_function)[name]
    check_predicts(name, decoder)
    if getattr(decoder, "min_gap", 0):
        raise ValueError(
            "predictions have no room for discards; leave out min_gap, and ask for --shot_gaps"
        )
    return name, decoder


def _check_length(
    args: argparse.Namespace, name: str, decoder: Any, inputs: shot_options.Inputs
) -> None:
    from .._learning.guess import has_noise
    from .._register.presets import has_windows

    if args.soft:
        inputs.check_unrolls("--soft")
    if not has_windows(decoder):
        inputs.check_unrolls(f"Unlike xzzx_sa, {name}")
    if inputs.too_long and inputs.dem is None and not has_noise(inputs.circuit):
        inputs.check_unrolls("With no --dem and no noise in the circuit, an even guess")


def _predictor(
    args: argparse.Namespace,
    name: str,
    decoder: Any,
    inputs: shot_options.Inputs,
    first: Shots | None,
) -> Predictor:
    import numpy as np

    from .._shots.predict import Predictor
    from .._soft.predict import SoftPredictor

    wants_gaps = bool(args.gaps or args.shot_gaps)
    if args.soft and inputs.circuit is not None:
        soft = SoftPredictor(name, decoder, wants_gaps, inputs.circuit, inputs.dem, first)
        for doubt in soft.doubts:
            note(doubt)
        return soft
    dem = inputs.model(first.events if first else np.zeros((0, 0), np.uint8))
    return Predictor(name, decoder, dem, wants_gaps)


def _write_predictions(
    args: argparse.Namespace, predictor: Predictor, batches: Iterable[Shots]
) -> Tally:
    import sinter

    from .._runs.workers.progress import showing
    from .._shots.encoding import FlipWriter
    from .._shots.predict import Decoded, Tally

    tally, form = Tally(), args.out_format or format_of(args.out, "01")
    # In a pipeline or a log it is as silent as PyMatching.
    watched = sys.stderr.isatty() and (named(args, "out") or not sys.stdout.isatty())
    with contextlib.ExitStack() as stack:
        write = stack.enter_context(whole_output(named(args, "out")))
        flips = FlipWriter(write, predictor.dem.num_observables, form)
        write_gaps = args.shot_gaps and stack.enter_context(whole_output(named(args, "shot_gaps")))

        def record(shots: Shots, decoded: Decoded) -> None:
            tally.add(shots, decoded)
            flips.write(decoded.predictions)
            if write_gaps and decoded.gaps is not None:
                write_gaps("".join(f"{gap:.3f}\n" for gap in decoded.gaps.tolist()).encode())

        with showing(lambda: f"Decoded {tally.shots:,} shots", bool(watched) and not args.quiet):
            predictor.run(batches, record, args.workers)
        flips.finish()
        if args.gaps:
            shots = shot_options.file_of_shots(args) or "standard input"
            metadata = {"model": str(args.dem or args.circuit), "shots": str(shots)}
            stats = tally.as_stats(predictor.name, predictor.dem, metadata)
            write_whole(named(args, "gaps"), f"{sinter.CSV_HEADER}\n{stats.to_csv_line()}\n")
    return tally

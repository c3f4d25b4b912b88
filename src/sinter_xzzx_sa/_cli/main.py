"""The entry point: picks a command, and turns bad input into one line."""

import argparse
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from . import (
    benchmark,
    circuits,
    device,
    estimate,
    learn,
    post_selection,
    predict,
    register,
    reproduce,
    threshold,
)
from .output import drop_unwritten_output, flush_output, make_output_safe


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        # Otherwise "-1:1:1" and "-1e-3" pass for flags, and the error misses the real fault.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def main(argv: Sequence[str] | None = None) -> int:
    """Runs `xzzx-sa`, and returns its exit status."""
    make_output_safe()
    try:
        args = _parser().parse_args(argv)
        args.run(args)
        flush_output()
    except SystemExit as stop:  # --help and --version
        if not isinstance(stop.code, int):
            raise
        return stop.code
    except (ValueError, OSError, ImportError, MemoryError) as error:
        drop_unwritten_output()
        print(f"xzzx-sa: error: {_one_line(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nxzzx-sa: stopped; run the same command again to go on", file=sys.stderr)
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="xzzx-sa",
        description="Simulated-annealing decoding of the XZZX code, through Stim and Sinter.",
    )
    parser.add_argument("--version", action="version", version=f"xzzx-sa {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    on_simulations = threshold, estimate, post_selection, circuits
    for command in (*on_simulations, predict, learn, device, reproduce, benchmark, register):
        command.add_parser(subparsers)
    return parser


def _one_line(error: BaseException) -> str:
    # Sinter wraps a worker's error in one that holds the whole traceback.
    if "Traceback (most recent call last)" in str(error) and error.__cause__:
        error = error.__cause__
    if isinstance(error, MemoryError):
        return "out of memory; use fewer shots, fewer rounds or a smaller code"
    if isinstance(error, OSError) and error.filename and error.strerror:
        return " ".join(f"{error.filename}: {error.strerror}".splitlines())
    return " ".join(line.strip() for line in str(error).splitlines() if line.strip())

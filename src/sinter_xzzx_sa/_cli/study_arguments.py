"""What `xzzx-sa benchmark` and `xzzx-sa reproduce` ask of the user alike."""

import argparse
import contextlib
import os
import sys
from collections.abc import Callable, Collection, Iterator
from pathlib import Path


def add_study_arguments(parser: argparse.ArgumentParser, *, data: str) -> None:
    """Adds `--data`, `--figures` and `--redraw`."""
    group = parser.add_argument_group("files")
    group.add_argument(
        "--data", type=Path, default=Path(data), metavar="DIR", help=f"for CSVs (default: {data})"
    )
    group.add_argument("--figures", type=Path, metavar="DIR", help="for PNGs (default: --data)")
    group.add_argument(
        "--redraw", action="store_true", help="draw and print from the CSVs, and sample nothing"
    )


def chosen(kind: str, names: Collection[str], known: Collection[str]) -> list[str]:
    """The names without repeats, with `all` spelled out."""
    for name in names:
        if name not in known and name != "all":
            raise ValueError(f"unknown {kind} {name!r}; choose from {', '.join(known)}, or all")
    return list(known if "all" in names else dict.fromkeys(names))


def reporter(*, quiet: bool) -> Callable[[str], None]:
    return lambda line: None if quiet else print(line, file=sys.stderr, flush=True)


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Keeps a timed decoder on one core, where the system allows it."""
    if not hasattr(os, "sched_getaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)

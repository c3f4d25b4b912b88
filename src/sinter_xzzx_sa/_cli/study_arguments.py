"""What `xzzx-sa benchmark` and `xzzx-sa reproduce` ask of the user alike."""

import argparse
import contextlib
import os
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from .._files.outputs import check_writable


def add_study_arguments(parser: argparse.ArgumentParser, *, data: str) -> None:
    """Adds `--data`, `--figures`, `--redraw` and `--page`."""
    group = parser.add_argument_group("files")
    group.add_argument(
        "--data", type=Path, default=Path(data), metavar="DIR", help=f"for CSVs (default: {data})"
    )
    group.add_argument("--figures", type=Path, metavar="DIR", help="for PNGs (default: --data)")
    group.add_argument(
        "--redraw", action="store_true", help="draw and print from the CSVs, and sample nothing"
    )
    group.add_argument(
        "--page",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="also bring this Markdown page's marked tables and linked figures up to date",
    )


def chosen(kind: str, names: Collection[str], known: Collection[str]) -> list[str]:
    """The names without repeats, with `all` spelled out."""
    for name in names:
        if name not in known and name != "all":
            raise ValueError(f"unknown {kind} {name!r}; choose from {', '.join(known)}, or all")
    return list(known if "all" in names else dict.fromkeys(names))


def check_pages(args: argparse.Namespace) -> None:
    for page in args.page:
        if not page.is_file():
            raise ValueError(f"there is no page {page}; name a Markdown file after --page")
        check_writable(page)


def refresh_pages(args: argparse.Namespace, tables: Mapping[str, str], figures: list[Path]) -> None:
    from .._studies.pages import refresh_page

    for page in args.page:
        refresh_page(page, tables, figures)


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

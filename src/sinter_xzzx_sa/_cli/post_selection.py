"""`xzzx-sa post-selection`: the error rate against the share discarded, from sinter's CSV."""

import argparse
from pathlib import Path

from .._files.outputs import check_writable

_PRINTED_GAPS = (0, 1, 2, 4, 6, 8, 12, 16, 24)
_SUFFIXES = (".png", ".pdf", ".svg")


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "post-selection",
        help="draw the error rate against the share of shots discarded",
        description="Reads results that were collected with the decoder xzzx_sa_gaps, and prints "
        "and draws what is left when the shots with small gaps are discarded.",
    )
    parser.add_argument("results", type=Path, nargs="+", metavar="CSV", help="sinter's results")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("out", "post-selection.png"),
        metavar="FILE",
        help="the picture, a .png, .pdf or .svg (default: %(default)s)",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    if args.out.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"--out must name a .png, .pdf or .svg file, but is {args.out}")

    from .._runs.analysis.post_selection.curve import curves_of
    from .._runs.analysis.post_selection.plot import plot_post_selection
    from .._runs.collect.results import read_results

    files = {path.resolve(): path for path in args.results}.values()  # Each counts once.
    stats = [stat for path in files for stat in read_results(path)]
    curves = curves_of(stats)
    check_writable(args.out)
    for curve in (curve for curve in curves if len(curve.min_gaps)):
        print(f"{curve.label}: {curve.shots:,} shots")
        for gap, row in zip(_PRINTED_GAPS, curve.min_gaps.searchsorted(_PRINTED_GAPS), strict=True):
            if row == len(curve.kept):
                break
            kept, failed = curve.kept[row], curve.failed[row]
            rate = f" ({failed / kept:.2e})" if failed else ""
            print(
                f"    min_gap {gap}: {curve.discarded[row]:.2%} discarded; "
                f"{failed:,} of {kept:,} failed{rate}"
            )
            if not failed:
                break
    plot_post_selection(stats, path=args.out)
    print(f"Wrote {args.out}")

"""The formats' names, which the command line needs before it imports anything heavy."""

from pathlib import Path

FORMATS = ("01", "b8", "r8", "ptb64", "hits", "dets")


def format_of(path: Path | None, default: str) -> str:
    """The format that a file's name ends in, or else the default."""
    suffix = path.suffix.lower().removeprefix(".") if path else ""
    return suffix if suffix in FORMATS else default

"""Reading users' circuit and model files."""

import itertools
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path

import stim

from .._files.reading import read_text, visible_files

MAX_NESTING = 100  # Stim's parser recurses, and crashes on blocks nested many thousands deep.

_STIM_ERRORS = (ValueError, IndexError)
_TAG_OR_COMMENT = re.compile(r"\[[^\]\n]*\]?|#.*")
_WIDE_SPACE = re.compile(r"[^\S\n\t ]")


def read_circuit(path: str | os.PathLike[str]) -> stim.Circuit:
    """Reads a `.stim` file in UTF-8, UTF-16 or UTF-32, with any line ends.

    Raises:
        ValueError: It is not a circuit. The message quotes the first bad line.
        OSError: It cannot be read.
    """
    return _read(path, stim.Circuit, "Stim circuit")


def read_dem(path: str | os.PathLike[str]) -> stim.DetectorErrorModel:
    """Reads a `.dem` file in UTF-8, UTF-16 or UTF-32, with any line ends.

    Raises:
        ValueError: It is not a detector error model. The message quotes the first bad line.
        OSError: It cannot be read.
    """
    return _read(path, stim.DetectorErrorModel, "detector error model")


def circuit_files(paths: Iterable[Path]) -> list[Path]:
    """Each path is a circuit's file, or a folder of `.stim` files."""
    files = []
    for path in paths:
        if not (found := circuits_in(path) if path.is_dir() else [path]):
            raise ValueError(f"{path} holds no .stim files; name a circuit, or a folder of them")
        files += found
    return files


def circuits_in(folder: Path) -> list[Path]:
    return [file for file in visible_files(folder) if file.suffix.lower() == ".stim"]


def _read[Parsed](
    path: str | os.PathLike[str], parse: Callable[[str], Parsed], kind: str
) -> Parsed:
    # Only comments and tags may hold more than ASCII, so an old code page does no harm.
    text = _WIDE_SPACE.sub(" ", read_text(path, errors="replace")).removesuffix("\x1a") + "\n"
    if text.isspace():
        raise ValueError(f"{path} is empty; write the {kind} to it again")
    if "\0" in text:
        raise ValueError(f"{path} is not a {kind}: it holds binary data, not text")
    if max(itertools.accumulate(_depth_changes(text)), default=0) > MAX_NESTING:
        raise ValueError(f"{path} nests repeat blocks deeper than the limit of {MAX_NESTING}")
    try:
        return parse(text)
    except _STIM_ERRORS as error:
        where, reason = _first_bad_line(text, parse) or ("", _reason(error))
        raise ValueError(f"{path}{where} is not a valid {kind}: {reason}") from None


def _depth_changes(text: str) -> list[int]:
    braces = re.findall(r"[{}]", _TAG_OR_COMMENT.sub("", text))
    return [1 if brace == "{" else -1 for brace in braces]


def _first_bad_line(text: str, parse: Callable[[str], object]) -> tuple[str, str] | None:
    """Stim's errors give no line, so this tries each line alone, with its blocks closed."""
    for number, line in enumerate(text.split("\n"), start=1):
        alone = line.lstrip("} \t")
        try:
            parse(alone + "\n" + "}" * sum(_depth_changes(alone)))
        except _STIM_ERRORS as error:
            return f", line {number} ({line.strip()[:60]!r})", _reason(error)
    return None


def _reason(error: Exception) -> str:
    if isinstance(error, UnicodeError):  # Stim quoted one byte of a longer character.
        return "a character outside ASCII stands outside a comment"
    return " ".join(str(error).split())[:300]

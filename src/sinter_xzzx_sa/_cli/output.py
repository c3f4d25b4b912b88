"""Printing to an output that is closed, full, or lacks characters, as a Windows code page does."""

import codecs
import io
import os
import re
import sys
import unicodedata
from collections.abc import Callable

from .._files.drafts import errors_naming

_HANDLER = "xzzx_sa_spell_out"
_SIGNS = {
    "±": "+-",
    "×": "x",
    "·": "*",
    "÷": "/",
    "−": "-",
    "–": "-",
    "—": "-",
    "≈": "~",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "∞": "inf",
    "µ": "u",
    "²": "^2",
}


def make_output_safe() -> None:
    """From now on, stdout and stderr spell out in ASCII what their encoding cannot hold."""
    if sys.stderr is None:  # It is closed, and `print` would put messages among the results.
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    codecs.register_error(_HANDLER, _spell_out)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def reporter(*, quiet: bool) -> Callable[[str], None]:
    return lambda line: None if quiet else print(line, file=sys.stderr, flush=True)


def flush_output() -> None:
    if sys.stdout:
        with errors_naming("standard output"):
            sys.stdout.flush()


def drop_unwritten_output() -> None:
    """Python would try it again as it exits, and report the same failure in its own words."""
    try:
        flush_output()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character, end = error.object[error.start], error.start + 1
    if "\udc80" <= character <= "\udcff" and not error.encoding.startswith(("utf-16", "utf-32")):
        return bytes([ord(character) - 0xDC00]), end  # A byte of a file's name, as it is on disk.
    return _in_ascii(character), end


def _in_ascii(character: str) -> str:
    if greek := re.fullmatch(
        r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")
    ):
        name = greek[2].lower().replace("lamda", "lambda")
        return name if greek[1] == "SMALL" else name.capitalize()
    return _SIGNS.get(character) or character.encode("ascii", "backslashreplace").decode()

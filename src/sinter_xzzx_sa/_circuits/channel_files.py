"""Reading the user's channels from a TOML file."""

import os
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from .._files.reading import read_text
from .channels import OwnChannels, parse_channels

MAX_BYTES = 2**20
_MOST_DOTS = 999  # in a line. The parser takes no more in a key, and their square in time.

GivenChannels = Mapping[str, Any] | str | os.PathLike[str]

# What editors put in place of the characters that were typed.
_TYPOGRAPHY = str.maketrans("“”„‘’−–×·", '"""\'\'--**')


def load_channels(given: GivenChannels) -> OwnChannels:
    if isinstance(given, Mapping):
        return parse_channels(given, "channels")
    if not isinstance(given, str | os.PathLike):
        raise ValueError(
            "channels must be the path of a TOML file, or a mapping like "
            f"{{'CZ': {{'ZI': 0.001}}}}, but is a {type(given).__name__}"
        )
    return parse_channels(_read_toml(given), os.fspath(given))


def _read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    if os.path.getsize(path) > MAX_BYTES:
        raise ValueError(f"{path} is larger than the limit of 1 MiB for a file of channels")
    # Nothing needs more than ASCII, so a comment in an old code page does no harm.
    text = read_text(path, errors="replace").removesuffix("\x1a").translate(_TYPOGRAPHY)
    text = re.sub(r"[^\S\n]", " ", text) + "\n"
    for count, line in enumerate(text.split("\n"), start=1):
        if line.partition("#")[0].count(".") > _MOST_DOTS:
            raise ValueError(f"{path}, line {count}, has too many dots; write keys like CX.ZI")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        reason, _, place = str(error).partition(" (at ")
        number = re.match(r"line (\d+)", place)
        line = text.split("\n")[int(number[1]) - 1].strip()[:60] if number else ""
        where = f", line {number[1]} ({line!r})," if number else ""
        raise ValueError(
            f"{path}{where} is not valid TOML: {reason[:100]}; name each key once, write numbers "
            'like 0.001, and put arithmetic in quotes, like ZI = "p/3"'
        ) from None

"""Tells kinds of noise apart by their tasks' metadata."""

import re
from collections.abc import Sequence
from typing import Any

Metadata = dict[str, Any]


def noise_labels(metadata: Sequence[Metadata]) -> list[str]:
    """Describes each circuit by its metadata, less d, p and the numbers that follow them."""
    for entry in metadata:
        _check(entry)
    keys = dict.fromkeys(key for entry in metadata for key in entry if key not in ("d", "p"))
    kept = [key for key in keys if not any(_follows(key, axis, metadata) for axis in ("d", "p"))]
    kept.sort(key=lambda key: (key != "bias", key))
    return [
        ", ".join(_describe(key, entry[key]) for key in kept if key in entry) for entry in metadata
    ]


def _follows(key: str, axis: str, metadata: Sequence[Metadata]) -> bool:
    """Whether `key` is a number that varies, but only along `axis`, as in rounds = 3d."""
    values = [entry.get(key) for entry in metadata]
    if not all(isinstance(value, int | float) for value in values):
        return False
    pairs = {(entry[axis], entry[key]) for entry in metadata}
    return 1 < len(set(values)) == len(pairs) == len({entry[axis] for entry in metadata})


def _describe(key: str, value: object) -> str:
    if key == "bias" and re.fullmatch(r"[\d.]+-[\d.]+-[\d.]+", str(value)):
        return f"bias {str(value).replace('-', ':')}"
    return f"{key}={value}"


def _check(metadata: object) -> None:
    if not (
        isinstance(metadata, dict)
        and all(isinstance(metadata.get(key), int | float) for key in ("d", "p"))
    ):
        raise ValueError(
            f"json_metadata must hold the numbers d and p, like {{'d': 5, 'p': 0.1}}, "
            f"but is {metadata!r}"
        )

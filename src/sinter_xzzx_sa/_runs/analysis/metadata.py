"""What a task's metadata says: its kind of noise, its bias and its rounds."""

import math
import re
from collections.abc import Sequence
from typing import Any

Metadata = dict[str, Any]

_BIAS_KEYS = ("bias", "eta")
_ROUNDS_KEYS = ("rounds", "r")  # The second is the name in Stim's own examples.
_ERASURE_KEYS = ("erasure", "biased_erasure")
# Each value has its own threshold, whatever p it was run at.
_NEVER_FOLLOW = ("eta", "cx_eta", *_ERASURE_KEYS)


def noise_settings(metadata: Sequence[Metadata]) -> list[Metadata]:
    """Each circuit's metadata, less d, p and the numbers that follow them."""
    for entry in metadata:
        _check(entry)
    keys = dict.fromkeys(key for entry in metadata for key in entry if key not in ("d", "p"))
    kept = [key for key in keys if not any(_follows(key, axis, metadata) for axis in ("d", "p"))]
    kept.sort(key=lambda key: (key not in _BIAS_KEYS, key))
    return [{key: entry[key] for key in kept if key in entry} for entry in metadata]


def noise_labels(metadata: Sequence[Metadata]) -> list[str]:
    return [label_of(settings) for settings in noise_settings(metadata)]


def label_of(settings: Metadata) -> str:
    return ", ".join(_describe(key, value) for key, value in settings.items())


def without_bias(settings: Metadata) -> Metadata:
    return {key: value for key, value in settings.items() if key not in _BIAS_KEYS}


def eta_of(metadata: Metadata) -> float | None:
    """pz / (px + py), from `eta`, or from a `bias` with px = py."""
    try:
        if "eta" in metadata:
            eta = float(metadata["eta"])
            return eta if eta >= 0 else None
        x, y, z = map(float, re.split("[-:]", str(metadata.get("bias"))))
    except (TypeError, ValueError):
        return None
    if x != y:
        return None
    return z / (2 * x) if x else math.inf


def has_hashing_bound(metadata: Metadata) -> bool:
    """Whether the noise is one layer of the same Pauli channel on every qubit."""
    others = (*_ROUNDS_KEYS, *_ERASURE_KEYS, "measurement_error", "spread")
    plain = not any(metadata.get(key) for key in others)
    return plain and metadata.get("noise", "code_capacity") == "code_capacity"


def rounds_of(metadata: Metadata) -> float:
    rounds = next((metadata[key] for key in _ROUNDS_KEYS if key in metadata), None)
    # The generator's names for these two leave out the default, which is the distance.
    is_generated = any(key in metadata for key in _BIAS_KEYS)
    if rounds is None and is_generated and metadata.get("noise") in ("phenomenological", "circuit"):
        rounds = metadata["d"]
    if not (isinstance(rounds, int | float) and 1 <= rounds < math.inf):
        raise ValueError(
            f"a rate per round needs the number of rounds, but {metadata} does not give it; "
            "add one like rounds=15, or for code capacity, which has none, use the rate per shot"
        )
    return rounds


def _follows(key: str, axis: str, metadata: Sequence[Metadata]) -> bool:
    """Whether `key` is a number that varies, but only along `axis`, as in rounds = 3d."""
    values = [entry.get(key) for entry in metadata]
    if key in _NEVER_FOLLOW or not all(isinstance(value, int | float) for value in values):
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

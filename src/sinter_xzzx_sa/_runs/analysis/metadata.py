"""What a task's metadata says: its kind of noise, its bias and its rounds."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

Metadata = dict[str, Any]

_BIAS_KEYS = ("bias", "eta")
_ROUNDS_KEYS = ("rounds", "r")  # The second is the name in Stim's own examples.
_ERASURE_KEYS = ("erasure", "biased_erasure")
_SIDE_KEYS = ("width", "height")
# Each value has its own threshold, whatever p it was run at.
_NEVER_FOLLOW = ("eta", "cx_eta", *_ERASURE_KEYS)


def noise_settings(metadata: Sequence[Metadata]) -> list[Metadata]:
    """Each circuit's metadata, less d, p and the numbers that follow them in its own study."""
    for entry in metadata:
        _check(entry)
    shared = _followers(metadata)
    studies = [study for alike in _split(metadata, _kind) for study in _studies(alike)]
    followers = [shared | _followers(study) for study in studies]
    labels = [label_of(_settings(x[0], keys)) for x, keys in zip(studies, followers, strict=True)]
    described: dict[int, Metadata] = {}
    for study, keys, label in zip(studies, followers, labels, strict=True):
        # What follows d may be all that tells two studies apart, as squares from rectangles.
        telling = keys - shared if labels.count(label) > 1 else set()
        listed = {key: "/".join(map(str, sorted({x[key] for x in study}))) for key in telling}
        described |= {id(entry): _settings(entry | listed, keys - telling) for entry in study}
    return [described[id(entry)] for entry in metadata]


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
    except TypeError, ValueError:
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


def _settings(entry: Metadata, followers: set[str]) -> Metadata:
    kept = entry.keys() - followers - {"d", "p"}
    return {key: entry[key] for key in sorted(kept, key=lambda key: (key not in _BIAS_KEYS, key))}


def _kind(entry: Metadata) -> object:
    """Its keys, and those of its values that cannot follow d or p."""
    return sorted(
        (key, "" if isinstance(value, int | float) and key not in _NEVER_FOLLOW else str(value))
        for key, value in entry.items()
    )


def _studies(alike: Sequence[Metadata]) -> Iterator[Sequence[Metadata]]:
    """Splits by one number at a time, until all that still vary follow d or p."""
    free = alike[0].keys() - _followers(alike) - {"d", "p"}
    counts = {key: len({str(entry[key]) for entry in alike}) for key in free}
    varying = sorted((count, key) for key, count in counts.items() if count > 1)
    if not varying:
        yield alike
    elif settings := [key for _, key in varying if key not in _SIDE_KEYS]:
        for part in _split_by_number(alike, settings[0]):
            yield from _studies(part)
    else:
        yield from _split(alike, lambda entry: [entry.get(key) for key in _SIDE_KEYS])


def _split_by_number(alike: Sequence[Metadata], key: str) -> list[list[Metadata]]:
    """By its value, or by its ratio to d if that sorts it better, as for rounds = d and 3d."""
    by_value = _split(alike, lambda entry: entry[key])
    by_ratio = _split(alike, lambda entry: entry[key] / (entry["d"] or 1))
    is_better = len(by_ratio) < len(by_value) and all(_follows(key, "d", x) for x in by_ratio)
    return by_ratio if is_better else by_value


def _split(metadata: Sequence[Metadata], by: Callable[[Metadata], object]) -> list[list[Metadata]]:
    parts = defaultdict(list)
    for entry in metadata:
        parts[str(by(entry))].append(entry)
    return list(parts.values())


def _followers(metadata: Sequence[Metadata]) -> set[str]:
    keys = {key for entry in metadata for key in entry} - {"d", "p"}
    return {key for key in keys if any(_follows(key, axis, metadata) for axis in ("d", "p"))}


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

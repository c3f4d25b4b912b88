"""An experiment's distance, rounds and basis: as its folder states them, or by its circuit."""

import collections
import contextlib
import re
from pathlib import Path
from typing import NamedTuple

import stim

from .._circuits.text import read_text
from .._learning.guess import starting_model

_FILES = "properties.yml", "properties.yaml", "metadata.json"
_IN_NAMES = {"distance": r"d=?(\d+)", "rounds": r"r=?(\d+)", "basis": r"b=?([xyz])"}


class Properties(NamedTuple):
    distance: int
    rounds: int
    basis: str  # empty if it is not stated


def read_properties(folder: Path, files: dict[str, Path], circuit: stim.Circuit) -> Properties:
    words = re.split(r"[_,\s-]", folder.resolve().name.lower())
    stated = {
        key: (match[1], folder)
        for key, pattern in _IN_NAMES.items()
        for word in words
        if (match := re.fullmatch(pattern, word))
    }
    for path in (files[name] for name in _FILES if name in files):
        stated |= {key: (value, path) for key, value in _entries(path)}
    numbers = {key: _count(key, *stated[key]) for key in ("distance", "rounds") if key in stated}
    return Properties(
        distance=numbers.get("distance") or _distance(circuit, folder),
        rounds=numbers.get("rounds") or _rounds(circuit),
        basis=stated["basis"][0].upper() if "basis" in stated else "",
    )


def _entries(path: Path) -> list[tuple[str, str]]:
    """Both files are flat lists of `key: value`, so one pattern reads YAML and JSON."""
    text = re.sub(r"(^|\s)#.*", "", read_text(path, errors="replace").lower())
    pattern = r"""(?:^|[{,])\s*["']?(distance|rounds|basis)["']?\s*:[^\S\n]*([^,}\n]*)"""
    return [(key, value.strip().strip("\"'")) for key, value in re.findall(pattern, text, re.M)]


def _count(key: str, value: str, source: Path) -> int:
    if not (match := re.fullmatch(r"\+?0*([1-9]\d{0,8})(\.0{1,2})?", value)):
        raise ValueError(f"{source} gives {key} as {value[:20]!r}; write a whole number from 1 up")
    return int(match[1])


def _distance(circuit: stim.Circuit, folder: Path) -> int:
    with contextlib.suppress(ValueError):
        return len(starting_model(circuit, 0.01).shortest_graphlike_error())
    raise ValueError(f"{folder} does not state its distance; add `distance: 5` to properties.yml")


def _rounds(circuit: stim.Circuit) -> int:
    """The most measurements of a qubit or, with no ancillas, repeats of a product's first."""
    most = max(measurements_of_qubits(circuit).values(), default=0)
    if most > 1:
        return most
    lines = re.findall(r"^MPP\S* (.*)", str(circuit.without_tags().flattened()), re.M)
    return max([2, *collections.Counter(" ".join(lines).split()).values()]) - 1


def measurements_of_qubits(circuit: stim.Circuit) -> collections.Counter[int]:
    """How often each qubit is measured by itself."""
    counts: collections.Counter[int] = collections.Counter()
    for step in circuit.without_noise().flattened():
        gate = stim.gate_data(step.name)
        if gate.produces_measurements and gate.is_single_qubit_gate and step.name != "MPAD":
            counts.update(target.value for target in step.targets_copy())
    return counts

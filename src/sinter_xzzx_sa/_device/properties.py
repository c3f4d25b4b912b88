"""An experiment's code, distance, rounds and basis: as stated, or else by its circuit."""

import contextlib
import re
from pathlib import Path
from typing import NamedTuple

import stim

from .._learning.copies import next_at_same_place
from .._learning.guess import starting_model
from .metadata import read_metadata
from .wiring import Wiring

_FILES = "properties.yml", "properties.yaml", "metadata.json"
_IN_NAMES = {"distance": r"d=?(\d+)", "rounds": r"r=?(\d+)", "basis": r"b=?([xyz])"}
_CODE = re.compile(r"((?:[a-z]+[_ -])+?code)(?![a-z])")


class Properties(NamedTuple):
    distance: int
    rounds: int
    basis: str  # empty if it is not stated


class Family(NamedTuple):
    """Codes that differ only in size. Λ is fitted within one."""

    shape: str  # by the circuit
    name: str  # empty if it is not stated


class Description(NamedTuple):
    properties: Properties
    family: Family
    notes: list[str]  # on what is a guess, or at odds with the circuit


class _Stated(NamedTuple):
    value: str
    source: Path
    in_name: bool


def describe(path: Path, files: dict[str, Path], circuit: stim.Circuit) -> Description:
    """`path` is the circuit's. A file of properties outranks the folder's name, then its own."""
    folder, wiring = path.parent, Wiring(circuit)
    names = (path.stem.lower(), path), (folder.resolve().name.lower(), folder)
    stated = {
        key: _Stated(match[1], source, True)
        for name, source in names
        for key, pattern in _IN_NAMES.items()
        for word in re.split(r"[_,\s-]", name)
        if (match := re.fullmatch(pattern, word))
    }
    for file in (files[name] for name in _FILES if name in files):
        values = read_metadata(file, [*_IN_NAMES, "type"])
        stated |= {key: _Stated(value, file, False) for key, value in values.items()}
    rounds, notes = _rounds(stated.get("rounds"), circuit, wiring)
    distance = _count("distance", stated["distance"]) if "distance" in stated else None
    distance = distance or _distance(circuit, folder)
    basis = stated["basis"].value.upper() if "basis" in stated else ""
    code = _CODE.match(stated["type"].value.lower()) if "type" in stated else None
    code = code or _CODE.match(names[1][0])
    family = Family(_shape(wiring, distance), re.sub("[_-]", " ", code[1]) if code else "")
    return Description(Properties(distance, rounds, basis), family, notes)


def _count(key: str, stated: _Stated) -> int:
    if not (match := re.fullmatch(r"\+?0*([1-9]\d{0,8})(\.0{1,2})?", stated.value)):
        raise ValueError(
            f"{stated.source} gives {key} as {stated.value[:20]!r}; write a whole number from 1 up"
        )
    return int(match[1])


def _distance(circuit: stim.Circuit, folder: Path) -> int:
    with contextlib.suppress(ValueError):
        return len(starting_model(circuit, 0.01).shortest_graphlike_error())
    raise ValueError(f"{folder} does not state its distance; add `distance: 5` to properties.yml")


def _rounds(stated: _Stated | None, circuit: stim.Circuit, wiring: Wiring) -> tuple[int, list[str]]:
    guess, others = _rounds_of_circuit(circuit, wiring)
    mend = "State `rounds` in properties.yml to be sure."
    if stated is None:
        return guess, [f"The number of rounds is a guess from the circuit. {mend}"]
    rounds = _count("rounds", stated)
    if rounds == guess or rounds in others:
        return rounds, []
    source = "The name" if stated.in_name else stated.source.name
    clash = f"{source} gives the rounds as {rounds}, but the circuit seems to have {guess}."
    # People count the last round or not, and a round may measure each check several times.
    is_near = abs(rounds - guess) == 1 or (rounds > 1 and guess % rounds == 0)
    if stated.in_name and not is_near:
        return guess, [f"{clash} The circuit's count is used, as a guess. {mend}"]
    return rounds, [f"{clash} {rounds} is used; if it is wrong, so is the rate a round."]


def _rounds_of_circuit(circuit: stim.Circuit, wiring: Wiring) -> tuple[int, set[int]]:
    """The likeliest count, and others that the circuit bears out."""
    counts = {n for each, n in wiring.measured.items() if isinstance(each, int) and n > 1}
    # With no ancillas, the first measurement of a product prepares the code.
    repeats = max(2, *wiring.measured.values()) - 1 if wiring.measured else 1
    guess = max(counts, default=repeats)
    later = next_at_same_place(circuit.get_detector_coordinates())
    layers, going_on = 0, later[later >= 0]
    while len(going_on):
        layers, going_on = layers + 1, later[going_on][later[going_on] >= 0]
    # Flags, and ancillas that serve several checks, are measured more than once a round.
    return layers if guess >= 2 * layers > 2 else guess, counts | {layers}


def _shape(wiring: Wiring, distance: int) -> str:
    data = [each for qubit, each in wiring.partners.items() if qubit not in wiring.ancillas]
    # A small code may lack the widest checks of its family, but not its busiest data qubits.
    neighbours = max([wiring.checks_a_qubit, *map(len, data or wiring.partners.values())])
    if max([neighbours, *map(len, wiring.partners.values())]) <= 2:
        return "a chain of qubits"
    # The unrotated lattice has so many qubits with its ancillas, and so many without.
    sizes = (2 * distance - 1) ** 2, distance**2 + (distance - 1) ** 2
    if len(wiring.partners) == sizes[0] or (not wiring.partners and len(wiring.spots) == sizes[1]):
        return "an unrotated square lattice"
    return f"a lattice with up to {neighbours} neighbours a data qubit"

"""How large a code is, and which other sizes it comes in."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import stim

from ...._circuits.codes import BASES
from ...._circuits.spec import CircuitSpec
from ..metadata import Metadata

Sides = tuple[int, int]  # the width and the height


class Size(NamedTuple):
    width: int
    height: int
    qubits: int  # ancillas included
    layout: str | None = None  # None for a user's own circuit
    guards: tuple[int, ...] = ()  # For each observable, the side that protects it, if one does.

    @property
    def sides(self) -> Sides:
        return self.width, self.height

    def __str__(self) -> str:
        return f"d = {self.width}" if self.width == self.height else f"{self.width}x{self.height}"


def flag_of(sizes: Iterable[Sides]) -> str:
    """The sizes as they are typed."""
    return "--distances " + " ".join(str(w) if w == h else f"{w}x{h}" for w, h in sizes)


def size_of_spec(spec: CircuitSpec) -> Size:
    width, height = map(int, spec.sides)
    guards = tuple(BASES.values()) if spec.basis is None else (BASES[spec.basis],)
    layout = spec.layout_name
    qubits = int(count_qubits(layout, width, height))
    return Size(width, height, qubits, layout, () if layout == "periodic" else guards)


def size_of_circuit(circuit: stim.Circuit, metadata: Metadata) -> Size:
    sides = [metadata.get(side) for side in ("width", "height")]
    if not all(isinstance(side, int) and side > 0 for side in sides):
        sides = [metadata["d"]] * 2
    return Size(*sides, len(_qubits_used(circuit)))  # type: ignore[call-arg, arg-type]


def count_qubits(layout: str, width: int | np.ndarray, height: int | np.ndarray) -> np.ndarray:
    """Data qubits, and an ancilla for each check."""
    if layout == "unrotated":
        return np.multiply(2 * width - 1, 2 * height - 1)
    return np.multiply(2 * width, height) - (layout == "rotated")


def _qubits_used(circuit: stim.Circuit) -> set[int]:
    """Circuits often skip numbers, so `num_qubits` counts too many."""
    used: set[int] = set()
    for step in circuit:
        if isinstance(step, stim.CircuitRepeatBlock):
            used |= _qubits_used(step.body_copy())
        elif step.name not in ("QUBIT_COORDS", "MPAD"):
            used |= {target.qubit_value for target in step.targets_copy()} - {None}
    return used

"""One round of gates that measures every check, with the noise that a table gives each gate."""

import collections
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from .codes import Code, Term
from .noise import FLIP, Channel, NoiseWriter, Table, flip, join, stim_arguments

Layer = list[tuple[str, int, int]]  # Of each gate: the Pauli measured, the ancilla, the data qubit.


def ancillas_of(code: Code) -> range:
    """They come after the data qubits and the reference qubit."""
    return range(len(code.qubits) + 1, len(code.qubits) + 1 + len(code.checks))


def ancilla_basis(gates: Iterable[str]) -> str:
    """Hardware with H resets and measures in Z. Hardware without it must do so in X."""
    return "Z" if "H" in gates else "X"


def has_only_cz(gates: Iterable[str]) -> bool:
    """Such hardware makes a CX from a CZ between two H. It can measure the XZZX code."""
    return {"CX", "CY", "CZ", "H"}.intersection(gates) == {"CZ", "H"}


@dataclass(frozen=True)
class Device:
    """A planar code, with the gates and the noise that measure it."""

    code: Code
    table: Table
    noise: NoiseWriter
    basis: int | None
    spells_out_boundary: bool

    def round(self, *, resets_data: bool, measures_data: bool) -> list[str]:
        """Its last line measures the ancillas. `readout` follows it if it measures the data."""
        first, *_, last = self._layers
        lines = self._resets(resets_data)
        lines += self._hadamards([*self._turned_for(first, resets_data), *self.ancillas])
        lines += self._gates(first)
        for before, layer in itertools.pairwise(self._layers):
            if self._turns(before) != self._turns(layer):
                lines += self._hadamards(self.data)
            lines += self._gates(layer)
        lines += self._hadamards([*self._turned_for(last, measures_data), *self.ancillas])
        for operation in () if measures_data else ("idle", "wait_measurement"):
            lines += self._noise(dict.fromkeys(self.data, operation))
        return [*lines, self._measure(ancilla_basis(self.table), self.ancillas)]

    def readout(self) -> list[str]:
        """Measures the data qubits, in the order of `data_by_basis`."""
        return [
            self._measure("Z" if has_only_cz(self.table) else pauli, qubits)
            for pauli, qubits in self.data_by_basis.items()
        ]

    @property
    def data(self) -> range:
        return range(len(self.code.qubits))

    @property
    def ancillas(self) -> range:
        return ancillas_of(self.code)

    @property
    def data_by_basis(self) -> dict[str, list[int]]:
        """The data qubits, by the Pauli in which a memory of one basis starts and ends."""
        groups: dict[str, list[int]] = {}
        if self.basis is not None:
            for qubit, names in enumerate(self.code.paulis):
                groups.setdefault(names[self.basis], []).append(qubit)
        return groups

    @cached_property
    def _layers(self) -> list[Layer]:
        """A repetition code needs only two of the four."""
        steps = zip(*(check.steps for check in self.code.checks), strict=True)
        layers = (
            sorted(
                (term.pauli, ancilla, term.qubit)
                for ancilla, term in zip(self.ancillas, terms, strict=True)
                if term
            )
            for terms in steps
        )
        return list(filter(None, layers))

    def _turns(self, layer: Layer) -> bool:
        """Whether the data stand turned by H. In the XZZX code, a layer's gates are all alike."""
        return has_only_cz(self.table) and layer[0][0] == "X"

    def _turned_for(self, layer: Layer, is_end: bool) -> Iterable[int]:
        """The data that get an H between an outer layer and the edge of the round."""
        if is_end and has_only_cz(self.table):
            # A qubit that starts or ends in the X basis needs an H for that, and two cancel.
            return self.data_by_basis.get("Z" if self._turns(layer) else "X", [])
        return self.data if self._turns(layer) else []

    def _resets(self, resets_data: bool) -> list[str]:
        data = self.data_by_basis if resets_data else {}
        groups = [*data.items(), (ancilla_basis(self.table), list(self.ancillas))]
        if has_only_cz(self.table):
            groups = [("Z", sorted(qubit for _, qubits in groups for qubit in qubits))]
        operations = dict.fromkeys(self.data, "reset" if resets_data else "idle")
        return [
            *(line for pauli, qubits in groups for line in self._reset(pauli, qubits)),
            *self._noise(operations | dict.fromkeys(self.ancillas, "reset")),
            *self._noise({} if resets_data else dict.fromkeys(self.data, "wait_reset")),
            "TICK",
        ]

    def _reset(self, pauli: str, qubits: list[int]) -> list[str]:
        lines = [f"R{pauli} {join(qubits)}"]
        error = "X_ERROR" if pauli == "Z" else "Z_ERROR"
        for channel, alike in self._runs("reset", qubits):
            if channel.gate == FLIP:
                lines.append(f"{error}({stim_arguments(channel.rates)}) {join(alike)}")
        return lines

    def _hadamards(self, qubits: Iterable[int]) -> list[str]:
        if "H" not in self.table:
            return []
        noise = self._noise(self._all_idle | dict.fromkeys(qubits, "H"))
        return [f"H {join(qubits)}", *noise, "TICK"]

    def _gates(self, layer: Layer) -> list[str]:
        turns = self._turns(layer)
        gates = [("CZ" if turns else f"C{pauli}", pair) for pauli, *pair in layer]
        idle = set(self._all_idle).difference(*(pair for _, pair in gates))
        return [
            *(f"{gate} {join(pair)}" for gate, pair in gates),
            *self.noise.lines(
                (self._gate_noise(gate, pair, pauli), pair)
                for (gate, pair), (pauli, *_) in zip(gates, layer, strict=True)
            ),
            *self._noise(dict.fromkeys(idle, "idle")),
            "TICK",
        ]

    def _gate_noise(self, gate: str, pair: Sequence[int], pauli: str) -> Channel:
        """Where only one check sees a qubit's error, Stim would decompose a wrong result of that
        check into two edges to the boundary. Under bias, matching then takes rare errors for
        likely ones.
        """
        channel = self.table[gate].on(pair)
        is_alone = self.spells_out_boundary and self._checks_with[Term(pauli, pair[1])] == 1
        return channel.spelled_out() if is_alone else channel

    @cached_property
    def _checks_with(self) -> collections.Counter[Term]:
        return collections.Counter(term for check in self.code.checks for term in check.terms)

    @property
    def _all_idle(self) -> dict[int, str]:
        return dict.fromkeys([*self.data, *self.ancillas], "idle")

    def _noise(self, operations: Mapping[int, str]) -> list[str]:
        """What follows each qubit's operation. `_reset` and `_measure` write the flips."""
        channels = sorted(
            (
                (self.table[operation].on([qubit]), [qubit])
                for qubit, operation in operations.items()
                if operation in self.table
            ),
            key=lambda placed: (placed[0].gate, placed[1]),
        )
        return self.noise.lines(placed for placed in channels if placed[0].gate != FLIP)

    def _measure(self, pauli: str, qubits: Sequence[int]) -> str:
        """A measured qubit is reset or never used again, so its errors only flip the result."""
        return "\n".join(
            f"M{pauli}({stim_arguments([channel.flip_in(pauli)])}) {join(alike)}"
            for channel, alike in self._runs("measurement", qubits) or [(flip(0), [*qubits])]
        )

    def _runs(self, operation: str, qubits: Sequence[int]) -> list[tuple[Channel, list[int]]]:
        """The stretches of these qubits on which the operation has the same noise, if any."""
        if (noise := self.table.get(operation)) is None:
            return []
        runs = itertools.groupby(qubits, key=lambda qubit: noise.on([qubit]))
        return [(channel, list(alike)) for channel, alike in runs]

"""One round of gates that measures every check, under each model of gate noise."""

import abc
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .codes import Code
from .noise import NoiseWriter, Rates, hbd_cz_rates, join, pair_rates, stim_arguments

Pair = tuple[int, int]  # An ancilla and a data qubit.


def ancillas_of(code: Code) -> range:
    """They come after the data qubits and the reference qubit."""
    return range(len(code.qubits) + 1, len(code.qubits) + 1 + len(code.checks))


@dataclass(frozen=True)
class Device(abc.ABC):
    """A rotated code, with the gates and the noise that measure it."""

    code: Code
    noise: NoiseWriter
    rates: Sequence[Rates]  # Of each qubit when it idles.
    p: float
    flip: float  # Of a measurement.
    basis: int | None

    @abc.abstractmethod
    def round(self, *, resets_data: bool, measures_data: bool) -> list[str]:
        """Its last line measures the ancillas. `readout` follows it if it measures the data."""

    def readout(self) -> list[str]:
        """Measures the data qubits, in the order of `data_by_basis`."""
        return [self._measure(pauli, qubits) for pauli, qubits in self.data_by_basis.items()]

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

    def _layer(self, step: int) -> tuple[list[str], list[Pair], list[int]]:
        """One step of every check: the Paulis that it measures, their pairs, and idle qubits."""
        gates = sorted(
            (term.pauli, ancilla, term.qubit)
            for ancilla, check in zip(self.ancillas, self.code.checks, strict=True)
            if (term := check.steps[step])
        )
        pairs = [(ancilla, qubit) for _, ancilla, qubit in gates]
        idle = {*self.data, *self.ancillas}.difference(*pairs)
        return [pauli for pauli, _, _ in gates], pairs, sorted(idle)

    def _idle(self, qubits: Iterable[int]) -> list[str]:
        return self.noise.lines("PAULI_CHANNEL_1", ((self.rates[q], [q]) for q in qubits))

    def _depolarize(self, p: float, qubits: Iterable[int]) -> list[str]:
        return self.noise.lines("DEPOLARIZE1", (([p], [qubit]) for qubit in qubits))

    def _depolarize_pairs(self, pairs: Iterable[Pair]) -> list[str]:
        return self.noise.lines("DEPOLARIZE2", (([self.p], pair) for pair in pairs))

    def _measure(self, pauli: str, qubits: Iterable[int]) -> str:
        return f"M{pauli}({stim_arguments([self.flip])}) {join(qubits)}"


class BiasPreserving(Device):
    """Every operation is followed by noise of the qubits' own bias."""

    def round(self, *, resets_data: bool, measures_data: bool) -> list[str]:
        resets = self.data_by_basis if resets_data else {}
        return [
            *(f"R{pauli} {join(qubits)}" for pauli, qubits in resets.items()),
            f"RX {join(self.ancillas)}",
            *self._idle([*self.data, *self.ancillas]),
            "TICK",
            *(line for step in range(4) for line in self._gates(step)),
            *self._idle([] if measures_data else self.data),
            self._measure("X", self.ancillas),
        ]

    def _gates(self, step: int) -> list[str]:
        paulis, pairs, idle = self._layer(step)
        channels = ((pair_rates(self.rates[a], self.rates[b]), (a, b)) for a, b in pairs)
        return [
            *_controlled(paulis, pairs),
            *self.noise.lines("PAULI_CHANNEL_2", channels),
            *self._idle(idle),
            "TICK",
        ]


class Hbd(Device):
    """Hybrid biased-depolarizing noise (arXiv:2505.17718): only CZ and idling keep the bias."""

    def round(self, *, resets_data: bool, measures_data: bool) -> list[str]:
        resets = self.data_by_basis if resets_data else {}
        hadamards = [
            f"H {join(self.ancillas)}",
            *self._depolarize(self.p, self.ancillas),
            *self._idle(self.data),
            "TICK",
        ]
        return [
            *(line for pauli, qubits in resets.items() for line in _reset(pauli, qubits, self.p)),
            *_reset("Z", self.ancillas, self.p),
            *self._idle([] if resets_data else self.data),
            "TICK",
            *hadamards,
            *(line for step in range(4) for line in self._gates(step)),
            *hadamards,
            *self._idle([] if measures_data else self.data),
            self._measure("Z", self.ancillas),
        ]

    def _gates(self, step: int) -> list[str]:
        paulis, pairs, idle = self._layer(step)
        if paulis[0] == "X":  # In the XZZX code, the gates of one layer are all alike.
            noise = self._depolarize_pairs(pairs)
        else:
            rates = hbd_cz_rates(self.rates[0])
            noise = self.noise.lines("PAULI_CHANNEL_2", ((rates, pair) for pair in pairs))
        return [*_controlled(paulis, pairs), *noise, *self._idle(idle), "TICK"]


class Si1000(Device):
    """Superconducting-inspired noise, on resets, H, CZ and Z measurements."""

    def round(self, *, resets_data: bool, measures_data: bool) -> list[str]:
        # Each check measures X, Z, Z and X, so the data turn by H for the outer two layers. On a
        # qubit that starts or ends in the X basis, that H cancels the one that changes the basis.
        in_z = self.data_by_basis.get("Z", [])
        return [
            *_reset("Z", [*(self.data if resets_data else []), *self.ancillas], 2 * self.p),
            *([] if resets_data else self._wait()),
            "TICK",
            *self._hadamards([*(in_z if resets_data else self.data), *self.ancillas]),
            *self._gates(0),
            *self._hadamards(self.data),
            *self._gates(1),
            *self._gates(2),
            *self._hadamards(self.data),
            *self._gates(3),
            *self._hadamards([*(in_z if measures_data else self.data), *self.ancillas]),
            *([] if measures_data else self._wait()),
            self._measure("Z", self.ancillas),
        ]

    def readout(self) -> list[str]:
        return [self._measure("Z", qubits) for qubits in self.data_by_basis.values()]

    def _wait(self) -> list[str]:
        """The data idle, and suffer more while their neighbours are measured or reset."""
        return [*self._depolarize(self.p / 10, self.data), *self._depolarize(2 * self.p, self.data)]

    def _hadamards(self, qubits: Iterable[int]) -> list[str]:
        everyone = [*self.data, *self.ancillas]  # A one-qubit gate is as noisy as idling.
        return [f"H {join(qubits)}", *self._depolarize(self.p / 10, everyone), "TICK"]

    def _gates(self, step: int) -> list[str]:
        _, pairs, idle = self._layer(step)
        return [
            *_controlled("Z" * len(pairs), pairs),
            *self._depolarize_pairs(pairs),
            *self._depolarize(self.p / 10, idle),
            "TICK",
        ]


GATE_NOISE: dict[str, type[Device]] = {"circuit": BiasPreserving, "hbd": Hbd, "si1000": Si1000}


def _controlled(paulis: Iterable[str], pairs: Iterable[Pair]) -> list[str]:
    return [f"C{pauli} {join(pair)}" for pauli, pair in zip(paulis, pairs, strict=True)]


def _reset(pauli: str, qubits: Sequence[int], flip: float) -> list[str]:
    error = "X_ERROR" if pauli == "Z" else "Z_ERROR"
    return [f"R{pauli} {join(qubits)}", f"{error}({stim_arguments([flip])}) {join(qubits)}"]

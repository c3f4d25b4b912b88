"""The user's own channel for each operation, checked, and with a name that tells it from others."""

import hashlib
import math
import re
import reprlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .formulas import NUMBER, Formula, parse_formula
from .noise import PAULIS, Channel, SpreadChannel, Table, depolarizing, flip, pauli_channel
from .rounds import ancilla_basis
from .values import is_real

# How many qubits each acts on.
OPERATIONS = {
    "CX": 2,
    "CY": 2,
    "CZ": 2,
    "H": 1,
    "idle": 1,
    "reset": 1,
    "measurement": 1,
    "wait_reset": 1,
    "wait_measurement": 1,
}
_FLIPPED = ("reset", "measurement")  # A lone probability is a flip here, and else depolarizes.
_TOTAL = ""  # Stands for the Pauli of a lone probability.
_MULTIPLE = re.compile(
    rf"(?P<sign>-)?(?:(?P<before>{NUMBER}) ?\*? ?)?p"
    rf"(?: ?\* ?(?P<after>{NUMBER}))?(?: ?/ ?(?P<divisor>{NUMBER}))?"
)
_QUOTER = reprlib.Repr()  # A value may be of any length and depth.
_QUOTER.maxstring = 80


class Term(NamedTuple):
    operation: str
    pauli: str
    number: float
    times_p: bool
    formula: Formula | None = None  # In place of those two, for all but a multiple of p.

    def __str__(self) -> str:
        amount = [self.formula] if self.formula else [self.number, self.times_p]
        return " ".join(map(str, [self.operation, self.pauli, *amount]))

    def uses(self, variable: str) -> bool:
        return self.formula.uses(variable) if self.formula else self.times_p and variable == "p"

    def value(self, p: float, eta: float) -> float:
        if self.formula:
            return self.formula.value(p=p, eta=eta)
        return self.number * (p if self.times_p else 1)


@dataclass(frozen=True)
class OwnChannels:
    label: str
    operations: tuple[str, ...]
    terms: tuple[Term, ...]  # Sorted, and without zeros, so that only the noise tells two apart.
    source: str = field(compare=False)  # For messages.

    @property
    def name(self) -> str:
        """It reaches file names and `strong_id`s, so it must never change."""
        rows = [*self.operations, *map(str, self.terms)]
        return f"{self.label}-{hashlib.sha256(';'.join(rows).encode()).hexdigest()[:16]}"

    def uses(self, variable: str) -> bool:
        """Whether any probability depends on "p", or on "eta"."""
        return any(term.uses(variable) for term in self.terms)

    def table(self, p: float, eta: float | None = None, spread: float = 0, seed: int = 0) -> Table:
        """Raises ValueError if a probability is negative here, or a channel's sum too large."""
        table = {name: self._channel(name, p, float(eta or 0), spread) for name in self.operations}
        if not spread:
            return table
        return {name: SpreadChannel(table[name], spread, f"{seed} {name}") for name in table}

    def _channel(self, operation: str, p: float, eta: float, spread: float) -> Channel:
        terms = [term for term in self.terms if term.operation == operation]
        rates = {term.pauli: term.value(p, eta) for term in terms}
        values = {"p": p, "eta": eta}
        used = [f"{x} = {values[x]:g}" for x in values if any(term.uses(x) for term in terms)]
        at = f" at {' and '.join(used)}" if used else ""
        for pauli, rate in rates.items():
            if not rate >= 0:
                fault = "is negative" if rate < 0 else "divides by zero or is infinite"
                where = ".".join(filter(None, (operation, pauli)))
                raise ValueError(
                    f"{self.source}: {where} {fault}{at}; change it, or leave that out"
                )
        qubits, total = OPERATIONS[operation], sum(rates.values())
        depolarizes = _TOTAL in rates and operation not in _FLIPPED
        limit = 1 - 4**-qubits if depolarizes else 1  # Stim analyses no stronger depolarizing.
        if total * (1 + spread) > limit + 1e-12:
            raise ValueError(
                f"{self.source}: {operation} adds up to {total:.9g}{at}, but may be at most "
                f"{limit / (1 + spread):g}{' with this spread' * bool(spread)}; lower it"
            )
        if depolarizes:
            return depolarizing(qubits, min(total, limit))
        return flip(total) if _TOTAL in rates else pauli_channel(qubits, rates)


def parse_channels(given: Mapping[Any, Any], source: str) -> OwnChannels:
    entries = _by_key(given, [*OPERATIONS, "name"], f"{source} has")
    label = entries.pop("name", "own")
    if not (isinstance(label, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,23}", label)):
        raise ValueError(
            f"{source}: name goes into file names, so it must be a letter and up to 23 more "
            f"letters, digits or underscores, but is {_QUOTER.repr(label)}"
        )
    if not entries:
        raise ValueError(f"{source} names no operation; give some of {', '.join(OPERATIONS)}")
    terms = (
        term
        for item in entries.items()
        for term in _terms(*item, source)
        if term.number or term.formula
    )
    channels = OwnChannels(label, tuple(sorted(entries)), tuple(sorted(terms)), source)
    _check_felt_by_ancillas(channels)
    return channels


def _terms(operation: str, entry: Any, source: str) -> Iterator[Term]:
    if not isinstance(entry, Mapping):
        yield Term(operation, _TOTAL, *_probability(entry, f"{source}: {operation}"))
        return
    paulis = _by_key(entry, PAULIS[OPERATIONS[operation]], f"{source}: {operation} has")
    for pauli, value in paulis.items():
        yield Term(operation, pauli, *_probability(value, f"{source}: {operation}.{pauli}"))


def _by_key(given: Mapping[Any, Any], known: Collection[str], whose: str) -> dict[str, Any]:
    """Spells the keys as `known` does, whatever their case."""
    spellings = {key.lower(): key for key in known}
    found = {}
    for typed, value in given.items():
        key = spellings.get(word := str(typed).strip().lower().replace("-", "_"))
        if key is None:
            # In TOML, every line below a [heading] belongs to it.
            misplaced = word in ("name", *map(str.lower, OPERATIONS))
            mend = "move it above the first [table]" if misplaced else f"use {', '.join(known)}"
            raise ValueError(f"{whose} the unknown key {_QUOTER.repr(typed)}; {mend}")
        if key in found:
            raise ValueError(f"{whose} {key} twice; keep one")
        found[key] = value
    return found


def _probability(value: Any, where: str) -> tuple[float, bool, Formula | None]:
    """The last three fields of its `Term`."""
    number, times_p, reason = math.nan, False, ""
    text = " ".join(value.lower().split()) if isinstance(value, str) else ""
    if is_real(value):
        number = float(value) if abs(value) < 1e300 else math.nan
    elif re.fullmatch(f"-?{NUMBER}", text):
        number = float(text)
    elif match := _MULTIPLE.fullmatch(text):
        divisor, times_p = float(match["divisor"] or 1) or math.nan, True
        number = float(match["before"] or 1) * float(match["after"] or 1) / divisor
        number *= -1 if match["sign"] else 1
    elif text:
        try:
            formula = parse_formula(text)
        except ValueError as error:
            reason = f": {error}"
        else:
            if formula.uses("p") or formula.uses("eta"):
                return 0.0, False, formula
            number = formula.value()
    if number < 0:
        raise ValueError(f"{where} must not be negative, but is {_QUOTER.repr(value)}")
    if not math.isfinite(number):
        raise ValueError(
            f'{where} must be a probability like 0.001, or arithmetic in p and eta like "3p/8", '
            f'"p/(12*eta)" or "0.1 p + 0.0002", but is {_QUOTER.repr(value):.80}{reason}'
        )
    return number, times_p, None


def _check_felt_by_ancillas(channels: OwnChannels) -> None:
    """Noise that was meant for the other basis would vanish in silence."""
    basis = ancilla_basis(channels.operations)
    for operation in _FLIPPED:
        if [term.pauli for term in channels.terms if term.operation == operation] == [basis]:
            raise ValueError(
                f"{channels.source}: {operation} has only {basis} errors, which do nothing, since "
                f"{'with' if basis == 'Z' else 'without'} H the ancillas are reset and measured in "
                f"{basis}; for a flip in any basis, give one number, like {operation} = 0.001"
            )

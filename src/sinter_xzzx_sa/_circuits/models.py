"""The noise models. Each is a table of channels, and the settings that go with it."""

from collections.abc import Callable
from typing import NamedTuple

from .codes import VARIANTS
from .noise import (
    Channel,
    QubitChannels,
    Rates,
    Table,
    depolarizing,
    flip,
    pauli_channel,
    shares,
)

# The likely errors of a CX between cat qubits, in units of p. The first Pauli is the control's.
CAT_CX = {
    "preserving": {"ZI": 1, "IZ": 1 / 2, "ZZ": 1 / 2},
    "ordinary": {"ZI": 1, "IZ": 3 / 8, "ZZ": 3 / 8, "IY": 1 / 8, "ZY": 1 / 8},
}


class Settings(NamedTuple):
    p: float
    bias: Rates
    qubits: QubitChannels
    cx_bias: Rates | None
    cx: str
    own: Table  # of the user's channels


class Model(NamedTuple):
    table: Callable[[Settings], Table]
    takes: tuple[str, ...]  # Of the settings that only some models take. See `spec.py`.
    codes: tuple[str, ...] = tuple(VARIANTS)
    layout: str = "unrotated"  # The default.
    largest_p: Callable[[Rates], float] = lambda bias: 1
    names_rounds: bool = True  # Whether a file's name gives them even when they are the default.


def _qubits_own(settings: Settings) -> Table:
    """Every operation is followed by noise of its qubits' own bias."""
    operations = dict.fromkeys(("CX", "CY", "CZ", "idle", "reset"), settings.qubits)
    return {**operations, "measurement": flip(settings.p)}


def _hbd(settings: Settings) -> Table:
    """Hybrid biased-depolarizing noise (arXiv:2505.17718): CZ and idling keep the bias."""
    p = settings.p

    def biased_gate(bias: Rates) -> Channel:
        px, py, pz = shares(p, bias)
        return pauli_channel(2, dict.fromkeys(("IZ", "ZI", "ZZ"), pz / 3), (px + py) / 12)

    return {
        "CX": biased_gate(settings.cx_bias) if settings.cx_bias else depolarizing(2, p),
        "CZ": biased_gate(settings.bias),
        "H": depolarizing(1, p),
        "idle": settings.qubits,
        "reset": flip(p),
        "measurement": flip(p),
    }


def _si1000(settings: Settings) -> Table:
    """Superconducting-inspired noise."""
    p = settings.p
    return {
        "CZ": depolarizing(2, p),
        "H": depolarizing(1, p / 10),
        "idle": depolarizing(1, p / 10),
        "reset": flip(2 * p),
        "measurement": flip(5 * p),
        "wait_reset": depolarizing(1, 2 * p),
        "wait_measurement": depolarizing(1, 2 * p),
    }


def _cat(settings: Settings) -> Table:
    """The generic model of arXiv:2104.09539, where p is the probability of Z on one qubit."""
    p, (x, _, z) = settings.p, settings.bias
    rare = p * x / z if p else 0.0
    qubit = pauli_channel(1, {"Z": p}, rare)
    cx = {pair: share * p for pair, share in CAT_CX[settings.cx].items()}
    return {
        "CX": pauli_channel(2, cx, rare),
        "CZ": pauli_channel(2, {"ZI": p, "IZ": p}, rare),
        "reset": qubit,
        "measurement": qubit,
        "wait_reset": qubit,
    }


def _largest_cat_p(bias: Rates) -> float:
    """That at which a CZ always fails."""
    x, _, z = bias
    return 1 / (2 + 13 * (x / z)) if z else 0


_PLAIN = Model(_qubits_own, ("bias", "any bias", "spread", "qubit_noise"), names_rounds=False)
GATE_NOISE = {
    "circuit": _PLAIN,
    # Stim analyses depolarizing noise up to 3/4, and si1000 flips measurements with 5p.
    "hbd": Model(_hbd, ("bias", "cx_eta"), ("xzzx",), "rotated", lambda bias: 0.75),
    "si1000": Model(_si1000, (), ("xzzx",), "rotated", lambda bias: 0.2),
    "cat": Model(_cat, ("bias", "cx"), ("xzzx", "css"), largest_p=_largest_cat_p),
    "custom": Model(lambda settings: settings.own, ("channels", "spread")),
}
# These two have no gates, and use only the table's idling and measurement.
NOISE_MODELS = {"code_capacity": _PLAIN, "phenomenological": _PLAIN, **GATE_NOISE}

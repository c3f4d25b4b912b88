"""The settings of one circuit: their checks, and the name that they give its file."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from .channels import OwnChannels
from .codes import BASES, LAYOUTS, VARIANTS
from .models import CAT_CX, GATE_NOISE, NOISE_MODELS, Model
from .noise import Rates, Table
from .rounds import has_only_cz
from .values import check_choice, check_eta, check_fraction, check_integer, three_rates

MAX_DISTANCE = 301
MAX_ROUNDS = 1_000_000
MAX_DISTANCE_WITH_GATE_ERASURE = 51  # Every qubit has a herald in every layer.

# The settings that only some models take, and what to say of a model that does not.
_REFUSALS = {
    "bias": "has no bias; leave bias and eta out",
    "any bias": "needs px = py; give eta",
    "spread": "is the same on every qubit; leave spread out",
    "qubit_noise": "is the same on every qubit; leave qubit_noise out",
    "cx_eta": "has no cx_eta; leave it out",
    "cx": "has no choice of cx; leave it out",
    "channels": "has its own channels; leave channels out",
}


@dataclass(frozen=True, kw_only=True)
class CircuitSpec:
    """Checked settings. `xzzx_circuit` says what each one means."""

    distance: int | tuple[int, int]
    p: float
    bias: Sequence[float] | None = None
    eta: float | None = None
    layout: str | None = None
    code: str = "xzzx"
    noise: str | None = None
    channels: OwnChannels | None = None
    cx_eta: float | None = None
    cx: str | None = None
    basis: str | None = None
    rounds: int | None = None
    measurement_error: float | None = None
    erasure: float = 0.0
    biased_erasure: float = 0.0
    spread: float = 0.0
    noise_seed: int = 0

    def __post_init__(self) -> None:
        self._check_distance()
        check_fraction("p", self.p)
        self._check_bias()
        check_choice("noise", self.noise_model, NOISE_MODELS)
        check_choice("layout", self.layout_name, LAYOUTS)
        check_choice("code", self.code, VARIANTS)
        if self.basis is not None:
            check_choice("basis", self.basis, BASES)
        if self.cx is not None:
            check_choice("cx", self.cx, CAT_CX)
        self._check_rounds()
        self._check_erasure()
        self._check_spread()
        self._check_torus()
        self._check_model()
        if self.noise_model == "custom":
            self._check_channels()

    @property
    def sides(self) -> tuple[int, int]:
        """The width and the height."""
        if isinstance(self.distance, tuple | list) and len(self.distance) == 2:
            return self.distance[0], self.distance[1]
        return self.distance, self.distance  # type: ignore[return-value]

    @property
    def d(self) -> int:
        """The shorter side, or the length of a repetition code."""
        return min(side for side in self.sides if side > 1)

    @property
    def noise_model(self) -> str:
        if self.noise is not None:
            return self.noise
        if self.channels is not None:
            return "custom"
        return "phenomenological" if self._asks_for_rounds else "code_capacity"

    @property
    def model(self) -> Model:
        return NOISE_MODELS[self.noise_model]

    @property
    def layout_name(self) -> str:
        return self.model.layout if self.layout is None else self.layout

    @property
    def ratios(self) -> Rates:
        if self.eta is not None:
            return ratios_of(self.eta)
        return (1, 1, 1) if self.bias is None else three_rates("bias", self.bias)

    @property
    def round_count(self) -> int:
        return int(self.rounds or self.d)

    @property
    def erased_share(self) -> float:
        return float(self.erasure or self.biased_erasure)

    @property
    def own_table(self) -> Table:
        """That of `channels`, if there are any."""
        if self.channels is None:
            return {}
        spread = float(self.spread), int(self.noise_seed)
        return self.channels.table(abs(float(self.p)), self.eta, *spread)

    @property
    def name(self) -> str:
        """A file's stem for sinter's `--metadata_func auto`. Defaults are left out."""
        width, height = self.sides
        terms: dict[str, Any] = {"d": self.d, "p": repr(abs(float(self.p)))}
        if self.channels is not None:
            terms["channels"] = self.channels.name
        elif self.eta is None:
            terms["bias"] = "-".join(map(plain_number, self.ratios))
        if self.eta is not None and (self.channels is None or self._channels_use_eta):
            terms["eta"] = plain_number(self.eta)
        if width != height:
            terms |= {"width": width, "height": height}
        if self.layout_name != "unrotated":
            terms["layout"] = self.layout_name
        if self.layout == "periodic" and not self._has_odd_side:
            terms["logical_qubits"] = 2  # Keeps its curves apart from those of tori that hold one.
        if self.code != "xzzx":
            terms["code"] = self.code
        if self.noise_model != "code_capacity":
            terms["noise"] = self.noise_model
        if self.cx_eta is not None:
            terms["cx_eta"] = plain_number(self.cx_eta)
        if self.cx not in (None, "preserving"):
            terms["cx"] = self.cx
        if self.basis is not None:
            terms["basis"] = self.basis
        if self.rounds is not None or self.model.names_rounds:
            terms["rounds"] = self.round_count
        if self.measurement_error is not None:
            terms["measurement_error"] = repr(abs(float(self.measurement_error)))
        if self.erased_share:
            terms["erasure" if self.erasure else "biased_erasure"] = repr(self.erased_share)
        if self.spread:
            terms |= {"spread": plain_number(self.spread), "noise_seed": self.noise_seed}
        return ",".join(f"{key}={value}" for key, value in terms.items())

    def check_model_takes(self, setting: str) -> None:
        if setting not in self.model.takes:
            others = (name for name, model in NOISE_MODELS.items() if setting in model.takes)
            raise ValueError(
                f"{self.noise_model} noise {_REFUSALS[setting]}, "
                f"or choose a noise that takes {setting}: {', '.join(others)}"
            )

    @property
    def _channels_use_eta(self) -> bool:
        return self.channels is not None and self.channels.uses("eta")

    @property
    def _has_odd_side(self) -> bool:
        return any(side % 2 for side in self.sides)

    @property
    def _asks_for_rounds(self) -> bool:
        return self.rounds is not None or self.measurement_error is not None

    def _check_distance(self) -> None:
        for side in self.sides:
            check_integer("distance", side, 1, MAX_DISTANCE)
        if max(self.sides) == 1:
            raise ValueError(
                f"distance must be an integer from 2 to {MAX_DISTANCE}, but is {self.distance!r}; "
                "only one side may be 1, as in the repetition code 5x1"
            )

    def _check_bias(self) -> None:
        if self.eta is not None and self.bias is not None:
            raise ValueError("give eta or bias, but not both; eta = 50 is the bias 1:1:100")
        for name, eta in ("eta", self.eta), ("cx_eta", self.cx_eta):
            if eta is not None:
                check_eta(name, eta)
        if not any(self.ratios):
            raise ValueError("bias must have a ratio above zero, like 1:10:1, but all three are 0")

    def _check_torus(self) -> None:
        if self.layout != "periodic":
            return
        if self.noise_model in GATE_NOISE:
            raise ValueError(
                f"{self.noise_model} noise needs the unrotated or the rotated layout, not the "
                "periodic one, which takes code_capacity or phenomenological noise"
            )
        if 1 in self.sides:
            raise ValueError(
                "a torus needs sides of 2 or more; for a repetition code, choose the unrotated "
                "or the rotated layout"
            )
        if self._has_odd_side and self.code not in ("xzzx", "xyyx"):
            raise ValueError(
                f"the {self.code} code fits a torus only if both sides are even; "
                "make them so, or choose the xzzx or xyyx code, which fit any"
            )

    def _check_model(self) -> None:
        name, model = self.noise_model, self.model
        if self.code not in model.codes:
            others = (other for other, each in NOISE_MODELS.items() if self.code in each.codes)
            raise ValueError(
                f"{name} noise needs the {_either(model.codes)} code; "
                f"the {self.code} code takes {_either(others)} noise"
            )
        x, y, z = self.ratios
        given = {
            "channels": self.channels is not None,
            "bias": not x == y == z and name != "custom",
            "any bias": x != y and name != "custom",
            "spread": bool(self.spread),
            "cx_eta": self.cx_eta is not None,
            "cx": self.cx is not None,
        }
        for setting in filter(given.get, given):
            self.check_model_takes(setting)
        if self.p > (limit := model.largest_p(self.ratios)):
            raise ValueError(
                f"p must be at most {limit:g} under {name} noise with this bias, but is {self.p}"
            )

    def _check_channels(self) -> None:
        if self.channels is None:
            raise ValueError(
                "custom noise needs channels, the errors of each operation; give them, or choose "
                f"another noise: {', '.join(name for name in NOISE_MODELS if name != 'custom')}"
            )
        source = self.channels.source
        if self._channels_use_eta and self.eta is None:
            raise ValueError(f"{source} uses eta; give it a value, like eta=100 or --eta 100")
        if not self._channels_use_eta and len(set(self.ratios)) > 1:
            raise ValueError(
                f"custom noise has no bias but that of its channels, and {source} does not use "
                'eta; leave bias and eta out, or write a probability like "p/(12*eta)"'
            )
        table = self.own_table
        if self.measurement_error is not None and "measurement" in table:
            raise ValueError(
                f"{source} gives the measurement's errors; leave measurement_error out"
            )
        # A row of qubits has only the checks of one Pauli, and a column those of the other.
        paulis = zip(VARIANTS[self.code][0], self.sides, strict=True)
        missing = [f"C{pauli}" for pauli, side in paulis if side > 1 and f"C{pauli}" not in table]
        if missing and not (self.code == "xzzx" and has_only_cz(table)):
            raise ValueError(
                f"{source} has no {missing[0]}, which the {self.code} code needs; add it, as "
                f"{missing[0]} = 0 if it has no noise. CZ and H alone serve for the xzzx code"
            )

    def _check_erasure(self) -> None:
        check_fraction("erasure", self.erasure)
        check_fraction("biased_erasure", self.biased_erasure)
        if self.erasure and self.biased_erasure:
            raise ValueError("give erasure or biased_erasure, but not both")
        limit = MAX_DISTANCE_WITH_GATE_ERASURE
        if self.erased_share and self.noise_model in GATE_NOISE and max(self.sides) > limit:
            raise ValueError(
                f"with erasure under gate noise, distance must be at most {limit}, "
                f"but is {self.distance}"
            )

    def _check_rounds(self) -> None:
        if self.noise_model == "code_capacity" and self._asks_for_rounds:
            raise ValueError(
                "code_capacity noise has no rounds and no measurement errors; "
                f"leave them out, or choose a noise that has: {', '.join([*NOISE_MODELS][1:])}"
            )
        if self.rounds is not None:
            check_integer("rounds", self.rounds, 1, MAX_ROUNDS)
        if self.measurement_error is not None:
            check_fraction("measurement_error", self.measurement_error)

    def _check_spread(self) -> None:
        check_fraction("spread", self.spread)
        check_integer("noise_seed", self.noise_seed, 0, 2**64 - 1)
        if self.p * (1 + self.spread) > 1:
            raise ValueError(
                f"p = {self.p} with spread = {self.spread} could take a qubit's error rate "
                "above 1; lower either, so that p (1 + spread) is at most 1"
            )


def ratios_of(eta: float) -> Rates:
    z = 2 * abs(float(eta))
    return (0, 0, 1) if z == math.inf else (1, 1, z)


def plain_number(value: float) -> str:
    """The shortest exact decimal. It has no exponent, whose sign would split a bias."""
    return "inf" if value == math.inf else format(Decimal(repr(abs(float(value)))).normalize(), "f")


def _either(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} or {last}" if others else last

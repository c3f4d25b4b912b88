"""A task's metadata in words and symbols, for titles and legends."""

import collections
import re
import textwrap
from collections.abc import Callable, Sequence

from .metadata import Metadata
from .style import literal

_NOISES = {
    "code_capacity": "code capacity",
    "circuit": "circuit-level noise",
    "hbd": "HBD noise",
    "si1000": "SI1000 noise",
    "cat": "cat-qubit noise",
    "custom": "",  # Its channels name it.
}
_DIGEST = r"-[0-9a-f]{16}$"


def _channels(name: str) -> str:
    label = re.sub(_DIGEST, "", name)
    return "custom channels" if label == "own" else f"channels of {label}"


def _infinite(eta: str) -> str:
    return "∞" if eta == "inf" else eta


# In the order of a title. Each takes the value as text.
_WORDS: dict[str, Callable[[str], str]] = {
    "code": lambda code: f"{code.upper()} code",
    "layout": lambda layout: "torus" if layout == "periodic" else f"{layout} layout",
    "logical_qubits": "{} logical qubits".format,
    "d": "$d$ = {}".format,
    "size": str,
    "noise": lambda noise: _NOISES.get(noise, f"{noise} noise"),
    "channels": _channels,
    "p": "$p$ = {}".format,
    "bias": lambda bias: "$p_x:p_y:p_z$ = " + re.sub(r"(?<=\d)-(?=\d)", ":", bias),
    "eta": lambda eta: rf"$\eta$ = {_infinite(eta)}",
    "cx_eta": lambda eta: rf"$\eta_\mathrm{{CX}}$ = {_infinite(eta)}",
    "cx": "{} CX".format,
    "measurement_error": "measurement error {}".format,
    "erasure": "erasure share {}".format,
    "biased_erasure": "biased erasure share {}".format,
    "spread": "spread {}".format,
    "noise_seed": "seed {}".format,
    "basis": lambda basis: f"{basis.upper()} memory",
    "rounds": lambda rounds: f"{rounds} round{'s' * (rounds != '1')}",
}


def in_words(settings: Sequence[Metadata]) -> list[str]:
    """Text for Matplotlib. Settings that differ but read the same, as by a digest, get numbers."""
    texts = [", ".join(_terms(each)) for each in settings]
    kinds: dict[str, list[Metadata]] = collections.defaultdict(list)
    for text, each in zip(texts, settings, strict=True):
        if each not in kinds[text]:
            kinds[text].append(each)
    return [
        f"{text} ({kinds[text].index(each) + 1})" if len(kinds[text]) > 1 else text
        for text, each in zip(texts, settings, strict=True)
    ]


def as_title(text: str, width: int) -> str:
    """Starts with a capital, and breaks between terms into lines of about this many letters."""
    lines = [""]
    for term in text.split(", "):
        if lines[-1] and _length(lines[-1]) + _length(term) + 2 > width:
            lines[-1] += ","
            lines.append("")
        lines[-1] += ", " * bool(lines[-1]) + (term if "$" in term else textwrap.fill(term, width))
    title = "\n".join(lines)
    first_word = title.partition(" ")[0].rstrip(",")
    is_word = re.fullmatch("[a-z-]{2,}", first_word) and not title.startswith(f"{first_word} =")
    return title[0].upper() + title[1:] if is_word else title


def _length(text: str) -> int:
    return len(re.sub(r"\\mathrm|[$_{}]|(?<=\\)[a-z]+", "", text))


def _terms(settings: Metadata) -> list[str]:
    values = {str(key): literal(value) for key, value in settings.items()}
    if "r" in values and "rounds" not in values:
        values["rounds"] = values.pop("r")
    if "width" in values and "height" in values:
        values.pop("d", None)
        values["size"] = f"{values.pop('width')} × {values.pop('height')}"
    terms = [words(values.pop(key)) for key, words in _WORDS.items() if key in values]
    terms += [f"{literal(key.replace('_', ' '))} = {value}" for key, value in values.items()]
    return [term for term in terms if term]

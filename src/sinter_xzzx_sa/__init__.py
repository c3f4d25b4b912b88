"""A simulated-annealing decoder for biased noise, as a Stim and Sinter plugin."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._decoders.presets import sinter_decoders as sinter_decoders

__version__ = "0.1.0"

# Names load on first use, so that `xzzx-sa --help` waits for neither Numba nor sinter.
_HOMES = {
    "sinter_decoders": "._decoders.presets",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *_HOMES])

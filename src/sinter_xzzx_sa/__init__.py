"""A simulated-annealing decoder for biased noise, as a Stim and Sinter plugin."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._analysis.fit import fit_threshold as fit_threshold
    from ._analysis.plot import plot_thresholds as plot_thresholds
    from ._baselines.ilp import IlpDecoder as IlpDecoder
    from ._baselines.mps import MpsDecoder as MpsDecoder
    from ._circuits.generate import xzzx_circuit as xzzx_circuit
    from ._collect.run import collect_on_cluster as collect_on_cluster
    from ._decoders.annealing import AnnealingDecoder as AnnealingDecoder
    from ._decoders.presets import sinter_decoders as sinter_decoders
    from ._files import read_circuit as read_circuit
    from ._files import read_dem as read_dem
    from ._paper.decoder import PaperDecoder as PaperDecoder
    from ._picture import draw_shot as draw_shot

__version__ = "0.1.0"

# Names load on first use, so that `xzzx-sa --help` waits for neither Numba nor sinter.
_HOMES = {
    "AnnealingDecoder": "._decoders.annealing",
    "IlpDecoder": "._baselines.ilp",
    "MpsDecoder": "._baselines.mps",
    "PaperDecoder": "._paper.decoder",
    "collect_on_cluster": "._collect.run",
    "draw_shot": "._picture",
    "fit_threshold": "._analysis.fit",
    "plot_thresholds": "._analysis.plot",
    "read_circuit": "._files",
    "read_dem": "._files",
    "sinter_decoders": "._decoders.presets",
    "xzzx_circuit": "._circuits.generate",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *_HOMES])

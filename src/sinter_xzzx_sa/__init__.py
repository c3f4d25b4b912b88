"""A simulated-annealing decoder for biased noise, as a Stim and Sinter plugin."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._circuits.files import read_circuit as read_circuit
    from ._circuits.files import read_dem as read_dem
    from ._circuits.generate import xzzx_circuit as xzzx_circuit
    from ._circuits.matrices import dem_from_matrices as dem_from_matrices
    from ._learning.api import check_dem as check_dem
    from ._learning.api import learn_dem as learn_dem
    from ._paper.annealer.decoder import PaperDecoder as PaperDecoder
    from ._paper.baselines.ilp import IlpDecoder as IlpDecoder
    from ._paper.baselines.mps import MpsDecoder as MpsDecoder
    from ._paper.picture import draw_shot as draw_shot
    from ._plugin.decoder import AnnealingDecoder as AnnealingDecoder
    from ._register.presets import sinter_decoders as sinter_decoders
    from ._runs.analysis.fit import fit_threshold as fit_threshold
    from ._runs.analysis.plot import plot_thresholds as plot_thresholds
    from ._runs.analysis.post_selection.plot import plot_post_selection as plot_post_selection
    from ._runs.collect.run import collect_on_cluster as collect_on_cluster
    from ._runs.estimate.api import estimate_error_rate as estimate_error_rate
    from ._soft.api import decode_soft as decode_soft

__version__ = "0.6.0"

# Names load on first use, so that `xzzx-sa --help` waits for neither Numba nor sinter.
_HOMES = {
    "AnnealingDecoder": "._plugin.decoder",
    "IlpDecoder": "._paper.baselines.ilp",
    "MpsDecoder": "._paper.baselines.mps",
    "PaperDecoder": "._paper.annealer.decoder",
    "check_dem": "._learning.api",
    "collect_on_cluster": "._runs.collect.run",
    "decode_soft": "._soft.api",
    "dem_from_matrices": "._circuits.matrices",
    "draw_shot": "._paper.picture",
    "estimate_error_rate": "._runs.estimate.api",
    "fit_threshold": "._runs.analysis.fit",
    "learn_dem": "._learning.api",
    "plot_post_selection": "._runs.analysis.post_selection.plot",
    "plot_thresholds": "._runs.analysis.plot",
    "read_circuit": "._circuits.files",
    "read_dem": "._circuits.files",
    "sinter_decoders": "._register.presets",
    "xzzx_circuit": "._circuits.generate",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *_HOMES])

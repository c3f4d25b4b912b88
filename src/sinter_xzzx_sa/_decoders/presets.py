"""The decoders that have names."""

import sinter

from .._baselines.greedy import GreedyDecoder
from .._baselines.ilp import IlpDecoder
from .._baselines.mps import MpsDecoder
from .._paper.decoder import PaperDecoder
from .annealing import AnnealingDecoder


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """Returns this package's decoders by name, for sinter's `custom_decoders`."""
    return {
        "xzzx_sa": AnnealingDecoder(),
        "xzzx_sa_fast": AnnealingDecoder(effort=0.2),
        "xzzx_sa_thorough": AnnealingDecoder(effort=8),
        "xzzx_sa_paper": PaperDecoder(),
        "xzzx_greedy": GreedyDecoder(),
        "xzzx_ilp": IlpDecoder(),
        "xzzx_mps": MpsDecoder(),
    }

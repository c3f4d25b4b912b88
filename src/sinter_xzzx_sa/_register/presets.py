"""The decoders that have names."""

import sinter

from .._paper.annealer.decoder import PaperDecoder
from .._paper.baselines.greedy import GreedyDecoder
from .._paper.baselines.ilp import IlpDecoder
from .._paper.baselines.mps import MpsDecoder
from .._plugin.decoder import AnnealingDecoder
from .gap_sampler import GapSampler


def has_windows(decoder: object) -> bool:
    """Whether it takes a model that is too long to unroll."""
    return isinstance(decoder, AnnealingDecoder | GapSampler)


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """Returns this package's decoders by name, for sinter's `custom_decoders`."""
    return {
        "xzzx_sa": AnnealingDecoder(),
        "xzzx_sa_anneal": AnnealingDecoder(search="anneal"),
        "xzzx_sa_fast": AnnealingDecoder(effort=0.35),
        "xzzx_sa_thorough": AnnealingDecoder(effort=8),
        "xzzx_sa_gaps": GapSampler(),
        "xzzx_sa_paper": PaperDecoder(),
        "xzzx_greedy": GreedyDecoder(),
        "xzzx_ilp": IlpDecoder(),
        "xzzx_mps": MpsDecoder(),
    }

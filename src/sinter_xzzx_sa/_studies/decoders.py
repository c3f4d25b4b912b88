"""Finds a decoder by name, among ours, sinter's and the peers."""

from collections.abc import Iterable

import sinter

from .._paper.baselines.mps import MpsDecoder
from .._register.presets import sinter_decoders
from .names import TRUNCATED
from .peers import PEERS, load_peer


def load_decoders(names: Iterable[str]) -> dict[str, sinter.Decoder]:
    known = {**sinter.BUILT_IN_DECODERS, **sinter_decoders()}
    names = list(names)
    known |= {name: MpsDecoder(bond_dimension=bond) for name, bond in TRUNCATED.items()}
    for name in names:
        if name not in known and name not in PEERS:
            choices = ", ".join(sorted({*known, *PEERS}))
            raise ValueError(f"unknown decoder {name!r}; choose from {choices}")
    return {name: load_peer(name) if name in PEERS else known[name] for name in names}

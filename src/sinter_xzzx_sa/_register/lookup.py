"""Finds one of our decoders by name, and imports nothing until asked."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import sinter


def decoder_named(name: str) -> "sinter.Decoder":
    from .presets import sinter_decoders

    decoders = sinter_decoders()
    if name not in decoders:
        raise ValueError(
            f"This version of sinter-xzzx-sa has no decoder {name!r}. Run `xzzx-sa register` again."
        )
    return decoders[name]

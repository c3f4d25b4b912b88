"""The decoders that have names."""

import sinter


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """Returns this package's decoders by name, for sinter's `custom_decoders`."""
    return {}

"""Entries for sinter's tables of decoders that load the real decoder on first use.

Loading it sooner would add Numba to every `import sinter`, and would be a circular import
whenever it is one of our own modules that imports sinter first.
"""

from typing import Any

import sinter
import stim

from .lookup import decoder_named

_SAMPLERS = ("xzzx_sa_gaps",)


class StandIn(sinter.Decoder):
    def __init__(self, name: str) -> None:
        self._name = name

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        return decoder_named(self._name).compile_decoder_for_dem(dem=dem)

    def decode_via_files(self, **arguments: Any) -> None:
        decoder_named(self._name).decode_via_files(**arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickled as the real decoder: importing this module before sinter would be circular too.
        return decoder_named, (self._name,)


class SamplerStandIn(StandIn, sinter.Sampler):
    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        return decoder_named(self._name).compiled_sampler_for_task(task)


def add_stand_ins(names: list[str]) -> None:
    for name in names:
        if not is_taken(name):
            kind = SamplerStandIn if name in _SAMPLERS else StandIn
            sinter.BUILT_IN_DECODERS[name] = sinter.BUILT_IN_SAMPLERS[name] = kind(name)


def is_taken(name: str) -> bool:
    """Whether sinter knows someone else's decoder by this name."""
    tables = (sinter.BUILT_IN_DECODERS, sinter.BUILT_IN_SAMPLERS)
    return any(name in table and not isinstance(table[name], StandIn) for table in tables)

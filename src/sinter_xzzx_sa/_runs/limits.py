"""Refuses a circuit that is too large to sample and decode, for every command that would."""

from collections.abc import Collection

import stim

from .._circuits.loops import check_folds, shortened
from .._circuits.size import Size, size_of
from .._model.limits import MAX_DETECTORS, MAX_OBSERVABLES
from .._register.lookup import preset_of
from .._register.presets import has_windows, sinter_decoders

# Stim keeps a bit a shot for each of the first four, and a batch has 1,024 shots.
LIMITS = Size(
    measurements=5_000_000,
    detectors=5_000_000,
    observables=5_000_000,
    qubits=5_000_000,
    operations=1_000_000_000,
)
_OUR_LIMITS = LIMITS._replace(detectors=MAX_DETECTORS, observables=MAX_OBSERVABLES)


def check_circuit(name: str, circuit: stim.Circuit, decoders: Collection[str] = ()) -> None:
    """Call it before anything derives the circuit's model, or samples it."""
    if not circuit.num_observables:
        raise ValueError(f"{name} has no observable, so no shot can fail; add OBSERVABLE_INCLUDE")
    size = size_of(circuit)
    is_long = size.detectors > MAX_DETECTORS and bool(our_decoders(decoders))
    check_size(name, size, decoders, size_of(shortened(circuit)) if is_long else size)
    if is_long:
        check_folds(name, circuit)


def check_size(
    name: str, size: Size, decoders: Collection[str] = (), short: Size | None = None
) -> None:
    """`decoders` are the names of those that must take it. Ours have lower limits.

    For those with windows, the limits hold for `short`, the size with its loops cut short.
    """
    _check_within(name, size, LIMITS, "")
    for decoder in our_decoders(decoders):
        own = short if short and has_windows(sinter_decoders()[preset_of(decoder)]) else size
        _check_within(name, own, _OUR_LIMITS, f" for {decoder}")


def our_decoders(names: Collection[str]) -> list[str]:
    ours = sinter_decoders()
    return [name for name in names if preset_of(name) in ours]


def _check_within(name: str, size: Size, limits: Size, whose: str) -> None:
    for what, count, limit in zip(Size._fields, size, limits, strict=True):
        if count > limit:
            raise ValueError(
                f"{name} has at least {count:,} {what}, and the limit is {limit:,}{whose}; "
                "use fewer rounds or a smaller code"
            )

"""Checks detection events before a kernel sees them, and packs bits as sinter does."""

import numpy as np


def check_packed(events: np.ndarray, num_detectors: int) -> np.ndarray:
    """Returns sinter's uint8 (shots, bytes) events as a contiguous, writable copy."""
    _check_array(
        events, np.dtype(np.uint8), (num_detectors + 7) // 8, "bit-packed detection events"
    )
    if num_detectors % 8 and (stray := np.flatnonzero(events[:, -1] >> num_detectors % 8)).size:
        raise ValueError(
            f"Shot {stray[0]} has a detection event past the model's {num_detectors} detectors. "
            "Pack events with bitorder='little', from the same circuit as the model."
        )
    return np.array(events, order="C")


def check_and_pack(events: np.ndarray, num_detectors: int) -> np.ndarray:
    """Returns bool (shots, detectors) events as uint8 (shots, bytes)."""
    _check_array(events, np.dtype(np.bool_), num_detectors, "detection events")
    return pack(events)


def pack(bits: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.packbits(bits, axis=-1, bitorder="little"))


def unpack(packed: np.ndarray, count: int) -> np.ndarray:
    return np.unpackbits(packed, axis=-1, count=count, bitorder="little").view(np.bool_)


def impossible_shot(shot: int) -> ValueError:
    return ValueError(
        f"Shot {shot} has detection events that no set of the model's errors can produce. "
        "Check that the events and the detector error model come from the same noisy circuit."
    )


def _check_array(events: np.ndarray, dtype: np.dtype, width: int, name: str) -> None:
    expected = f"Expected {name} as a NumPy array of dtype {dtype} and shape (shots, {width})"
    if not isinstance(events, np.ndarray):
        raise ValueError(f"{expected}, got a {type(events).__name__}.")
    if events.dtype != dtype or events.ndim != 2 or events.shape[1] != width:
        raise ValueError(f"{expected}, got dtype {events.dtype} and shape {events.shape}.")

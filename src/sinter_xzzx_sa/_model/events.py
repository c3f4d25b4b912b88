"""Checks events and probabilities before a kernel sees them, and packs bits as sinter does."""

import numpy as np
import numpy.typing as npt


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


def check_events(events: npt.ArrayLike, num_detectors: int) -> np.ndarray:
    """Returns bool (shots, detectors), or (detectors,) for one shot."""
    values = _numbers(events, "detection events")
    if values.shape == (0,) and num_detectors:  # an empty list of shots
        values = values.reshape(0, num_detectors)
    if values.ndim not in (1, 2) or values.shape[-1] != num_detectors:
        raise ValueError(
            f"Expected detection events of shape (shots, {num_detectors}), or ({num_detectors},) "
            f"for one shot, got shape {values.shape}. For bit-packed events, call "
            "decode_shots_bit_packed."
        )
    return _as_bools(values)


def check_piece(events: npt.ArrayLike, shots: int) -> np.ndarray:
    """Returns bool (shots, any number of detectors)."""
    is_plain = type(events) is np.ndarray and events.dtype == np.bool_  # The checks take a while.
    values: np.ndarray = events if is_plain else _numbers(events, "detection events")  # type: ignore[assignment]
    piece = values[None] if values.ndim == 1 and shots == 1 else values
    if piece.ndim != 2 or len(piece) != shots:
        raise ValueError(
            f"Expected detection events of shape ({shots}, any number of detectors), with a row "
            f"for each shot of the stream, got shape {values.shape}."
        )
    return piece if is_plain else _as_bools(piece)


def _as_bools(values: np.ndarray) -> np.ndarray:
    if values.dtype != np.bool_:
        _refuse_first(values, (values != 0) & (values != 1), "A detection event must be 0 or 1")
    return values.astype(np.bool_, copy=False)


def check_probabilities(probabilities: npt.ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    """Returns float64 (shots, errors)."""
    values = _numbers(probabilities, "probabilities")
    if values.shape != shape:
        raise ValueError(
            f"Expected probabilities of shape {shape}, with a row for each shot and a column for "
            f"each of dem.num_errors, got shape {values.shape}."
        )
    if not (values.min(initial=0) >= 0 and values.max(initial=0) <= 1):
        _refuse_first(values, ~((values >= 0) & (values <= 1)), "A probability must be from 0 to 1")
    return np.atleast_2d(values.astype(np.float64, copy=False))


def _numbers(given: npt.ArrayLike, name: str) -> np.ndarray:
    if np.ma.is_masked(given):
        raise ValueError(f"Some of the {name} are masked. Fill them in, or leave their shots out.")
    try:
        values = np.asarray(given)
    except ValueError:
        raise ValueError(
            f"The rows of {name} differ in length. Give each shot a full row."
        ) from None
    if values.dtype.kind not in "biuf":
        raise ValueError(
            f"Expected {name} as an array or lists of numbers, got a {type(given).__name__} of "
            f"dtype {values.dtype}."
        )
    return values


def _refuse_first(values: np.ndarray, wrong: np.ndarray, rule: str) -> None:
    if wrong.any():
        shot, column = np.argwhere(np.atleast_2d(wrong))[0]
        value = np.atleast_2d(values)[shot, column]
        raise ValueError(f"{rule}, but shot {shot} has {value} in column {column}.")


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
    if not isinstance(events, np.ndarray):
        got = f"a {type(events).__name__}"
    elif events.dtype != dtype or events.ndim != 2 or events.shape[1] != width:
        got = f"dtype {events.dtype} and shape {events.shape}"
    else:
        return
    raise ValueError(
        f"Expected {name} as a NumPy array of dtype {dtype} and shape (shots, {width}), got {got}."
    )

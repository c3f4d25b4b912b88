"""Soft results: the probability that each result is 1, as a float or as a byte over 255."""

from collections.abc import Iterable, Iterator

import numpy as np

_BYTE = 255


def check_soft_array(name: object, dtype: np.dtype, shape: tuple[int, ...], count: int) -> None:
    """All that can be told without the values. `count` is the circuit's measurements."""
    if dtype.kind != "f" and dtype != np.uint8:
        raise ValueError(f"{name} holds {_other_type(dtype)}")
    if len(shape) in (1, 2) and shape[-1] == count and min(shape) >= 0:
        return
    mend = "Give it a column for each, in the circuit's order"
    if len(shape) == 2 and shape[0] == count:
        mend = "Transpose it"
    raise ValueError(
        f"{name} has shape {shape}, but the circuit's measurements need (shots, {count}). {mend}"
    )


def _other_type(dtype: np.dtype) -> str:
    wanted = "the probability that each result is 1, as floats or as uint8"
    if dtype.kind == "b":
        return f"bools, which are hard results and say nothing of misreads. Give {wanted}"
    if dtype.kind in "iu":
        return (
            f"{dtype.name}, which could be hard results or on any scale. Give {wanted}: "
            "divide by the scale, or use astype('uint8') if that is 255"
        )
    if dtype.kind == "c":
        return f"complex numbers, like raw IQ points. Classify them, and give {wanted}"
    kind = "Python objects, which are never unpickled" if dtype.hasobject else f"{dtype}"
    return f"{kind}. Give a plain array of {wanted}"


def checked_soft(name: object, batches: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Passes on each batch of (shots, measurements) whose values can be soft results."""
    shots = highest = 0
    for batch in batches:
        if batch.dtype == np.uint8:
            highest = max(highest, int(batch.max()))
            if highest == 1:
                raise ValueError(
                    f"{name} starts with bytes of only 0 and 1, which look like hard results, but "
                    "a byte of 1 means 1/255. Scale them so that 255 is a sure 1, or give floats"
                )
        elif not (batch.min() >= 0 and batch.max() <= 1):
            shot, column = np.argwhere(~((batch >= 0) & (batch <= 1)))[0]
            value = batch[shot, column]
            mend = "Write a lost readout as 0.5" if np.isnan(value) else "Scale or clip the values"
            raise ValueError(
                f"{name} has {value!s} for measurement {column} of shot {shots + shot}, but a "
                f"probability is from 0 to 1. {mend}"
            )
        shots += len(batch)
        yield batch


def hard_results(soft: np.ndarray) -> np.ndarray:
    return soft > (_BYTE // 2 if soft.dtype == np.uint8 else 0.5)


def misread_chances(soft: np.ndarray) -> np.ndarray:
    """float64: the chance that each hard result is wrong."""
    if soft.dtype == np.uint8:
        return np.minimum(soft, _BYTE - soft) / _BYTE
    return np.minimum(soft, 1 - soft).astype(np.float64, copy=False)


def rounded_away(dtype: np.dtype) -> float:
    """The middle of the chances of a misread that this type rounds to a sure 1."""
    return (1 / _BYTE if dtype == np.uint8 else float(np.finfo(dtype).epsneg)) / 4

"""A decoder knows a shot only by its place in a batch. Users know it by its place in a file."""

from collections.abc import Callable, Sequence

import numpy as np

from .._model.events import impossible_shot


def naming_the_shot[Result](
    decode: Callable[[np.ndarray], Result],
    events: np.ndarray,
    numbers: Sequence[int] | np.ndarray,
    contents: str = "detection events",
) -> Result:
    """Decodes the events. If one of them is refused, the error gives its number in `numbers`."""
    try:
        return decode(events)
    except ValueError:
        if _refuses(decode, events[:0]):
            raise
        low, high = 0, len(events)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if _refuses(decode, events[low:middle]) else (middle, high)
        if not _refuses(decode, events[low:high]):
            raise
        message = str(impossible_shot(int(numbers[low])))
        raise ValueError(message.replace("detection events", contents)) from None


def _refuses(decode: Callable[[np.ndarray], object], events: np.ndarray) -> bool:
    try:
        decode(events)
    except ValueError:
        return True
    return False

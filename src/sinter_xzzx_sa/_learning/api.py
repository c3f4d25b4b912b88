"""`learn_dem` and `check_dem`."""

import warnings

import numpy as np
import numpy.typing as npt
import stim

from .._circuits.stim_types import circuit_or_dem
from .._model.events import check_events, check_packed, pack, unpack
from .._model.limits import checked_text
from .._model.settings import check_integer
from .._runs.workers.progress import showing
from .check import DemCheck, check_model
from .guess import noise_share, starting_model
from .learn import Options, learn_model


def learn_dem(
    *,
    dem: stim.DetectorErrorModel | None = None,
    circuit: stim.Circuit | None = None,
    events: npt.ArrayLike,
    flips: npt.ArrayLike | None = None,
    add_errors: bool = False,
    seed: int = 0,
    print_progress: bool = True,
) -> stim.DetectorErrorModel:
    """Fits the probabilities of a detector error model to recorded shots.

    The result is the starting model, unrolled, with other probabilities. It keeps the errors and
    their order, the `^` hints, the tags and the coordinates. A `UserWarning` names the cause
    where the result may be worse than the start.

    Args:
        dem: The model to start from.
        circuit: In place of `dem`. If it has no noise, the start is an even guess.
        events: Bools or 0 and 1, (shots, detectors), or bit-packed as by Stim.
        flips: The true flips of the observables, if they are known, in the same way.
        add_errors: Whether to add errors that the start lacks, after its own. One is kept only
            if it makes shots likelier that it was not fitted to.
        seed: From 0 to 2**64 - 1. The same arguments give the same model.
        print_progress: Whether to show progress on stderr.

    Raises:
        ValueError: The shots do not fit the model, or it is past a limit of size.
    """
    source = circuit_or_dem(circuit, dem)
    if dem is not None:
        checked_text(dem)
    check_integer("seed", seed, 0, 2**64 - 1)
    if not isinstance(add_errors, bool | np.bool_):
        raise TypeError(f"add_errors must be True or False, got {add_errors!r}.")
    if not source.num_detectors:
        raise ValueError("There are no detectors to learn from. Declare some with DETECTOR.")
    rows = _packed_events(events, source.num_detectors)
    if not len(rows):
        raise ValueError("There are no shots to learn from: events is empty.")
    if isinstance(source, stim.Circuit):
        source = starting_model(source, noise_share(rows, source.num_detectors))
    if not source.num_errors:
        raise ValueError(
            "The model has no errors whose probabilities could be learned. "
            "Pass circuit= in its place: a circuit with no noise gets an even guess."
        )
    known = None if flips is None else _packed_flips(flips, source.num_observables, len(rows))
    status = ["setting up"]

    def report(text: str) -> None:
        status[0] = text

    with showing(lambda: f"Learning, {status[0]}".ljust(60), print_progress):
        learned = learn_model(source, rows, known, Options(int(seed), bool(add_errors)), report)
        report(f"done with {len(rows):,} shots")
    for doubt in learned.doubts.values():
        warnings.warn(doubt, stacklevel=2)
    return learned.model


def check_dem(
    *, dem: stim.DetectorErrorModel, events: npt.ArrayLike, learned_from: int | None = None
) -> DemCheck:
    """Says whether a detector error model fits recorded shots.

    It tests how often each detector fires, and each pair together. A model that is right fails
    less than one time in 20, however many detectors it has.

    Args:
        dem: The model.
        events: Bools or 0 and 1, (shots, detectors), or bit-packed as by Stim.
        learned_from: The number of shots that the model was learned from, which sets the error
            that it is allowed. By default, as many as `events` has.

    Returns:
        A result with `fits`, the `detectors` and `pairs` that are off, and a `summary`.

    Raises:
        ValueError: The shots have another shape than the model, or it is past a limit of size.
    """
    checked_text(dem)
    if learned_from is not None:
        check_integer("learned_from", learned_from, 1, 2**63 - 1)
    if not dem.num_detectors:
        raise ValueError("The model has no detectors to check. Declare some with DETECTOR.")
    rows = _packed_events(events, dem.num_detectors)
    if not len(rows):
        raise ValueError("There are no shots to check the model against: events is empty.")
    return check_model(dem, rows, int(learned_from or len(rows)))


def _is_packed(rows: npt.ArrayLike, bits: int) -> bool:
    is_bytes = isinstance(rows, np.ndarray) and rows.dtype == np.uint8
    return is_bytes and np.shape(rows)[1:] == ((bits + 7) // 8,)


def _packed_events(events: npt.ArrayLike, count: int) -> np.ndarray:
    if _is_packed(events, count):
        return check_packed(np.asarray(events), count)
    return pack(np.atleast_2d(check_events(events, count)))


def _packed_flips(flips: npt.ArrayLike, count: int, shots: int) -> np.ndarray:
    values = np.asarray(flips)
    if _is_packed(values, count) and np.array_equal(pack(unpack(values, count)), values):
        values = unpack(values, count)
    elif values.ndim == 1 and count == 1:
        values = values[:, None]
    if values.shape != (shots, count):
        raise ValueError(
            f"Expected flips of shape ({shots}, {count}), with a row for each shot of the events "
            f"and a column for each observable, got shape {values.shape}."
        )
    if np.ma.is_masked(flips) or not ((values == 0) | (values == 1)).all():
        raise ValueError("Each of the flips must be 0 or 1. Leave out the shots that have none.")
    return pack(values.astype(bool))

"""`decode_soft`."""

import os
import warnings
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
import stim

from .._circuits.stim_types import check_stim_type
from .._learning.guess import check_circuit_size, check_is_model_of
from .._model.events import unpack
from .._model.limits import checked_text
from .._register.lookup import check_predicts, load_decoders
from .._shots.predict import Decoded
from .._shots.recording import Shots, batch_size, measured_shots
from .._shots.soft_values import check_soft_array, checked_soft
from .predict import SoftPredictor


class SoftResult(NamedTuple):
    """A shot has failed where `predictions` and `flips` differ."""

    predictions: np.ndarray  # bool (shots, observables)
    flips: np.ndarray  # likewise: those that the hard results show
    gaps: np.ndarray | None  # float64 (shots,), in nats


def decode_soft(
    *,
    circuit: stim.Circuit,
    soft: npt.ArrayLike,
    sweep: npt.ArrayLike | None = None,
    dem: stim.DetectorErrorModel | None = None,
    decoder: Any = "xzzx_sa",
    gaps: bool = False,
) -> SoftResult:
    """Decodes soft results, whose chances of a misread take the place of the circuit's `M(p)`.

    Each call sets up a decoder, so pass many shots at once. They are read a batch at a time, and
    may be a memory map. A `UserWarning` names the cause where the inputs deserve doubt.

    Args:
        circuit: If it has no noise, and there is no `dem`, its model is an even guess.
        soft: (shots, measurements): the probability that each result is 1, as floats, or as uint8
            from 0 to 255. A half is a lost readout. One shot may be 1-D, and then the results lose
            their first axis too.
        sweep: Bools or 0 and 1, (shots, sweep bits), if the circuit has any.
        dem: A model of the hard results, such as a learned one, in place of the circuit's noise.
        decoder: An `AnnealingDecoder`, or the name of one.
        gaps: Whether to measure each shot's gap, which takes far longer.

    Returns:
        A result with `predictions`, the `flips` that the hard results show, and `gaps` or None.

    Raises:
        ValueError: A shape, a type or a value is wrong. The message says which.
    """
    _check_models(circuit, dem)
    name = decoder if isinstance(decoder, str) else type(decoder).__name__
    decoder = load_decoders([name])[name] if isinstance(decoder, str) else decoder
    check_predicts(name, decoder)
    if getattr(decoder, "min_gap", 0):
        raise ValueError("Predictions have no room for discards. Set min_gap=0, and gaps=True.")
    values = _array("soft", soft)
    check_soft_array("soft", values.dtype, values.shape, circuit.num_measurements)
    bits = _sweep_bits(sweep, (*values.shape[:-1], circuit.num_sweep_bits))
    rows, size = np.atleast_2d(values), batch_size(circuit.num_measurements)
    spans = [slice(first, first + size) for first in range(0, max(1, len(rows)), size)]
    for _ in checked_soft("soft", (rows[span] for span in spans if len(rows))):
        pass
    converter = circuit.compile_m2d_converter()

    def read(span: slice) -> Shots:
        return measured_shots(converter, rows[span], None if bits is None else bits[span])

    predictor = SoftPredictor(name, decoder, bool(gaps), circuit, dem, read(spans[0]))
    for doubt in predictor.doubts:
        warnings.warn(doubt, stacklevel=2)
    done: list[tuple[Any, ...]] = []

    def record(shots: Shots, decoded: Decoded) -> None:
        done.append((decoded.predictions, shots.flips, decoded.gaps))

    predictor.run(map(read, spans), record)
    *packed, measured = zip(*done, strict=True)
    shots = 0 if values.ndim == 1 else slice(None)
    predictions, flips = (unpack(np.concatenate(p), circuit.num_observables)[shots] for p in packed)
    return SoftResult(predictions, flips, np.concatenate(measured)[shots] if gaps else None)


def _check_models(circuit: stim.Circuit, dem: stim.DetectorErrorModel | None) -> None:
    check_stim_type("circuit", circuit, stim.Circuit)
    check_circuit_size(circuit)
    if not (circuit.num_measurements and circuit.num_detectors and circuit.num_observables):
        raise ValueError(
            "There is nothing to decode. The circuit needs measurements, a DETECTOR and an "
            "OBSERVABLE_INCLUDE."
        )
    if dem is not None:
        checked_text(dem)
        check_is_model_of(dem, circuit, "dem", "circuit")


def _array(name: str, given: npt.ArrayLike) -> np.ndarray:
    if np.ma.is_masked(given):
        raise ValueError(f"{name} has masked values. Fill them in: a lost readout is 0.5.")
    if isinstance(given, str | os.PathLike):
        raise ValueError(f"{name} must be an array. For a file, pass np.load(path, mmap_mode='r').")
    try:
        return np.asarray(given)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths. Make them equal.") from None


def _sweep_bits(sweep: npt.ArrayLike | None, shape: tuple[int, ...]) -> np.ndarray | None:
    if sweep is None:
        if shape[-1]:
            raise ValueError(f"The circuit has {shape[-1]} sweep bits. Pass them as sweep=.")
        return None
    bits = _array("sweep", sweep)
    if bits.shape != shape:
        raise ValueError(
            f"Expected sweep of shape {shape}, with a row for each shot and a column for each of "
            f"the circuit's sweep bits, got shape {bits.shape}."
        )
    if bits.dtype != np.bool_ and not ((bits == 0) | (bits == 1)).all():
        raise ValueError("Each sweep bit must be 0 or 1. Unpack any that are bit-packed.")
    return np.atleast_2d(bits.astype(np.bool_, copy=False))

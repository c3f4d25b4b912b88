"""Decodes soft results as they stream by."""

import functools
import inspect
from typing import Any

import numpy as np
import stim

from .._model.events import pack
from .._shots.predict import Predictor
from .._shots.recording import Shots
from .doubts import doubts_about
from .model import SoftModel
from .noise import split_noise


class SoftPredictor(Predictor):
    """`first` is the first batch, which stands in for what the circuit does not state."""

    def __init__(
        self,
        name: str,
        decoder: Any,
        wants_gaps: bool,
        circuit: stim.Circuit,
        dem: stim.DetectorErrorModel | None,
        first: Shots | None,
    ) -> None:
        if first is None:
            first = Shots(np.zeros((0, 0), np.uint8), None, np.zeros((0, circuit.num_measurements)))
        self._noise = split_noise(circuit, dem, first)
        self._model = SoftModel(self._noise)
        self.doubts = list(doubts_about(circuit if dem is None else None, self._noise, first))
        super().__init__(name, decoder, self._model.dem, wants_gaps)

    def _compile(self, dem: stim.DetectorErrorModel) -> Any:
        compiled = super()._compile(dem)
        if not _takes_probabilities(compiled):
            raise ValueError(
                f"{self.name} takes no probabilities for each shot, so it cannot use soft "
                "results; choose a decoder that does, like xzzx_sa"
            )
        return compiled

    @functools.cached_property
    def _fallback(self) -> tuple[SoftModel, Any]:
        """For a shot that doubts a result of which the first batch was always sure."""
        model = SoftModel(self._noise, with_perfect=True)
        return model, self._compile(model.dem)

    def _decode(self, compiled: Any, shots: Shots) -> tuple[np.ndarray, np.ndarray | None]:
        assert shots.soft is not None
        covered = self._model.covers(shots.soft)
        predictions = np.zeros((len(covered), self.dem.num_observables), bool)
        gaps = np.zeros(len(covered))
        for rows in np.flatnonzero(covered), np.flatnonzero(~covered):
            if not len(rows):
                continue
            model, decoder = (self._model, compiled) if covered[rows[0]] else self._fallback
            for events, given in model.weigh(shots.take(rows)):
                now, rows = np.split(rows, [len(events)])
                if self.wants_gaps:
                    predictions[now], gaps[now] = decoder.decode_with_gaps(
                        events, probabilities=given
                    )
                else:
                    predictions[now] = decoder.decode_batch(events, probabilities=given)
        return pack(predictions), gaps if self.wants_gaps else None


def _takes_probabilities(compiled: Any) -> bool:
    try:
        return "probabilities" in inspect.signature(compiled.decode_batch).parameters
    except AttributeError, ValueError:  # A method in C++ may have no signature.
        return False

"""Other people's decoders, behind sinter's interface."""

import dataclasses
import functools
import importlib.util
from collections.abc import Callable

import numpy as np
import sinter
import stim

from .names import TESSERACTS, WINDOW_MATCHING

Predict = Callable[[np.ndarray], np.ndarray]


class _ShotByShot(sinter.CompiledDecoder):
    """The peers' own sinter classes rebuild their tables for each batch, which would be timed."""

    def __init__(self, dem: stim.DetectorErrorModel, predict: Predict) -> None:
        self._detectors, self._observables = dem.num_detectors, dem.num_observables
        self._predict = predict

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        events = np.unpackbits(
            bit_packed_detection_event_data, axis=1, count=self._detectors, bitorder="little"
        )
        predictions = np.zeros((len(events), self._observables), np.bool_)
        for shot, syndrome in enumerate(events):
            predictions[shot] = self._predict(syndrome)
        return np.packbits(predictions, axis=1, bitorder="little")


class _BeliefMatching(sinter.Decoder):
    """The package's defaults: 20 rounds of product-sum belief propagation, then matching."""

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        from beliefmatching import BeliefMatching

        return _ShotByShot(dem, BeliefMatching(dem).decode)


class _BpOsd(sinter.Decoder):
    """30 rounds of product-sum belief propagation, then a combination sweep of order 10."""

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        from ldpc import BpOsdDecoder
        from ldpc.ckt_noise.dem_matrices import detector_error_model_to_check_matrices

        matrices = detector_error_model_to_check_matrices(dem, allow_undecomposed_hyperedges=True)
        detectors, errors = matrices.check_matrix.shape
        decoder = BpOsdDecoder(
            matrices.check_matrix,
            error_channel=list(matrices.priors),
            max_iter=30,
            bp_method="product_sum",
            osd_method="osd_cs",
            osd_order=min(10, max(0, errors - detectors)),  # It sweeps the non-pivot columns.
        )
        return _ShotByShot(dem, lambda shot: matrices.observables_matrix @ decoder.decode(shot) % 2)


class _InBatches(sinter.CompiledDecoder):
    def __init__(self, predict: Predict) -> None:
        self._predict = predict

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        return self._predict(bit_packed_detection_event_data)


@dataclasses.dataclass(frozen=True)
class _WindowMatching(sinter.Decoder):
    """Correlated matching in sliding windows. It takes a detector's last coordinate as time."""

    commit: int = 21  # rounds
    buffer: int = 7

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        from stabilizer_qec import WindowMatching

        settings = dataclasses.asdict(self)
        decoder = WindowMatching(str(dem), mode="sliding", enable_correlations=True, **settings)
        packed = {"bit_packed_shots": True, "bit_packed_predictions": True}
        return _InBatches(functools.partial(decoder.decode_batch, **packed))


def _tesseract(preset: str) -> sinter.Decoder:
    from tesseract_decoder import make_tesseract_sinter_decoders_dict

    return make_tesseract_sinter_decoders_dict()[preset]


def _relay_bp() -> sinter.Decoder:
    """Up to 60 legs after the first, and it stops at the first solution."""
    from relay_bp.stim import SinterDecoder_RelayBP

    return SinterDecoder_RelayBP(
        gamma0=0.1,
        pre_iter=80,
        num_sets=60,
        set_max_iter=60,
        gamma_dist_interval=(-0.24, 0.66),
        stop_nconv=1,
    )


# For each name, the module that it needs and how to make the decoder.
PEERS: dict[str, tuple[str, Callable[[], sinter.Decoder]]] = {
    "belief-matching": ("beliefmatching", _BeliefMatching),
    "bp-osd": ("ldpc", _BpOsd),
    "relay-bp": ("relay_bp", _relay_bp),
    WINDOW_MATCHING: ("stabilizer_qec", _WindowMatching),
    **{name: ("tesseract_decoder", functools.partial(_tesseract, name)) for name in TESSERACTS},
}


def is_available(name: str) -> bool:
    """Whether a decoder is not a peer, or else is installed."""
    return name not in PEERS or importlib.util.find_spec(PEERS[name][0]) is not None


def load_peer(name: str) -> sinter.Decoder:
    """Returns the peer of that name, or raises a ValueError that says how to install it."""
    module, make = PEERS[name]
    if not is_available(name):
        # beliefmatching pins an old NumPy, so it is not in the extra. It works with a new one.
        more = " and then pip install --no-deps beliefmatching" * (module == "beliefmatching")
        raise ValueError(
            f"the decoder {name} needs the module {module}, which is not installed: run "
            f"pip install --prefer-binary '.[peers]' in the source folder{more}, "
            "or leave it out with --decoders"
        )
    return make()

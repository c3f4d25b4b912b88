"""Draws a real shot after each step of `xzzx_sa`: `python steps.py PNG`."""

import sys

import numpy as np
import stim
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from sinter_xzzx_sa._compiled.ragged import rows_of
from sinter_xzzx_sa._decoder.shot import Decoding
from sinter_xzzx_sa._plugin.decoder import AnnealingDecoder

_DISTANCE, _ROUNDS, _NOISE = 7, 48, 0.03
_BLUE, _ORANGE, _FAINT = "#0072b2", "#d55e00", "#e2e2e2"
Layers = list[tuple[np.ndarray, str, float]]  # errors, their colour and their line width


def _panels(decoding: Decoding) -> dict[str, Layers]:
    """From what the last shot left in the decoder."""
    shot, starts, region = decoding.lane_view, decoding.starts, decoding.region
    count, lanes, cosets = (
        region.model.num_errors,
        len(shot.num_likely),
        decoding.search.trials.cosets,
    )
    errors, length = region.errors[:count], -(-count // lanes) * lanes
    choice, rival = (cosets.rows[row * length :][:count] > 0 for row in cosets.ranking[:2])
    likely = shot.likely[: shot.num_likely[0] * lanes : lanes]
    doubts = starts.doubts[: starts.num_doubts]
    return {
        "A shot's detection events, in a memory of the repetition code": [],
        "Beliefs and starts: the likely errors, and those in doubt": [
            (likely, _BLUE, 1.2),
            (doubts, _ORANGE, 2.6),
        ],
        "The region about that doubt, which alone is searched": [(errors, _BLUE, 1.2)],
        "Choice: the correction, and where its nearest rival differs": [
            (errors[choice != rival], _ORANGE, 3.4),
            (np.flatnonzero(starts.rows[: shot.model.num_errors]), _BLUE, 1.8),
        ],
    }


def draw_steps(path: str) -> None:
    circuit = stim.Circuit.generated(
        "repetition_code:memory",
        distance=_DISTANCE,
        rounds=_ROUNDS,
        before_round_data_depolarization=1.5 * _NOISE,
        before_measure_flip_probability=_NOISE,
    )
    dem = circuit.detector_error_model()
    compiled = AnnealingDecoder().compile_decoder_for_dem(dem=dem)
    decoding = compiled._usual.decoders[0].decoding
    for events in circuit.compile_detector_sampler(seed=0).sample(10_000):
        compiled.decode_to_errors(events)
        if decoding.growth.count == 1 and decoding.search.trials.cosets.count > 1:
            break
    coordinates = dem.get_detector_coordinates()
    points = np.array([coordinates[k][::-1] for k in range(dem.num_detectors)])
    lines = np.array(
        [points[[row[0], row[-1]]] for row in rows_of(decoding.lane_view.model.detectors)]
    )
    alone = (lines[:, 0] == lines[:, 1]).all(axis=1)
    lines[alone, 1, 1] += np.where(lines[alone, 1, 1] < _DISTANCE, -2, 2)
    figure = Figure(figsize=(8, 6.4), layout="constrained")
    for axes, (title, layers) in zip(figure.subplots(4), _panels(decoding).items(), strict=True):
        for errors, colour, width in [(np.arange(len(lines)), _FAINT, 0.6), *layers]:
            axes.add_collection(LineCollection(list(lines[errors]), colors=colour, lw=width))
        axes.scatter(*points[events].T, s=14, color="black", zorder=3)
        axes.set_title(title, loc="left", fontsize=10)
        axes.set_axis_off()
    figure.supxlabel("Rounds run from left to right. Each line is an error.", fontsize=9)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    draw_steps(sys.argv[1])

"""Decodes recorded shots: `python recorded_events.py [MODEL.dem EVENTS.b8 FLIPS.01]`.

Experiments publish their detection events and true observable flips in Stim's formats, and a
file's name ends in its format. With no arguments, this first records such files from a simulated
experiment. `xzzx-sa predict` does the same job from the command line, on files of any size.
"""

import pathlib
import sys
import tempfile

import stim

from sinter_xzzx_sa import AnnealingDecoder, read_dem


def record(model_path, events_path, flips_path):
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=5,
        rounds=5,
        after_clifford_depolarization=0.007,
        before_measure_flip_probability=0.01,
    )
    circuit.detector_error_model().to_file(model_path)
    circuit.compile_detector_sampler(seed=0).sample_write(
        2000, filepath=events_path, format="b8", obs_out_filepath=flips_path, obs_out_format="01"
    )


def read_shots(path, **bits):
    """A file of shots has no header, so the model must say how many bits a shot has."""
    form = pathlib.Path(path).suffix.lower().removeprefix(".")
    try:
        return stim.read_shot_data_file(path=path, format=form, bit_packed=True, **bits)
    except (ValueError, RuntimeError) as error:
        sys.exit(f"Cannot read {path} in the format {form!r}, which its name ends in: {error}")


def decode(model_path, events_path, flips_path):
    dem = read_dem(model_path)
    events = read_shots(events_path, num_detectors=dem.num_detectors)
    flips = read_shots(flips_path, num_observables=dem.num_observables)
    if len(events) != len(flips):
        sys.exit(f"{events_path} has {len(events)} shots, but {flips_path} has {len(flips)}.")
    decoder = AnnealingDecoder().compile_decoder_for_dem(dem=dem)
    predictions = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    print(f"{(predictions != flips).any(axis=1).sum()} of {len(events)} recorded shots failed")


if len(sys.argv) == 4:
    decode(*sys.argv[1:])
elif len(sys.argv) == 1:
    with tempfile.TemporaryDirectory() as folder:
        paths = [pathlib.Path(folder, name) for name in ("model.dem", "events.b8", "flips.01")]
        record(*paths)
        decode(*paths)
else:
    sys.exit(__doc__)

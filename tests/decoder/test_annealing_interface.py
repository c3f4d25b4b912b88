import concurrent.futures
import pickle

import numpy as np
import pytest
import sinter
import stim
from lattices import dem_of
from oracles import compiled, excess_costs, predict

from sinter_xzzx_sa import AnnealingDecoder, sinter_decoders, xzzx_circuit
from sinter_xzzx_sa._plugin import decoder as decoder_module


@pytest.fixture(scope="module")
def shots():
    dem = dem_of(7, 0.2, (1, 5, 1))
    return dem, dem.compile_sampler(seed=1).sample(70)[0]


def test_an_answer_depends_on_seed_model_and_syndrome_alone(shots, monkeypatch):
    dem, events = shots
    predictions, gaps = compiled(dem, effort=0.1).decode_with_gaps(events)
    other = pickle.loads(pickle.dumps(AnnealingDecoder(effort=0.1))).compile_decoder_for_dem(
        dem=dem
    )
    with concurrent.futures.ThreadPoolExecutor(2) as threads:
        singly = list(threads.map(other.decode_with_gaps, events[::-1, None]))[::-1]
    assert np.array_equal(predictions, [prediction[0] for prediction, _ in singly])
    assert np.array_equal(gaps, [gap[0] for _, gap in singly])
    monkeypatch.setattr(decoder_module, "_CHUNK_BYTES", 1)
    assert np.array_equal(other.decode_with_gaps(np.tile(events, (2, 1)))[1], np.tile(gaps, 2))
    assert np.array_equal(predict(other, events)[:, 0], predictions @ [1, 2])


def test_the_seed_steers_the_annealing():
    dem = dem_of(15, 0.25, (1, 5, 1))
    events = dem.compile_sampler(seed=1).sample(10)[0]
    one, other = (compiled(dem, effort=0.01, seed=seed).decode_to_errors(events) for seed in (0, 1))
    assert not np.array_equal(one, other)


def test_min_gap_marks_the_doubtful_shots(shots):
    dem, events = shots
    predictions, gaps = compiled(dem).decode_with_gaps(events)
    rows = predict(compiled(dem, min_gap=2), events)
    assert rows.dtype == np.uint8
    assert np.array_equal(rows, np.column_stack([predictions @ [1, 2], gaps < 2]))
    assert 0 < rows[:, 1].sum() < len(rows)


def test_sinter_counts_discards_in_several_workers():
    stats = sinter.collect(
        tasks=[sinter.Task(circuit=xzzx_circuit(distance=3, p=0.15, bias=(1, 10, 1)))],
        decoders=["xzzx_sa", "choosy"],
        custom_decoders=sinter_decoders() | {"choosy": AnnealingDecoder(min_gap=3)},
        max_shots=2000,
        num_workers=2,
    )
    choosy, plain = sorted(stats, key=lambda stat: stat.decoder)
    assert plain.discards == 0 < choosy.discards < choosy.shots
    assert 3 * choosy.errors / (choosy.shots - choosy.discards) < plain.errors / plain.shots


def test_a_predictions_file_cannot_hold_discards():
    with pytest.raises(ValueError, match="min_gap=0"):
        sinter.predict_observables(
            dem=dem_of(),
            dets=np.zeros((1, 12), bool),
            decoder="choosy",
            custom_decoders={"choosy": AnnealingDecoder(min_gap=3)},
        )


@pytest.mark.parametrize("text", ["", "error(0.1) D8 L8", "error(0.1) D0 L0\nerror(0.1) D1 L1"])
@pytest.mark.parametrize("count", [0, 2])
def test_shapes_hold_with_no_shots_detectors_or_observables(text, count):
    dem = stim.DetectorErrorModel(text)
    events = np.zeros((count, dem.num_detectors), bool)
    predictions, gaps = compiled(dem).decode_with_gaps(events)
    assert (predictions.dtype, predictions.shape) == (bool, (count, dem.num_observables))
    assert gaps.tolist() == [np.inf] * count
    assert compiled(dem).decode_to_errors(events).shape == (count, dem.num_errors)
    assert predict(compiled(dem), events).shape == (count, (dem.num_observables + 7) // 8)


@pytest.mark.parametrize(
    "text",
    [
        "error(0.1) D0 L0; detector D2",
        "error(0.1) D0 L0; error(0.1) D1 D2",
        "error(0.1) D0 D1 D2 L0; error(0.1) D0",
        "error(0.1) D0 L0; error(0) D2",
    ],
)
def test_an_impossible_shot_is_named(text):
    decoder = compiled(stim.DetectorErrorModel(text.replace(";", "\n")))
    events = np.array([[1, 0, 0], [0, 0, 0], [1, 0, 1], [0, 0, 1]], bool)
    for call in decoder.decode_with_gaps, decoder.decode_to_errors, lambda e: predict(decoder, e):
        with pytest.raises(ValueError, match=r"Shot 2 .* no set of the model's errors"):
            call(events)
    assert predict(decoder, events[:2]).shape == (2, 1)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("effort", 0),
        ("effort", np.nan),
        ("effort", "2"),
        ("min_gap", -1),
        ("seed", -1),
        ("seed", 0.5),
    ],
)
def test_a_setting_out_of_range_is_refused(name, value):
    with pytest.raises(ValueError, match=f"{name} must be .*from .* got {value!r}"):
        AnnealingDecoder(**{name: value})


def test_a_circuit_is_not_taken_for_a_model():
    with pytest.raises(TypeError, match="detector_error_model"):
        compiled(xzzx_circuit(distance=3, p=0.1, bias=(1, 1, 1)))


@pytest.mark.parametrize("p", [1e-3, 1e-25])
def test_a_shot_is_possible_even_if_beliefs_all_but_rule_out_its_one_explanation(p):
    lines = [f"error({p}) L0 " + " ".join(f"D{k}" for k in range(12))]
    lines += [f"error(0.001) D{k} D{k + 11}\nerror(0.001) D{k + 11}" for k in range(1, 12)]
    decoder = compiled(stim.DetectorErrorModel("\n".join(lines)))
    assert decoder.decode_to_errors(np.eye(23)[0]).all()


def test_a_correction_has_a_likely_y_error_in_place_of_its_x_and_z_parts():
    dem = dem_of(9, 0.02, (1, 10, 1))
    excess = excess_costs(dem, 500)
    assert (excess > 1).mean() < 0.02

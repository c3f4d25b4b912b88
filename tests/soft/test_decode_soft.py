"""`decode_soft`, beside exact sums and beside `probabilities=` by hand."""

import re

import numpy as np
import pytest
import stim
from oracles import compiled, mask_of, posteriors
from readouts import converted, memory, read_out, with_misreads

from sinter_xzzx_sa import AnnealingDecoder, decode_soft, xzzx_circuit
from sinter_xzzx_sa._compiled.ragged import rows_of
from sinter_xzzx_sa._shots import recording
from sinter_xzzx_sa._soft import model
from sinter_xzzx_sa._soft.misreads import find_misreads, without_misreads
from sinter_xzzx_sa._soft.noise import split_noise

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

DEVICE = memory("surface_code:rotated_memory_z", 3, 0.004)
CIRCUIT = with_misreads(DEVICE, 0.05)
SOFT = read_out(DEVICE, 2000, 0.05)
EVENTS, FLIPS = converted(CIRCUIT, SOFT > 0.5)

# Each ? is a measurement's noise, and each such instruction gives one result.
SMALL = {
    "bases and inversions": "RX 0;RY 1;R 2;DEPOLARIZE1(0.1) 0 1 2;E(0.1) Z0 X1;MX? !0;MRY? 1;M? !2;"
    "MY? 1;DETECTOR rec[-4];DETECTOR rec[-3] rec[-2];DETECTOR rec[-1];"
    "OBSERVABLE_INCLUDE(0) rec[-3]",
    "products": "H 0;CX 0 1;DEPOLARIZE1(0.2) 0;MXX? 0 1;MPP? !Z0*Z1;MYY? 0 1;MZZ? !0 1;"
    "DETECTOR rec[-4] rec[-3] rec[-2];DETECTOR rec[-1] rec[-3];DETECTOR rec[-4];"
    "OBSERVABLE_INCLUDE(0) rec[-1]",
    "feedback": "X_ERROR(0.2) 0;X_ERROR(0.05) 1;M? 0;CX rec[-1] 0 rec[-1] 1;M? 0;M? 1;"
    "DETECTOR rec[-2];DETECTOR rec[-3];OBSERVABLE_INCLUDE(0) rec[-1]",
    "one symptom, no symptom and padding": "H 3;X_ERROR(0.1) 0 1 2;M? 0;M? 1;M? 3;MPAD? 1;M? 2;"
    "DETECTOR rec[-5] rec[-4] rec[-1] rec[-2];OBSERVABLE_INCLUDE(0) rec[-1]",
    "tags": "X_ERROR[0](0.1) 0;M[1]? 0;X_ERROR[2](0.2) 0;M[a b]? 0;DETECTOR[0] rec[-1] rec[-2];"
    "OBSERVABLE_INCLUDE(0) rec[-1]",
    "misreads alone": "M? 0;M? 1;M? 2;DETECTOR rec[-1] rec[-2];DETECTOR rec[-2] rec[-3];"
    "OBSERVABLE_INCLUDE(0) rec[-1]",
    "a likely error": "X_ERROR(0.8) 0;X_ERROR(0.1) 1;M? 0;M? 1;DETECTOR rec[-1] rec[-2];"
    "OBSERVABLE_INCLUDE(0) rec[-2]",
}


def filled(text, chances):
    each = iter(chances)
    return stim.Circuit(re.sub(r"\?", lambda _: f"({next(each)})", text).replace(";", "\n"))


def exact_odds(circuit, results):
    """Of a flip, in nats."""
    events = converted(circuit, results[None])[0][0]
    syndromes, cosets = posteriors(circuit.detector_error_model(approximate_disjoint_errors=True))
    weights = cosets[[mask_of(row) for row in syndromes].index(mask_of(events))]
    return np.log(weights[1] / weights[0])


@pytest.mark.parametrize(
    ("name", "has_model"),
    [(name, False) for name in SMALL] + [(name, True) for name in list(SMALL)[2:4]],
)
def test_each_shot_has_the_odds_of_a_circuit_with_its_own_misreads(name, has_model):
    text = SMALL[name]
    circuit = filled(text, [0.04] * 9)
    soft = np.random.default_rng(1).uniform(0.02, 0.98, (8, circuit.num_measurements))
    soft[0, 0] = 0.5
    dem = circuit.detector_error_model() if has_model else None
    result = decode_soft(circuit=circuit, soft=soft, dem=dem, gaps=True)
    odds = np.array([exact_odds(filled(text, np.minimum(r, 1 - r)), r > 0.5) for r in soft])
    signed = np.where(result.predictions[:, 0], result.gaps, -result.gaps)
    # A model cannot say that an error is nothing but a misread, so a little of it stays.
    assert signed == pytest.approx(odds, abs=0.1 if has_model else 0.01)
    assert np.array_equal(result.flips, converted(circuit, soft > 0.5)[1])


def test_instructions_of_many_results_in_a_loop():
    circuit = stim.Circuit("""
        REPEAT 2 {
            HERALDED_ERASE(0.25) 0
            MZZ(0.125) 0 1 2 3
            MPP Z0*Z1 !Z2
            MPAD(0.5) 0
            DETECTOR rec[-6]
            DETECTOR rec[-5] rec[-3]
            OBSERVABLE_INCLUDE(0) rec[-4] rec[-3]
        }""")
    found = find_misreads(circuit)
    assert rows_of(found.targets) == [[0], [1], [4], [1, 4], [], [], [2], [3], [4], [3, 4], [], []]
    assert found.stated.tolist() == [0, 0.125, 0.125, 0, 0, 0.5] * 2
    assert found.is_readout.tolist() == [False, True, True, True, True, False] * 2
    assert str(without_misreads(circuit)) == re.sub(r"\(0\.(125|5)\)", "", str(circuit))


@pytest.fixture(scope="module")
def by_hand():
    """The failures with a tag on each measurement, and a dense array of all errors."""
    tagged = stim.Circuit()
    for step in DEVICE.flattened():
        if not step.num_measurements:
            tagged.append(step)
        for target in step.targets_copy() * bool(step.num_measurements):
            tagged.append(step.name, [target], 0.05, tag=str(tagged.num_measurements))
    dem = tagged.detector_error_model()
    misreads, errors = np.minimum(SOFT, 1 - SOFT), [e for e in dem if e.type == "error"]
    columns = [misreads[:, int(e.tag)] if e.tag else e.args_copy() * len(SOFT) for e in errors]
    return compiled(dem).decode_batch(EVENTS, probabilities=np.column_stack(columns))


def test_it_predicts_as_probabilities_by_hand_do(by_hand):
    result = decode_soft(circuit=CIRCUIT, soft=SOFT)
    assert (result.predictions != by_hand).sum() <= 2
    assert result.gaps is None
    hard = compiled(CIRCUIT.detector_error_model()).decode_batch(EVENTS)
    assert (result.predictions != FLIPS).sum() < 0.6 * (hard != FLIPS).sum()


@pytest.mark.parametrize(
    "arguments",
    [
        {"circuit": CIRCUIT, "soft": np.rint(255 * SOFT).astype(np.uint8)},
        {"circuit": CIRCUIT, "soft": SOFT.astype(np.float16)},
        {"circuit": DEVICE, "soft": SOFT},
        {"circuit": DEVICE.without_noise(), "soft": SOFT, "dem": CIRCUIT.detector_error_model()},
    ],
    ids=["bytes", "float16", "no M(p)", "a model beside an ideal circuit"],
)
def test_other_forms_of_the_same_knowledge_predict_alike(arguments, by_hand):
    result = decode_soft(**arguments)
    assert ((result.predictions ^ result.flips) != (by_hand ^ FLIPS)).sum() <= 10


def test_an_even_guess_leaves_the_misreads_their_share():
    first = recording.measured_shots(CIRCUIT.compile_m2d_converter(), SOFT, None)
    guess, true = (split_noise(c, None, first).errors for c in (DEVICE.without_noise(), DEVICE))
    assert guess.probabilities.sum() == pytest.approx(true.probabilities.sum(), rel=0.3)


def test_perfect_measurements_decode_as_hard_ones_do():
    circuit = xzzx_circuit(distance=5, p=0.15, bias=(1, 10, 1))
    results = circuit.compile_sampler(seed=0).sample(50)
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    predictions, gaps = compiled(dem).decode_with_gaps(converted(circuit, results)[0])
    result = decode_soft(circuit=circuit, soft=results * np.uint8(255), gaps=True)
    assert np.minimum(result.gaps, 9) == pytest.approx(np.minimum(gaps, 9), abs=0.1)
    assert np.array_equal(result.predictions, predictions)


def test_a_perfect_measurement_may_be_lost_in_a_later_batch(monkeypatch):
    monkeypatch.setattr(recording, "_BATCH_SHOTS", 64)
    circuit = filled("X_ERROR(0.1) 0 1 2;" + SMALL["misreads alone"], [0] * 3)
    soft = np.zeros((70, 3))
    soft[66] = 0, 0.5, 0
    result = decode_soft(circuit=circuit, soft=soft, gaps=True)
    assert result.gaps / np.log(9) == pytest.approx([3] * 66 + [2] + [3] * 3, abs=0.01)


def test_batches_change_nothing_and_one_shot_may_be_flat(monkeypatch):
    whole = decode_soft(circuit=CIRCUIT, soft=SOFT[:70], gaps=True)
    monkeypatch.setattr(recording, "_BATCH_SHOTS", 64)
    monkeypatch.setattr(model, "_CHUNK_VALUES", 1)
    for rows in slice(70), 7, slice(0):
        part = decode_soft(circuit=CIRCUIT, soft=SOFT[rows], gaps=True, decoder=AnnealingDecoder())
        assert all(np.array_equal(a, b[rows]) for a, b in zip(part, whole, strict=True))


def test_a_result_that_was_rounded_to_a_sure_one_may_still_be_wrong():
    circuit = filled(SMALL["misreads alone"], [0.01] * 3)
    result = decode_soft(circuit=circuit, soft=np.uint8([0, 0, 255]), gaps=True)
    assert result.predictions.tolist() == [True]
    assert result.gaps == pytest.approx(np.log(4 * 255), abs=0.01)


def test_a_soft_herald_weighs_its_erasure():
    text = (
        "HERALDED_ERASE(0.2) 0 1 2;DETECTOR rec[-3];DETECTOR rec[-2];DETECTOR rec[-1];"
        "DEPOLARIZE1(0.03) 0 1 2;MPP X0*X3 X1*X4 X2*X5;DETECTOR rec[-3];DETECTOR rec[-2];"
        "DETECTOR rec[-1];MPP Z0*Z3 Z1*Z4 Z2*Z5;DETECTOR rec[-3] rec[-2];DETECTOR rec[-2] rec[-1];"
        "OBSERVABLE_INCLUDE(0) rec[-3]"
    )
    circuit = filled(f"H 0 1 2;CX 0 3 1 4 2 5;{text}", [])
    heralds = np.array([0, 0.1, 0.5, 0.9, 1])
    soft = np.zeros((5, 9))
    soft[:, 0], soft[:, 6] = heralds, 1
    result = decode_soft(circuit=circuit, soft=soft, gaps=True)
    erased = 0.2 * heralds / (0.2 * heralds + 0.8 * (1 - heralds))
    # The qubit has an X and no Z, or else it has neither and both others have an X and no Z.
    x, none = erased / 4 + (1 - erased) * 0.01, erased / 4 + (1 - erased) * 0.97
    assert result.predictions.all()
    assert result.gaps == pytest.approx(np.log(x / none * (0.97 / 0.01) ** 2), abs=0.05)


def test_sure_heralds_decode_as_hard_ones_do():
    circuit = xzzx_circuit(distance=3, p=0.2, bias=(1, 1, 1), erasure=0.8)
    results = circuit.compile_sampler(seed=0).sample(300)
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    predictions, gaps = compiled(dem).decode_with_gaps(converted(circuit, results)[0])
    result = decode_soft(circuit=circuit, soft=results.astype(float), gaps=True)
    assert np.minimum(result.gaps, 9) == pytest.approx(np.minimum(gaps, 9), abs=0.1)
    assert np.array_equal(result.predictions[gaps > 0.1], predictions[gaps > 0.1])


@pytest.mark.parametrize(
    ("circuit", "soft", "words"),
    [
        (DEVICE.without_noise(), SOFT, "even guess"),
        (CIRCUIT, 1 - SOFT, "far more often"),
        (CIRCUIT, SOFT[:, ::-1], "far more often"),
        (CIRCUIT, np.minimum(SOFT, 1 - SOFT), "not that of a misread"),
        (CIRCUIT, SOFT.round(), "sure or lost"),
        (stim.Circuit(re.sub(r"\bM (.*)", r"X_ERROR(0.05) \1\nM \1", str(DEVICE))), SOFT, "as M"),
    ],
)
def test_doubtful_input_gets_a_warning(circuit, soft, words):
    with pytest.warns(UserWarning, match=words):
        decode_soft(circuit=circuit, soft=soft[:150])


SWEPT = stim.Circuit("CX sweep[0] 0") + filled(SMALL["misreads alone"], [0.01] * 3)


def test_sweep_bits():
    soft = [[0.9, 0.1, 0.1], [0.9, 0.1, 0.1]]
    result = decode_soft(circuit=SWEPT, soft=soft, sweep=[[1], [0]], gaps=True)
    assert result.gaps == pytest.approx([3 * np.log(9), np.log(9)], abs=0.01)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"soft": [[0.1, 0.2]]}, r"shape \(1, 2\).* \(shots, 3\)"),
        ({"soft": [[0.1, 0.2, np.nan]]}, "nan for measurement 2 of shot 0"),
        ({"soft": [[0, 1, 0]]}, "hard results"),
        ({"soft": [[0.1], [0.1, 0.2]]}, "different lengths"),
        ({"soft": np.ma.masked_equal([[0.1, 0.2, 0.3]], 0.1)}, "masked"),
        ({"soft": "soft.npy"}, "np.load"),
        ({"sweep": None}, "1 sweep bits"),
        ({"sweep": [[0], [1]]}, r"shape \(1, 1\)"),
        ({"sweep": [[2]]}, "0 or 1"),
        ({"dem": CIRCUIT.detector_error_model()}, "24 detectors"),
        ({"circuit": stim.Circuit("M 0 1 2")}, "nothing to decode"),
        ({"decoder": "pymatching"}, "cannot use soft"),
        ({"decoder": AnnealingDecoder(min_gap=1)}, "discards"),
    ],
)
def test_bad_arguments(changes, words):
    with pytest.raises(ValueError, match=words):
        decode_soft(**{"circuit": SWEPT, "soft": [[0.1, 0.2, 0.3]], "sweep": [[0]], **changes})

"""Learning where the start lacks errors, has them the wrong way round, or is hard to decode."""

import types

import numpy as np
import pymatching
import pytest
import stim
from chips import REPETITION, before_readout, memory, sample
from oracles import compiled, dem_from

from sinter_xzzx_sa import check_dem, learn_dem, xzzx_circuit
from sinter_xzzx_sa._learning import additions, starts
from sinter_xzzx_sa._learning.guess import starting_model
from sinter_xzzx_sa._model.errors import read_errors

pytestmark = pytest.mark.filterwarnings("error")
CHAIN = memory(4, task=REPETITION, distance=7, p=0.01)
START = CHAIN.detector_error_model(decompose_errors=True)
CROSSTALK = before_readout(CHAIN, "E(0.03) X4 X12")


def learn(**arguments):
    return learn_dem(**arguments, print_progress=False)


def chances(dem):
    errors = read_errors(dem)
    return dict(zip(errors.symptoms, errors.probabilities, strict=True))


def targets(dem):
    return [step.targets_copy() for step in dem.flattened() if step.type == "error"]


@pytest.mark.parametrize("with_flips", [False, True])
def test_crosstalk_is_added_with_its_observable_after_the_starts_errors(with_flips):
    events, flips = CROSSTALK.compile_detector_sampler(seed=0).sample(
        6000, separate_observables=True
    )
    learned = learn(dem=START, events=events, flips=flips if with_flips else None, add_errors=True)
    assert targets(learned)[: START.num_errors] == targets(START)
    ours, true, old = map(chances, (learned, CROSSTALK.detector_error_model(), START))
    missing = true.keys() - old.keys()
    assert len(missing) == 4 and all(symptom.observables for symptom in missing)
    assert [ours[symptom] for symptom in missing] == pytest.approx([0.03] * 4, rel=0.25)
    assert sum(ours[symptom] for symptom in ours.keys() - true.keys()) < 0.005
    assert check_dem(dem=learned, events=sample(CROSSTALK, 6000, seed=1))
    assert pymatching.Matching(learned).num_edges == pymatching.Matching(START).num_edges


def test_nothing_is_added_by_default_or_to_a_right_model():
    assert targets(learn(dem=START, events=sample(CROSSTALK, 2000))) == targets(START)
    events = sample(CHAIN, 3000)
    assert learn(dem=START, events=events, add_errors=True) == learn(dem=START, events=events)


def test_an_error_that_the_judging_shots_lack_is_not_kept(monkeypatch):
    events, judged, judge = sample(CROSSTALK, 6000), [], additions._judged
    events[2::3] = sample(CHAIN, 2000)
    monkeypatch.setattr(additions, "_judged", lambda *given: judged.append(1) or judge(*given))
    assert targets(learn(dem=START, events=events, add_errors=True)) == targets(START)
    assert judged


def test_the_even_guess_has_the_wrong_result_of_an_ancilla_that_is_not_reset():
    text = "CX 0 1\nM 1\nDETECTOR rec[-1]\n" * 2 + "CX 0 1\nM 1\nDETECTOR rec[-1] rec[-3]"
    assert ((0, 2), 0) in chances(starting_model(stim.Circuit(text), 0.02))


def test_an_inverted_qubit_is_learned_and_warned_of():
    device = before_readout(CHAIN, "X_ERROR(0.95) 5")
    with pytest.warns(UserWarning, match="D2 and D26. A qubit may read inverted"):
        learned = learn(circuit=device.without_noise(), events=sample(device, 3000))
    events, flips = device.compile_detector_sampler(seed=1).sample(3000, separate_observables=True)
    assert check_dem(dem=learned, events=events)
    assert (compiled(learned).decode_with_gaps(events)[0] != flips).sum() < 10


def test_an_inversion_may_end_on_a_coin_toss():
    truth = dem_from("error(0.95) D0 D1; error(0.5) D1 D2")
    start = dem_from("error(0.1) D0 D1; error(0.1) D1 D2")
    with pytest.warns(UserWarning, match="inverted"):
        learned = learn(dem=start, events=truth.compile_sampler(seed=0).sample(3000)[0])
    assert learned[0].args_copy()[0] == pytest.approx(0.95, abs=0.02)


def test_a_stuck_detector_is_warned_of_and_can_get_its_own_error():
    events = sample(CHAIN, 2000)
    events[:, 15] ^= np.random.default_rng(0).random(2000) < 0.4
    with pytest.warns(UserWarning, match="D15 fires in 4.*may be worse than its start"):
        learned = learn(dem=START, events=events, add_errors=True)
    assert chances(learned)[(15,), 0] == pytest.approx(0.4, abs=0.05)


@pytest.mark.parametrize(("p", "bias"), [(0.25, (1, 100, 1)), (0.3, (100, 1, 1))])
def test_strong_bias_neither_inflates_the_rare_errors_nor_starves_them(p, bias):
    circuit = xzzx_circuit(distance=7, p=p, bias=bias, layout="rotated")
    truth = circuit.detector_error_model(approximate_disjoint_errors=True)
    true, ours = chances(truth), chances(learn(dem=truth, events=sample(circuit, 4000)))
    ratios = [ours[symptom] / chance for symptom, chance in true.items() if chance < 0.1]
    assert np.exp(np.log(ratios).mean()) == pytest.approx(1, rel=0.2)
    rare = [symptom for symptom, chance in true.items() if chance < 0.1]
    assert sum(map(ours.get, rare)) < 1.2 * sum(map(true.get, rare))


def test_a_decoder_that_always_misses_is_warned_of(monkeypatch):
    ring = dem_from(";".join(f"error(0.001) D{k} D{(k + 1) % 12}" for k in range(12)))
    exact = compiled(ring)
    long_way = types.SimpleNamespace(
        decode_to_errors=lambda events: ~exact.decode_to_errors(events)
    )
    clumsy = types.SimpleNamespace(compile_decoder_for_dem=lambda dem: long_way)
    monkeypatch.setattr(starts, "AnnealingDecoder", lambda **settings: clumsy)
    with pytest.warns(UserWarning, match="misses the likeliest errors"):
        learn(dem=ring, events=np.zeros((20, 12), bool))

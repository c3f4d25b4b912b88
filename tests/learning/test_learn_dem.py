import re

import numpy as np
import pytest
import stim
from families import colour_checks, self_dual, surface
from oracles import dem_from, error_matrix

from sinter_xzzx_sa import learn_dem, xzzx_circuit
from sinter_xzzx_sa._compiled.ragged import rows_of
from sinter_xzzx_sa._learning import fit
from sinter_xzzx_sa._learning.copies import find_copies
from sinter_xzzx_sa._learning.guess import expected_firing, starting_model
from sinter_xzzx_sa._learning.unknowns import Unknowns
from sinter_xzzx_sa._model.errors import read_errors
from sinter_xzzx_sa._model.heralds import find_heralds
from sinter_xzzx_sa._studies.codes import stim_circuit

CHAIN = dem_from("error(0.1) D0 L0; error(0.1) D0 D1; error(0.1) D1")
ENDLESS = stim.Circuit("REPEAT 999999999999 {\nH 0\n}\nM 0\nDETECTOR rec[-1]\nDETECTOR rec[-1]")


def learn(**arguments):
    return learn_dem(**arguments, print_progress=False)


def chances(dem):
    return np.array(error_matrix(dem)[0])


def sample(dem, shots):
    return dem.compile_sampler(seed=0).sample(shots)[:2]


def misfit(dem, truth):
    """The root mean square of the logarithms' error, weighted by the true probabilities."""
    ours, true = (Unknowns(each, flips_known=True) for each in (dem, truth))
    ours, true = (
        dict(zip(map(tuple, rows_of(each.symptoms)), each.start, strict=True))
        for each in (ours, true)
    )
    errors = [np.log(ours[symptom] / p) ** 2 for symptom, p in true.items()]
    return np.average(errors, weights=list(true.values())) ** 0.5


def lattice(**settings):
    return xzzx_circuit(**settings).detector_error_model(approximate_disjoint_errors=True)


def test_it_finds_a_hidden_bias_without_true_flips():
    truth = lattice(distance=5, p=0.08, bias=(1, 10, 1), spread=0.5)
    start = lattice(distance=5, p=0.05)
    assert misfit(start, truth) > 1
    assert misfit(learn(dem=start, events=sample(truth, 4000)[0]), truth) < 0.15


def test_it_learns_a_colour_code_with_no_coordinates():
    start = self_dual(colour_checks(5), 0.03)
    factors = np.random.default_rng(0).lognormal(0, 0.7, start.num_errors)
    unknowns = Unknowns(start, flips_known=True)
    truth = unknowns.model(unknowns.start * factors)
    events, flips = sample(truth, 4000)
    assert misfit(learn(dem=start, events=events, flips=flips), truth) < misfit(start, truth) / 3


def test_a_circuit_with_no_noise_gets_an_even_guess_and_keeps_its_hints():
    circuit = stim_circuit("surface_code:rotated_memory_z", distance=3, rounds=4, p=0.005)
    truth = stim.Circuit(str(circuit).replace("X_ERROR(0.005)", "X_ERROR(0.02)"))
    truth = truth.detector_error_model()
    events, _ = sample(truth, 4000)
    guess = starting_model(circuit.without_noise(), events.mean())
    assert expected_firing(guess)(1) == pytest.approx(events.mean(), rel=0.01)
    learned = learn(circuit=circuit.without_noise(), events=events)
    assert misfit(learned, truth) < 0.7 * misfit(guess, truth)
    assert "^" in str(learned)
    assert learned.get_detector_coordinates() == truth.get_detector_coordinates()


@pytest.mark.parametrize("shots", [1, 30, 1000])
def test_a_right_start_is_kept(shots):
    truth = surface(3, 0.005)
    assert misfit(learn(dem=truth, events=sample(truth, shots)[0]), truth) < 0.08


def test_an_exact_start_gets_no_scatter_and_a_slightly_wrong_one_is_mended():
    truth = lattice(distance=5, p=0.1, bias=(1, 10, 1))
    assert learn(dem=truth, events=sample(truth, 4000)[0]) == truth.flattened()
    start = dem_from("error(0.1) D0; error(0.1) D1")
    events, _ = sample(dem_from("error(0.1) D0; error(0.106) D1"), 1_000_000)
    assert chances(learn(dem=start, events=events)) == pytest.approx([0.1, 0.106], rel=0.01)


@pytest.mark.parametrize("tiny", [1e-9, 1e-200])
def test_shots_overrule_a_start_that_is_far_too_low(tiny):
    start = dem_from(f"error({tiny}) D0; error({tiny}) D0 D1; error({tiny}) D1 L0")
    learned = learn(dem=start, events=sample(CHAIN, 20_000)[0])
    assert chances(learned) == pytest.approx([0.1] * 3, rel=0.1)


def test_only_the_probabilities_change():
    dem = dem_from(
        "detector(1, 2) D0; error[leak](0.1) D0 ^ D1 L0; error(0.05) D0 D1 L0; error(0.8) D0;"
        "error(0) D1; error(1) D2; error(0.01) L1; repeat 2 {; error(0.02) D1; shift_detectors 0; }"
    )
    truth = dem_from("error(0.3) D0 D1; error(0.9) D0; error(0.1) D1; error(1) D2")
    learned = learn(dem=dem, events=sample(truth, 20_000)[0])
    bare = [re.sub(r"(error\S*)\(.*\)", r"\1", str(each)) for each in (learned, dem.flattened())]
    assert bare[0] == bare[1]
    expected = [0.077, 0.264, 0.9, 0, 1, 0.01, 0.053, 0.053]
    assert chances(learned) == pytest.approx(expected, rel=0.1)
    assert chances(learned)[3:6].tolist() == [0, 1, 0.01]


def test_the_hint_with_the_fewest_parts_gets_most_of_its_symptom():
    start = dem_from("error(.01) D0 ^ D1 ^ D2; error(.01) D0 D1 ^ D2; error(.01) D0 D1 D2")
    events, _ = sample(dem_from("error(0.1) D0 D1 D2"), 20_000)
    assert chances(learn(dem=start, events=events)) == pytest.approx([0.01, 0.09, 0.001], rel=0.1)
    assert chances(learn(dem=start, events=events[:5])) == pytest.approx([0.01] * 3, rel=0.1)


def test_true_flips_tell_apart_what_events_cannot():
    start = dem_from("error(0.1) D0 L0; error(0.1) D0; error(0.1) L0")
    events, flips = sample(dem_from("error(0.2) D0 L0; error(0.05) D0; error(0.02) L0"), 20_000)
    blind = chances(learn(dem=start, events=events))
    assert blind[0] == blind[1]
    learned = learn(dem=start, events=events, flips=flips[:, 0])
    assert chances(learned) == pytest.approx([0.2, 0.05, 0.02], rel=0.15)


def test_erasures_stay_recognisable():
    start, truth = (lattice(distance=3, p=p, erasure=0.5) for p in (0.05, 0.1))
    learned = learn(dem=start, events=sample(truth, 2000)[0])
    heralds = [find_heralds(read_errors(each)).detectors.tolist() for each in (learned, start)]
    assert heralds[0] == heralds[1]
    assert misfit(learned, truth) < 0.2


@pytest.mark.parametrize("has_coordinates", [True, False])
def test_copies_in_time_are_found(has_coordinates):
    kinds = []
    for rounds in 6, 9:
        dem = surface(3, 0.001, rounds).flattened()
        if not has_coordinates:
            dem = stim.DetectorErrorModel(re.sub(r"detector\(.*\)", "detector", str(dem)))
        unknowns = Unknowns(dem, flips_known=True)
        copies = find_copies(dem, unknowns.symptoms, unknowns.num_bits)
        kinds.append(copies.anywhere.max())
        if has_coordinates:
            for label in set(copies.in_the_bulk):
                assert np.ptp(np.log(unknowns.start[copies.in_the_bulk == label])) < 0.3
    assert kinds[0] == kinds[1]


def test_the_seed_settles_the_result_whatever_form_the_events_have(capsys):
    dem = surface(3, 0.01, rounds=2)
    events, flips = sample(surface(3, 0.02, rounds=2), 200)  # A right start would be kept.
    packed = [np.packbits(each, axis=1, bitorder="little") for each in (events, flips)]
    model = learn(dem=dem, events=events.tolist(), flips=flips.astype(int))
    assert not capsys.readouterr().err
    assert model == learn_dem(dem=dem, events=packed[0], flips=packed[1])
    assert "done with 200 shots" in capsys.readouterr().err
    assert model != learn(dem=dem, events=events, flips=flips, seed=1)


def test_an_impossible_shot_is_named_by_its_place_among_all():
    events = np.zeros((5000, 2), bool)
    events[4321, 0] = True
    with pytest.raises(ValueError, match="Shot 4321 has detection events that no set"):
        learn(dem=dem_from("error(0.1) D0 D1"), events=events)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"dem": None}, "either dem= or circuit="),
        ({"circuit": stim.Circuit()}, "not both"),
        ({"events": [[0, 1, 0]]}, r"shape \(shots, 2\)"),
        ({"events": [[0, 2]]}, "must be 0 or 1"),
        ({"events": []}, "no shots"),
        ({"flips": [[0], [1]]}, r"flips of shape \(1, 1\)"),
        ({"flips": [[2]]}, "must be 0 or 1"),
        ({"seed": -1}, "seed must be"),
        ({"dem": dem_from("detector D1")}, "no errors"),
        ({"dem": dem_from("error(0.1) L0")}, "no detectors"),
        ({"dem": dem_from("repeat 9999999 {; error(0.1) D1; }")}, "the limit is"),
        ({"dem": None, "circuit": ENDLESS}, "instructions, unrolled, and the limit"),
        ({"dem": dem_from("error(0.1) D1 L0"), "flips": [[0]]}, "events and flips that no set"),
        (
            {
                "dem": None,
                "circuit": stim.Circuit("H 0\nM 0 1\nDETECTOR rec[-1]\nDETECTOR rec[-2]"),
            },
            "no error model of the circuit.*non-deterministic",
        ),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        learn(**{"dem": CHAIN, "events": [[0, 1]]} | arguments)


def test_too_many_shots_are_refused(monkeypatch):
    monkeypatch.setattr(fit, "MAX_CHAIN_BYTES", 30)
    with pytest.raises(ValueError, match="at most 80 shots"):
        learn(dem=CHAIN, events=np.zeros((81, 2)))

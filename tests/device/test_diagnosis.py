"""What the report says of chips whose flaw is known. Only crosstalk needs any learning."""

import re
import types

import numpy as np
import pytest
import stim
from chips import REPETITION, before_readout, leaky_events, memory, sample, with_bad_coupler

from sinter_xzzx_sa import xzzx_circuit
from sinter_xzzx_sa._device.covariances import Events, deviation_of_sum
from sinter_xzzx_sa._device.diagnosis import diagnose
from sinter_xzzx_sa._device.findings import findings
from sinter_xzzx_sa._device.halves import LEARNED, START, Outcome, Verdict
from sinter_xzzx_sa._device.map_picture import positions, top_of_scale
from sinter_xzzx_sa._device.properties import Family, Properties
from sinter_xzzx_sa._device.report import as_text
from sinter_xzzx_sa._model.events import pack


def outcome(circuit, events, rounds, failed=None, added=(), distance=3, shape=""):
    failed = np.zeros(len(events), bool) if failed is None else failed
    shots = types.SimpleNamespace(events=pack(events))
    experiment = types.SimpleNamespace(
        name=f"{shape}{distance}",
        circuit=circuit.without_noise(),
        properties=Properties(distance, rounds, ""),
        family=Family(shape, ""),
        recording=types.SimpleNamespace(read=lambda: shots),
        start_name="even noise",
        notes=[],
    )
    failures = dict.fromkeys([START, LEARNED], int(failed.sum()))
    verdicts = [Verdict(0, 0, "", len(events), 0, 0, {})] * 2
    return Outcome(experiment, "", len(events), failures, failed, verdicts, set(added))


def examine(*arguments, **settings):
    diagnosis = diagnose([outcome(*arguments, **settings)], 1)
    return diagnosis, "\n".join(line for section in findings(diagnosis) for line in section)


@pytest.mark.parametrize(
    "circuit",
    [
        memory(5),
        memory(5, task=REPETITION, distance=5, p=0.03),
        xzzx_circuit(distance=3, p=0.005, eta=100, noise="hbd", rounds=5),
        xzzx_circuit(distance=3, p=0.02, bias=(1, 10, 1), rounds=5),
    ],
)
def test_nothing_stands_out_on_an_even_chip(circuit):
    assert examine(circuit, sample(circuit, 30_000), 5)[1].startswith("Nothing stands out")


def test_each_bad_qubit_heads_the_list():
    for qubit, spot in memory(4).get_final_qubit_coordinates().items():
        circuit = memory(4, qubit)
        diagnosis, text = examine(circuit, sample(circuit, 10_000), 4)
        assert diagnosis.chip.standouts[0].place.spots == (tuple(spot),)
        assert f"  1. qubit {qubit} at" in text


def test_an_excess_has_the_right_size_and_error_bar():
    circuit = before_readout(memory(4, task=REPETITION, distance=7, p=0.01), "X_ERROR(0.04) 5")
    chips = [examine(circuit, sample(circuit, 3000, seed), 4)[0].chip for seed in range(20)]
    values, uncertainties = np.array([chip.standouts[0].excess for chip in chips]).T
    assert values.mean() == pytest.approx(0.04, rel=0.06)
    assert uncertainties.mean() == pytest.approx(values.std(), rel=0.5)


def test_a_dead_coupler_is_named_alone_and_leaves_the_map_its_colours():
    circuit = with_bad_coupler(memory(4), (10, 9), 15 / 16)
    diagnosis, text = examine(circuit, sample(circuit, 10_000), 4)
    (standout,) = diagnosis.chip.standouts
    assert re.search(r"1\. the coupler of qubit 9 at \(2, 2\) and qubit 10 .* dead", text)
    assert 0.7 < standout.excess.value <= 15 / 16
    chip = diagnosis.chip
    noise = np.array([level.noise for level in (*chip.qubits.values(), *chip.couplers.values())])
    assert np.sort(noise)[-2] < 0.03
    assert np.sort(noise)[-2] <= top_of_scale(chip) < 0.05


def test_leakage_is_told_by_its_place_and_length():
    diagnosis, text = examine(memory(8), leaky_events(8, 10, 30_000, lasts=4), 8)
    assert "lasts several rounds, such as leakage, at qubit 10 at (3, 3)." in text
    (flaw,) = diagnosis.experiments[0].flaws.lasting
    assert flaw.rounds == pytest.approx(4, rel=0.25)
    assert "Drift" not in text and not diagnosis.chip.standouts


def test_what_a_leaked_qubit_hands_on_is_no_crosstalk():
    """Its partners fire two checks far apart, as two wrong readouts at once would."""
    circuit = memory(6, distance=5)
    events = leaky_events(6, 27, 20_000, lasts=4, in_gates=True, distance=5)
    at = {tuple(place): k for k, place in circuit.get_detector_coordinates().items()}
    added = [
        tuple(sorted(at[*check, time + step] for check in ((2, 6), (8, 4)) for step in (0, 1)))
        for time in range(1, 5)
    ]
    text = examine(circuit, events, 6, added=added, distance=5)[1]
    assert "such as leakage, at qubit 27 at (5, 5)." in text
    assert "Crosstalk" not in text


def test_crosstalk_is_measured_and_the_qubit_between_is_not_blamed():
    plain = memory(4, task=REPETITION, distance=7)
    circuit = before_readout(plain, "E(0.03) X4 X8")
    added = [(6 * time + 1, 6 * time + 2, 6 * time + 3, 6 * time + 4) for time in range(1, 5)]
    diagnosis, text = examine(circuit, sample(circuit, 10_000), 4, added=added)
    assert "Crosstalk: qubit 4 and qubit 8 flip together" in text
    assert diagnosis.experiments[0].flaws.crosstalk[0].chance.value == pytest.approx(0.03, rel=0.1)
    assert not diagnosis.chip.standouts
    assert "Crosstalk" not in examine(plain, sample(plain, 10_000), 4, added=added)[1]


def test_a_spell_of_noise_is_found_and_widens_the_rate():
    good, bad = memory(6), before_readout(memory(6), "DEPOLARIZE1(0.1) 10")
    events = np.vstack([sample(good, 3030), sample(bad, 2000), sample(good, 4970, seed=1)])
    shots = np.arange(10_000)
    failed = shots % np.where((shots >= 3030) & (shots < 5030), 5, 50) == 0
    diagnosis, text = examine(good, events, 6, failed)
    changes = diagnosis.experiments[0].flaws.changes
    assert [change.shot for change in changes] == pytest.approx([3030, 5030], abs=15)
    assert re.findall(r"qubit 10 at \(3, 3\) is (\w+)", text) == ["worse", "better"]
    assert "leakage" not in text
    assert re.search(r"1\. qubit 10 at .* It drifts, and this is its mean\.", text)
    rate, deviation = re.search(r"learned +([\d.]+) ± ([\d.]+)%", as_text(diagnosis)).groups()
    assert float(deviation) > float(rate) / 2


def test_an_inverted_qubit_is_named():
    circuit = before_readout(memory(4), "X_ERROR(0.95) 9")
    diagnosis, text = examine(circuit, sample(circuit, 3000), 4)
    assert "qubit 9 at (2, 2) reads inverted" in text
    assert not diagnosis.chip.standouts


def test_a_stuck_detector_is_named():
    events = sample(memory(4), 2000)
    events[:, 13] = np.random.default_rng(0).random(2000) < 0.5
    assert "fire at random: D13." in examine(memory(4), events, 4)[1]
    events[::2, 13] = False
    assert "by themselves: D13." in examine(memory(4), events, 4, added=[(13,)])[1]


@pytest.mark.parametrize("readout", ["M", "MPAD"])
def test_a_circuit_with_one_detector_or_no_known_fault_gets_a_report(readout):
    circuit = stim.Circuit(
        f"{readout}(0.1) 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    diagnosis, text = examine(circuit, sample(circuit, 200), 1, np.ones(200, bool))
    assert text.startswith("Nothing stands out")
    assert "over twice as often as the model predicts" in as_text(diagnosis)


def test_each_family_has_its_own_lambda():
    circuit, outcomes = memory(1, task=REPETITION), []
    for shape, distance, failures in ("a", 3, 400), ("a", 5, 100), ("b", 7, 200):
        failed = np.arange(4000) % (4000 // failures) == 0
        outcomes.append(outcome(circuit, sample(circuit, 4000), 1, failed, (), distance, shape))
    rows = re.findall(r"^xzzx_sa, learned .*", as_text(diagnose(outcomes, 1)), re.M)
    assert re.search(r"10\.00 ± .* 2\.50 ± .* 4\.00 ± ", rows[0])
    assert re.search(r"learned +5\.00 ± [\d.]+%$", rows[1])


def test_covariances_are_taken_within_periods():
    bits = (
        np.random.default_rng(0).random((4001, 2)) < np.repeat([0.05, 0.4], [2000, 2001])[:, None]
    )
    events, pair = Events(pack(bits), 2), (np.array([0]), np.array([1]))
    whole = events.covariances(*pair, [0, 4001])
    assert whole.sum() == pytest.approx(np.cov(bits.T, bias=True)[0, 1])
    split = events.covariances(*pair, [0, 2000, 4001])
    assert abs(split.sum()) < 3 * deviation_of_sum(split[0]) < whole.sum() / 2


def test_qubits_with_no_coordinates_are_drawn_along_their_couplers():
    circuit = memory(2, task=REPETITION, distance=5)
    where = positions(examine(circuit, sample(circuit, 100), 2)[0].chip)
    steps = np.linalg.norm(np.diff([where[qubit,] for qubit in range(9)], axis=0), axis=1)
    assert steps == pytest.approx(np.ones(8), abs=0.05)

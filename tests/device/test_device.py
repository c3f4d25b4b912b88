import hashlib
import json
import re

import numpy as np
import pytest
import sinter
import stim
from chips import memory, record
from oracles import compiled

from sinter_xzzx_sa._cli.main import main
from sinter_xzzx_sa._device import halves
from sinter_xzzx_sa._device.folders import find_experiments
from sinter_xzzx_sa._device.rounds import Estimate, fit_decay, suppression


def device(tmp_path):
    words = "--workers", "1", "--quiet", "--out", str(tmp_path / "out")
    return main(["device", str(tmp_path / "data"), *words])


def test_the_whole_job_and_its_resumption(tmp_path, monkeypatch, capsys):
    record(tmp_path / "data" / "short", memory(2, bad_qubit=10))
    record(tmp_path / "data" / "long", memory(4, bad_qubit=10), raw=True)
    learned_from, learn_model = [], halves.learn_model

    def learn_or_stop(start, events, *others):
        learned_from.append(events)
        if len(learned_from) == 3:
            raise KeyboardInterrupt
        return learn_model(start, events, *others)

    monkeypatch.setattr(halves, "learn_model", learn_or_stop)
    assert device(tmp_path) == 130
    assert device(tmp_path) == 0
    assert len(learned_from) == 5
    events = np.fromfile(tmp_path / "data/short/detection_events.b8", np.uint8).reshape(1000, -1)
    assert np.array_equal(learned_from[3], events[::2])
    assert np.array_equal(learned_from[4], events[1::2])

    out = tmp_path / "out"
    report = (out / "report.txt").read_text(encoding="utf-8")
    assert report in capsys.readouterr().out
    assert "1. qubit 10 at (3, 3)" in report
    assert re.search(r"xzzx_sa, learned +\d\.\d+ ± \d\.\d+%", report)
    assert "The learned model fits the shots." in report
    assert "The rates of stored: zeros leave out long" in report
    assert re.search(r"stored: zeros +\d\.\d+ ± ", report)
    assert "The number of rounds is a guess" in report
    assert all(
        (out / f"{n}.{s}").exists() for n in ("rates", "chip", "run") for s in ("png", "pdf")
    )
    stats = sinter.read_stats_from_csv_files(out / "failures.csv")
    short = {stat.decoder: stat.errors for stat in stats if stat.json_metadata["r"] == 2}
    flips = np.loadtxt(tmp_path / "data/short/obs_flips_actual.01", np.uint8)[:, None]
    assert short["stored: zeros"] == flips.sum()
    failures = 0
    for name, first in ("even", 1), ("odd", 0):
        dem = stim.DetectorErrorModel.from_file(out / f"short/learned_from_{name}.dem")
        failures += (predict_packed(dem, events[first::2]) != flips[first::2]).sum()
    assert short["xzzx_sa, learned"] == failures
    row = re.search(r"short +yes +0 +0 +0 +(\d+) ± (\d+) +(\d+)", report)
    predicted, deviation, seen = map(int, row.groups())
    assert seen == failures
    assert abs(predicted - seen) < 5 * deviation

    # A saved half counts only while its inputs and its model are as they were.
    experiments = find_experiments([tmp_path / "data"], even_start=False)

    def status(seed=0):
        return halves.DeviceRun(experiments, halves.Settings(out, seed, False)).status()

    assert "4 of 4" in status()
    assert "0 of 4" in status(seed=1)
    (out / "long/learned_from_odd.dem").write_text("")
    assert "3 of 4" in status()
    (tmp_path / "data/short/obs_flips_actual.01").write_text("0\n" * 1000)
    assert "1 of 4" in status()


def predict_packed(dem, events):
    return compiled(dem).decode_shots_bit_packed(bit_packed_detection_event_data=events.copy())


def test_a_folder_of_the_first_format_is_brought_up_to_date(tmp_path):
    record(tmp_path / "data", memory(2, task="repetition_code:memory"), shots=100)
    experiments = find_experiments([tmp_path / "data"], even_start=False)
    settings = halves.Settings(tmp_path / "out", 0, False)
    (fresh,) = halves.DeviceRun(experiments, settings).finish(1)
    for parity, name in enumerate(["even", "odd"]):
        path = tmp_path / f"out/data/learned_from_{name}.json"
        old = {"failures": {"xzzx_sa, learned": 50}, "blames": [["gate", [0, 1], 0.01]]}
        sealed = json.dumps([fresh.digest, parity, *old.values()]).encode()
        seal = hashlib.sha256(sealed + path.with_suffix(".dem").read_bytes()).hexdigest()
        path.write_text(json.dumps(old | {"seal": seal}))
    (again,) = halves.DeviceRun(experiments, settings).finish(1)
    assert (again.failures, again.verdicts) == (fresh.failures, fresh.verdicts)


@pytest.mark.parametrize("observables", [1, 2])
def test_the_fit_finds_the_rate_and_knows_its_uncertainty(observables):
    rounds, shots, rng = np.array([1, 3, 7, 11, 500]), np.full(5, 20_000), np.random.default_rng(0)
    fidelities = np.where(rounds == 1, 0.99, 0.9 * (1 - 2 * 0.02) ** rounds)
    chances = 1 - ((1 + fidelities) / 2) ** observables
    fits = [fit_decay(rounds, rng.binomial(shots, chances), shots, observables) for _ in range(200)]
    values, uncertainties = np.array([fit.slope for fit in fits if not fit.fitted[-1]]).T
    assert values.mean() == pytest.approx(np.log(0.96), rel=0.01)
    assert np.median(uncertainties) == pytest.approx(values.std(), rel=0.25)


def test_lambda():
    factor = suppression({3: Estimate(0.04, 0.0012), 7: Estimate(0.01, 0.0004)})
    assert factor == pytest.approx((2, 0.05))
    assert suppression({3: Estimate(0.04, 0.001)}) is None


def test_rates_that_stray_from_one_lambda_widen_it():
    def fitted(middle):
        rates = {3: 0.04, 5: middle, 7: 0.0025}
        return suppression({d: Estimate(rate, rate / 100) for d, rate in rates.items()})

    even, bent = fitted(0.01), fitted(0.02)
    assert (even.value, bent.value) == pytest.approx((4, 4))
    assert bent.uncertainty / even.uncertainty == pytest.approx(100 * np.log(2) * (2 / 3) ** 0.5)


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("circuit_ideal.stim", None, "holds no circuit"),
        ("obs_flips_actual.01", None, "needs detection_events.b8 and obs_flips_actual.01"),
        ("obs_flips_actual.01", "0\n", "has 10 shots, but .*actual.01 has 1"),
        ("obs_flips_predicted_by_zeros.01", "0\n", "has 10 shots, but .*zeros.01 has 1"),
        ("detection_events.b8", "\0\0\0", "3 bytes are no multiple"),
        ("properties.yml", "rounds: many", "gives rounds as 'many'"),
        ("properties.yml", "rounds: [1, 2]", "gives rounds as 'a list or a table'"),
        ("properties.yml", "rounds: 2\nRounds: 3", "both '2' and '3'"),
        ("properties.yml", "rounds:2", "such as `rounds: 5`"),
        ("properties.yml", "rounds: 2\nbasis: 'Z", r"line \d: this is not YAML"),
        ("metadata.json", '{"rounds": 2,\n', r"line \d: this is not JSON"),
        ("metadata.json", '{"rounds": true}', "gives rounds as 'true'"),
        ("metadata.json", "[2]", "must hold one object"),
        ("circuit_detector_error_model.dem", "error(0.1) D0 L0", "has 1 detectors"),
        ("circuit_detector_error_model.dem", "error(0.1) D15 L0", r"run: Shot \d has detection"),
    ],
)
def test_a_bad_folder_gets_one_line(file, text, message, tmp_path, capsys):
    record(tmp_path / "data" / "run", memory(2), shots=10)
    path = tmp_path / "data" / "run" / file
    path.unlink() if text is None else path.write_text(text)
    assert device(tmp_path) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert re.search(message, line)

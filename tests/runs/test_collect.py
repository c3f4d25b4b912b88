import os
import signal
import sys

import psutil
import pytest
import sinter
from collecting import (
    Crasher,
    Refuser,
    assert_resumes,
    coin_task,
    collect_serial,
    compiles,
    endless_run,
    rows,
    wait_until,
)

from sinter_xzzx_sa._runs.collect.run import collect
from sinter_xzzx_sa._runs.collect.tasks import complete_tasks


def test_resumes_plain_sinter_and_returns_only_its_own_tasks(tmp_path, capsys):
    results = tmp_path / "résultats 1.csv"
    tasks = [coin_task(label=k) for k in range(2)]
    sinter.collect(num_workers=1, tasks=tasks, max_shots=100, save_resume_filepath=results)
    capped = coin_task(label=2, collection_options=sinter.CollectionOptions(max_shots=7))

    totals = collect([capped, tasks[1], tasks[1]], results=results, max_shots=250, workers=1)

    assert [(s.json_metadata["k"], s.shots) for s in totals] == [(2, 7), (1, 250)]
    saved = sinter.read_stats_from_csv_files(results)
    assert sorted((s.json_metadata["k"], s.shots) for s in saved) == [(0, 100), (1, 250), (2, 7)]
    assert "100%  2/2 tasks done  257 shots" in capsys.readouterr().err


def test_a_circuit_file_in_utf16_is_the_same_task(tmp_path):
    path = tmp_path / "é c.stim"
    path.write_text(str(coin_task().circuit), encoding="utf-16", newline="\r\n")
    by_path = sinter.Task(circuit_path=path, decoder="vacuous", json_metadata={"k": 0})
    assert len(complete_tasks([by_path, coin_task()], max_shots=1, max_errors=None)) == 1


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("stop", ["ctrl-c", "kill"])
def test_a_stopped_run_leaves_no_worker_or_lock_and_resumes(tmp_path, stop):
    with endless_run(tmp_path) as run:
        wait_until(lambda: rows(tmp_path) >= 3 and len(compiles(tmp_path)) == 2)
        with pytest.raises(OSError, match="Another run is writing"):
            collect_serial(tmp_path, 10)
        if stop == "kill":
            run.kill()
        else:
            os.killpg(run.pid, signal.SIGINT)
        wait_until(lambda: all(is_gone(pid) for pid, _ in compiles(tmp_path)))
        assert run.wait(60) != 0
    assert_resumes(tmp_path)


@pytest.mark.parametrize(
    ("decoder", "message"),
    [
        (Refuser(), r'^bad on \{"k": 0\} failed: Awkward: no such lattice$'),
        (Crasher(), "^A worker died with exit code -9"),
    ],
)
def test_a_failing_worker_gives_one_line(tmp_path, decoder, message):
    with pytest.raises(ValueError, match=message):
        collect(
            [coin_task("bad")],
            results=tmp_path / "r.csv",
            max_shots=10,
            custom_decoders={"bad": decoder},
            workers=1,
        )


@pytest.mark.parametrize(
    ("decoder", "settings", "message"),
    [
        ("nonesuch", {}, "unknown decoder 'nonesuch'.*pymatching"),
        (None, {}, "names no decoder"),
        ("vacuous", {"max_shots": -1}, "max_shots must be"),
        ("vacuous", {"max_shots": 0.5}, "max_shots must be"),
        ("vacuous", {"max_shots": None}, "no shot budget"),
        ("vacuous", {"workers": 0}, "workers must be"),
        ("vacuous", {"workers": 1, "scheduler": "unused"}, "its own workers"),
    ],
)
def test_bad_requests_are_refused_before_the_file_is_made(tmp_path, decoder, settings, message):
    results = tmp_path / "r.csv"
    with pytest.raises(ValueError, match=message):
        collect([coin_task(decoder)], results=results, **{"max_shots": 1, **settings})
    assert not results.exists()


def test_a_sinter_without_its_private_sampler_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "sinter._collection._mux_sampler", None)
    with pytest.raises(ImportError, match=r'lacks the MuxSampler.*pip install "sinter=='):
        collect([coin_task()], results=tmp_path / "r.csv", max_shots=1)
    assert not list(tmp_path.iterdir())


def test_an_unwritable_output_is_refused_before_any_work(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(OSError, match="Cannot write results"):
        collect_serial(tmp_path / "file", 10)
    (tmp_path / "results.csv").mkdir()
    with pytest.raises(ValueError, match="not a file"):
        collect_serial(tmp_path, 10)
    assert not compiles(tmp_path)

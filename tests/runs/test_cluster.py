"""Runs against `dask scheduler` and `dask worker` processes on loopback."""

import collections
import contextlib
import json
import os
import re
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sinter
from collecting import (
    CostlyUntil,
    Crasher,
    Doubter,
    Refuser,
    Serial,
    assert_resumes,
    coin_task,
    collect_serial,
    compiles,
    endless_run,
    python,
    rows,
    wait_until,
)
from distributed import Client, LocalCluster, Status

from sinter_xzzx_sa._cli.main import main
from sinter_xzzx_sa._runs.collect.run import collect, collect_on_cluster

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def start_worker(address):
    return python("-m", "dask", "worker", address, "--nthreads", 1, "--no-nanny", *LOOPBACK)


@contextlib.contextmanager
def start_scheduler(folder):
    file = folder / "scheduler.json"
    with python("-m", "dask", "scheduler", "--port", 0, "--scheduler-file", file, *LOOPBACK) as run:
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield json.loads(file.read_text())["address"], run


def count_tasks(client):
    return client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        start_scheduler(tmp_path_factory.mktemp("dask")) as (address, _),
        start_worker(address),
        start_worker(address),
        Client(address, set_as_default=False) as client,
    ):
        client.wait_for_workers(2, timeout=120)
        yield client


def test_sinter_and_the_cluster_resume_each_other(client, tmp_path):
    settings = {"decoders": ["vacuous"], "save_resume_filepath": tmp_path / "r.csv"}
    tasks = [coin_task(None)]
    (remote,) = collect_on_cluster(client, tasks, max_shots=1000, **settings)
    (local,) = sinter.collect(num_workers=1, tasks=tasks, max_shots=1500, **settings)
    (again,) = collect_on_cluster(client, tasks, max_shots=4000, **settings)
    (saved,) = sinter.read_stats_from_csv_files(tmp_path / "r.csv")
    assert remote.strong_id == local.strong_id == saved.strong_id
    assert (remote.shots, local.shots, again.shots, saved.shots) == (1000, 1500, 4000, 4000)


@pytest.mark.parametrize(
    "command",
    [
        "threshold --distances 3 --p 0.1 --decoders pymatching --max-shots 50 --out",
        "reproduce runs --bias 1:1:1 --decoders pymatching --budget 50 --data",
    ],
    ids=["threshold", "reproduce"],
)
def test_the_commands_run_on_the_cluster(client, tmp_path, command):
    def batches_run():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    before = batches_run()
    assert main([*command.split(), str(tmp_path), "--scheduler", client.scheduler.address]) == 0
    saved = sinter.read_stats_from_csv_files(*tmp_path.glob("*.csv"))
    assert {stats.shots for stats in saved} == {50}
    assert batches_run() >= before + len(saved)


DUCK = """
import sinter
class Duck:
    def compile_decoder_for_dem(self, *, dem):
        return sinter.BUILT_IN_DECODERS["pymatching"].compile_decoder_for_dem(dem=dem)
def decoders(): return {"duck": Duck()}
"""


def test_an_estimate_stops_at_its_precision_or_its_budget(client, tmp_path, capsys, monkeypatch):
    """Its decoder is no subclass of sinter's, and only the client has its file."""
    (tmp_path / "pond.py").write_text(DUCK)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    words = "estimate --distances 3x1 --p 0.0001 --bias 0:0:1 --basis x --decoders duck"
    words += " --custom_decoders_module_function pond:decoders"
    words = [*words.split(), "--out", str(tmp_path), "--scheduler", client.scheduler.address]
    assert main([*words, "--max-seconds", "0.001"]) == 0
    assert "unknown; the budget was spent first, so raise --max-seconds" in capsys.readouterr().out
    assert main(words) == 0
    runs = [json.loads(line) for line in (tmp_path / "estimate.jsonl").read_text().splitlines()]
    rates = [run["rate"] for run in runs if run["method"] == "splitting"]
    assert 10 <= len(rates) < 20
    assert re.fullmatch("pond [0-9a-f]{8}", runs[0]["decoder_version"])
    assert np.mean(rates) == pytest.approx(3e-8, rel=0.2)


def test_counts_by_gap(client):
    task = coin_task("xzzx_sa_gaps", postselection_mask=np.array([1], dtype=np.uint8))
    (total,) = collect_on_cluster(client, [task], max_shots=600)
    assert 100 < total.discards < 300
    # The odds are 4 to 1, or 1.39 nats.
    assert total.custom_counts == {"kept:1.25": 600 - total.discards, "failed:1.25": total.errors}


def test_discards_and_postselection(client):
    first = np.array([1], dtype=np.uint8)
    tasks = [
        coin_task(),
        coin_task("doubter"),
        coin_task(postselection_mask=first),
        coin_task(postselected_observables_mask=first),
        coin_task("perfectionist"),
    ]
    totals = collect_on_cluster(
        client, tasks, max_shots=100_000, custom_decoders={"doubter": Doubter()}
    )
    rates = np.array([(s.discards / s.shots, s.errors / s.shots) for s in totals])
    on_detector = (1 / 3, 2 / 3 / 5)
    expected = np.array([(0, 1 / 5), on_detector, on_detector, (1 / 5, 0), on_detector])
    assert rates == pytest.approx(expected, abs=0.01)


def test_batches_are_sampled_independently(client, tmp_path):
    task = coin_task(collection_options=sinter.CollectionOptions(max_batch_size=10_000))
    collect_on_cluster(client, [task], max_shots=450_000, save_resume_filepath=tmp_path / "r.csv")
    table = np.loadtxt(tmp_path / "r.csv", delimiter=",", skiprows=1, usecols=(0, 1))
    errors = table[table[:, 0] == 10_000, 1]
    assert len(errors) >= 40
    # The binomial spread is 40. Batches with one seed would have none.
    assert 15 < errors.std() < 70
    assert len(set(errors)) > len(errors) / 2


def test_stops_near_the_error_budget(client):
    (total,) = collect_on_cluster(client, [coin_task()], max_shots=10**12, max_errors=5000)
    assert 5000 <= total.errors < 7500


@pytest.mark.parametrize("max_errors", [None, 1])
def test_a_worker_compiles_each_model_once(client, tmp_path, max_errors):
    options = sinter.CollectionOptions(max_batch_size=2)
    tasks = [coin_task("serial", label=k, collection_options=options) for k in range(9)]
    decoders = {"serial": Serial(tmp_path / "compiles")}
    totals = collect_on_cluster(
        client, tasks, max_shots=10, max_errors=max_errors, custom_decoders=decoders
    )
    assert [len(total.custom_counts) for total in totals] == [10] * 9
    assert set(collections.Counter(compiles(tmp_path)).values()) == {1}
    assert len({pid for pid, _ in compiles(tmp_path)}) == 2


def test_a_decoders_error_is_one_line(client):
    with pytest.raises(ValueError, match=r'^bad on \{"k": 0\} failed: Awkward: no such lattice$'):
        collect_on_cluster(
            client, [coin_task("bad")], max_shots=10**6, custom_decoders={"bad": Refuser()}
        )


def test_a_module_that_the_workers_lack_is_named(client, tmp_path, monkeypatch):
    (tmp_path / "client_only.py").write_text("import sinter\nclass Own(sinter.Decoder): pass")
    monkeypatch.syspath_prepend(tmp_path)
    decoders = {"own": __import__("client_only").Own()}
    with pytest.raises(ValueError, match=r"client_only.*same Python environment"):
        collect_on_cluster(client, [coin_task("own")], max_shots=1, custom_decoders=decoders)


def test_killing_a_worker_and_then_the_client(client, tmp_path):
    address = client.scheduler.address
    with endless_run(tmp_path, address) as run:
        wait_until(lambda: rows(tmp_path) >= 2)
        with start_worker(address) as late:
            wait_until(lambda: f'"{late.pid}-' in (tmp_path / "results.csv").read_text())
            late.kill()
        seen = rows(tmp_path)
        wait_until(lambda: rows(tmp_path) >= seen + 10)
        run.kill()
        run.wait()
    assert_resumes(tmp_path, address)


def test_the_batches_of_a_killed_worker_are_rerun_and_a_lost_scheduler_is_reported(tmp_path):
    with ThreadPoolExecutor() as pool, start_scheduler(tmp_path) as (address, scheduler):
        with start_worker(address):
            run = pool.submit(collect_serial, tmp_path, 100, address)
            wait_until(lambda: rows(tmp_path) >= 1)
        with start_worker(address):
            total = run.result(60)
            assert total.shots == len(total.custom_counts) == 100
            assert len(compiles(tmp_path)) == 2

            seen = rows(tmp_path)
            run = pool.submit(collect_serial, tmp_path, 10**9, address)
            wait_until(lambda: rows(tmp_path) > seen)
            os.kill(scheduler.pid, signal.SIGKILL)
            with pytest.raises(ConnectionError, match="Lost the Dask scheduler"):
                run.result(60)


def test_a_lost_scheduler_is_one_line_of_the_command(tmp_path):
    results = tmp_path / "results.csv"
    command = "-m sinter_xzzx_sa threshold --distances 3 --p 0.1 --decoders vacuous --quiet --out"
    with (
        start_scheduler(tmp_path) as (address, scheduler),
        Client(address, set_as_default=False) as client,
        python(*command.split(), results, "--scheduler", address, stderr=subprocess.PIPE) as run,
    ):
        wait_until(lambda: count_tasks(client))
        client.close()
        scheduler.kill()
        (line,) = run.communicate(timeout=60)[1].decode().splitlines()
    assert "Lost the Dask scheduler" in line


def test_the_batches_of_a_paused_worker_go_to_another(client, tmp_path, caplog):
    def set_status(dask_worker, name):
        dask_worker.memory_manager.memory_pause_fraction = False
        dask_worker.status = Status[name]

    tight = [min(client.nthreads())]
    with ThreadPoolExecutor() as pool:
        run = pool.submit(collect_serial, tmp_path, 300, client.scheduler.address)
        wait_until(lambda: len(compiles(tmp_path)) == 2)
        client.run(set_status, name="paused", workers=tight)
        try:
            total = run.result(60)
        finally:
            client.run(set_status, name="running", workers=tight)
    assert total.shots == len(total.custom_counts) == 300
    assert caplog.text.count(f"{tight[0]} has paused") == 1


def test_an_adaptive_cluster_starts_and_grows_with_the_work_left():
    private = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=0,
            threads_per_worker=1,
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs=private,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        cluster.adapt(maximum=3, interval="50ms", wait_count=1000)
        assert collect_on_cluster(client, [coin_task()], max_shots=100)[0].shots == 100
        assert len(cluster.workers) == 1
        decoders = {"costly": CostlyUntil(workers=3)}
        (total,) = collect_on_cluster(
            client, [coin_task("costly")], max_shots=2000, max_errors=1, custom_decoders=decoders
        )
        assert total.errors >= 1
        wait_until(lambda: not count_tasks(client))


def test_a_decoder_that_kills_every_worker_ends_the_run(tmp_path):
    with (
        ThreadPoolExecutor() as pool,
        start_scheduler(tmp_path) as (address, _),
        Client(address, set_as_default=False) as client,
    ):
        settings = {"max_shots": 1, "custom_decoders": {"bad": Crasher()}}
        run = pool.submit(collect_on_cluster, client, [coin_task("bad")], **settings)
        for _ in range(3):
            with start_worker(address) as worker:
                assert worker.wait(60) == -signal.SIGKILL
        with pytest.raises(ValueError, match="workers keep dying"):
            run.result(60)


def test_an_unreachable_scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr("sinter_xzzx_sa._runs.workers.pool._TIMEOUT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # Ours, but not listening.
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=f"No Dask scheduler answered at {address}"):
            collect([coin_task()], results=tmp_path / "r.csv", max_shots=1, scheduler=address)


@pytest.mark.parametrize("address", ["", "127.0.0.1", "127.0.0.1:port", "tcp://127.0.0.1:99999"])
def test_a_malformed_address(tmp_path, address):
    with pytest.raises(ValueError, match="tcp://HOST:PORT"):
        collect([coin_task()], results=tmp_path / "r.csv", max_shots=1, scheduler=address)


def test_without_dask_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match=r"\[cluster\]"):
        collect([coin_task()], results=tmp_path / "r.csv", max_shots=1, scheduler="unused")

"""Tasks, decoders and processes for the tests of collection. Workers import this too."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import sinter
import stim

from sinter_xzzx_sa._runs.collect.run import collect

ENVIRONMENT = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}


def coin_task(decoder="vacuous", *, label=0, **settings):
    """The detector fires in a third of the shots, and the observable flips in a fifth."""
    circuit = stim.Circuit()
    circuit.append("X_ERROR", [0], 1 / 3)  # More digits than a circuit's text keeps.
    circuit += stim.Circuit(
        "X_ERROR(0.2) 1\nM 0 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    return sinter.Task(circuit=circuit, decoder=decoder, json_metadata={"k": label}, **settings)


class Doubter(sinter.Decoder, sinter.CompiledDecoder):
    """Discards the shots in which the detector fired."""

    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        events = bit_packed_detection_event_data
        return np.hstack([np.zeros_like(events), events])


class Awkward(Exception):
    """Cannot be unpickled, which would hang sinter."""

    def __init__(self, *, reason):
        super().__init__(reason)


class Refuser(sinter.Decoder):
    def compile_decoder_for_dem(self, *, dem):
        raise Awkward(reason="no such\nlattice")


class Crasher(sinter.Decoder):
    def compile_decoder_for_dem(self, *, dem):
        os.kill(os.getpid(), signal.SIGKILL)


class Serial(sinter.Sampler):
    """Takes slow shots that each carry a unique name, and logs the process of each compile."""

    def __init__(self, compile_log):
        self.compile_log = compile_log

    def compiled_sampler_for_task(self, task):
        with open(self.compile_log, "a") as log:
            print(os.getpid(), task.json_metadata["k"], file=log)
        return CompiledSerial()


class CompiledSerial(sinter.CompiledSampler):
    def sample(self, suggested_shots):
        time.sleep(0.01)
        stats = sinter.AnonTaskStats(shots=1, seconds=0.01)
        stats.custom_counts[f"{os.getpid()}-{time.monotonic_ns()}"] = 1
        return stats


class CostlyUntil(sinter.Sampler, sinter.CompiledSampler):
    """Claims a second for each shot, and fails its first once the cluster has grown enough."""

    def __init__(self, *, workers):
        self.workers = workers

    def compiled_sampler_for_task(self, task):
        return self

    def sample(self, suggested_shots):
        from distributed import Worker

        time.sleep(0.01)
        running = sum(worker.status.name == "running" for worker in Worker._instances)
        return sinter.AnonTaskStats(shots=1, errors=int(running >= self.workers), seconds=1)


def collect_serial(folder, shots, scheduler=None):
    options = sinter.CollectionOptions(max_batch_size=10)
    return collect(
        [coin_task("serial", collection_options=options)],
        results=Path(folder, "results.csv"),
        max_shots=int(shots),
        custom_decoders={"serial": Serial(Path(folder, "compiles"))},
        workers=None if scheduler else 2,
        scheduler=scheduler,
        progress=False,
    )[0]


def assert_resumes(folder, scheduler=None):
    """Every saved row stays, the budget is met exactly, and no shot's name comes up twice."""
    results = folder / "results.csv"
    before = results.read_bytes()
    budget = sinter.read_stats_from_csv_files(results)[0].shots + 25
    total = collect_serial(folder, budget, scheduler)
    assert results.read_bytes().startswith(before)
    (saved,) = sinter.read_stats_from_csv_files(results)
    assert saved.shots == total.shots == len(saved.custom_counts) == budget


def rows(folder):
    results = folder / "results.csv"
    return results.read_text().count("\n") - 1 if results.exists() else 0


def compiles(folder):
    """The (process id, task label) of each compile so far."""
    log = folder / "compiles"
    lines = log.read_text().splitlines() if log.exists() else []
    return [tuple(map(int, line.split())) for line in lines]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


@contextlib.contextmanager
def python(*arguments, **pipes):
    """Runs Python in a process group of its own, which is killed on exit."""
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, env=ENVIRONMENT, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def endless_run(folder, *scheduler):
    # A shell's background job ignores Ctrl-C, and so would this child of it.
    script = (
        "import collecting, signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "collecting.collect_serial(*sys.argv[1:])"
    )
    return python("-c", script, folder, 10**9, *scheduler)

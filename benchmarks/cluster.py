"""Measures a Dask cluster on this machine's cores against local sinter, and the cost of a batch.

python benchmarks/cluster.py
"""

import argparse
import logging
import os
import statistics
import time

import sinter
from distributed import Client, SubprocessCluster

from sinter_xzzx_sa import collect_on_cluster, sinter_decoders, xzzx_circuit

PRIVATE = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
OVERHEAD_BATCHES = 1000


def main():
    cores = sorted(os.sched_getaffinity(0))
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--decoder", default="xzzx_sa")
    parser.add_argument("--seconds", type=float, default=20, help="the rough length of one run")
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()

    tasks = [
        sinter.Task(
            circuit=xzzx_circuit(distance=d, p=p, bias=(1, 10, 1)),
            decoder=args.decoder,
            json_metadata={"d": d, "p": p},
        )
        for d in (5, 7, 9)
        for p in (0.1, 0.15)
    ]
    with (
        SubprocessCluster(
            host="127.0.0.1",
            n_workers=len(cores),
            threads_per_worker=1,
            scheduler_kwargs=PRIVATE,
            worker_kwargs=dict(PRIVATE),  # Dask writes into this one.
            silence_logs=logging.ERROR,
        ) as cluster,
        Client(cluster) as client,
    ):
        client.wait_for_workers(len(cores))
        shots = shots_lasting(args.seconds * len(cores), client, tasks)
        print(f"{args.decoder}, {len(tasks)} tasks of {shots:,} shots, {len(cores)} workers")
        ratios = [compare(client, tasks, shots, cores) for _ in range(args.rounds)]
        print(f"Median throughput against local sinter: {statistics.median(ratios):.0%}")
        measure_overhead(client, tasks[0].circuit)


def shots_lasting(cpu_seconds, client, tasks):
    """Also warms the Numba cache, which both sides share."""
    for _ in range(2):
        totals = collect_on_cluster(client, tasks, max_shots=2000)
    return round(cpu_seconds / sum(total.seconds / total.shots for total in totals))


def compare(client, tasks, shots, cores):
    """The cluster's workers are already up, so sinter's start-up is left out too."""
    updates = sinter.iter_collect(
        num_workers=len(cores),
        tasks=tasks,
        max_shots=shots,
        custom_decoders=sinter_decoders(),
        allowed_cpu_affinity_ids=cores,
    )
    arrivals = [time.monotonic() for update in updates if update.new_stats]
    local = arrivals[-1] - arrivals[0]

    start = time.monotonic()
    collect_on_cluster(client, tasks, max_shots=shots)
    remote = time.monotonic() - start
    print(f"  sinter {local:.1f} s, Dask {remote:.1f} s: {local / remote:.0%}")
    return local / remote


def measure_overhead(client, circuit):
    """Batches of one undecoded shot cost nothing but their handling."""
    options = sinter.CollectionOptions(max_batch_size=1)
    task = sinter.Task(circuit=circuit, decoder="vacuous", collection_options=options)

    def cpu_seconds():
        return {
            "scheduler": client.run_on_scheduler(time.process_time),
            "client": time.process_time(),
            "worker": sum(client.run(time.process_time).values()),
        }

    before = cpu_seconds()
    collect_on_cluster(client, [task], max_shots=OVERHEAD_BATCHES)
    for part, after in cpu_seconds().items():
        cost = (after - before[part]) / OVERHEAD_BATCHES
        print(f"CPU time of a batch on the {part}: {1000 * cost:.1f} ms")


if __name__ == "__main__":
    main()

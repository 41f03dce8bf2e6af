"""What a Dask scheduler and its client spend on two workers, all on loopback."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from timing import print_table  # isort: skip

import numpy as np
import psutil
from distributed import Client

import secondhand as sh

WORKERS = 2
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
HEADER = ("job", "scheduler's peak memory", "CPU time of the workers", "of the scheduler", "of the client")


class OwnCluster(NamedTuple):
    """A scheduler and its workers, each a process of its own."""

    address: str
    scheduler: psutil.Process
    workers: list[psutil.Process]


@contextmanager
def own_cluster() -> Iterator[OwnCluster]:
    """Start one, and end it afterwards."""
    with tempfile.TemporaryDirectory() as folder:
        file = str(Path(folder, "scheduler.json"))
        roles = [["scheduler", "--port", "0"], *[["worker", "--no-nanny", "--nthreads", "1"]] * WORKERS]
        commands = [
            [sys.executable, "-m", "dask", *role, "--scheduler-file", file, *LOOPBACK] for role in roles
        ]
        scheduler, *workers = started = [psutil.Popen(words, stderr=subprocess.DEVNULL) for words in commands]
        try:
            with Client(scheduler_file=file, timeout=60) as client:
                client.wait_for_workers(WORKERS, timeout=60)
                address = client.scheduler.address
            yield OwnCluster(address, scheduler, workers)
        finally:
            for process in started:
                process.kill()
                process.wait()


def cpu_seconds(processes: list[psutil.Process]) -> float:
    """What these have used so far."""
    return sum(process.cpu_times().user + process.cpu_times().system for process in processes)


def measure(name: str, job: Callable[..., Any], cluster: OwnCluster) -> tuple[str, ...]:
    """A row of the table. The job is given a `progress`, at which the scheduler's memory is read."""
    groups = [cluster.workers, [cluster.scheduler], [psutil.Process()]]
    memory = []
    read_at = 0.0

    def read_memory(*_: object) -> None:
        nonlocal read_at
        if time.monotonic() > read_at + 0.2:
            read_at = time.monotonic()
            memory.append(cluster.scheduler.memory_info().rss)

    before = np.array([cpu_seconds(group) for group in groups])
    job(progress=read_memory)
    workers, scheduler, client = np.array([cpu_seconds(group) for group in groups]) - before
    shares = [f"1/{workers / seconds:.0f} of that" for seconds in (scheduler, client)]
    return name, f"{max(memory) / 2**20:.0f} MB", f"{workers:.1f} s", *shares


def idle_share(cluster: OwnCluster, seconds: float = 10) -> float:
    """The share of a core that the scheduler takes with nothing to do."""
    before = cpu_seconds([cluster.scheduler])
    time.sleep(seconds)
    return (cpu_seconds([cluster.scheduler]) - before) / seconds


def rows() -> Iterator[tuple[str, ...]]:
    """Sweeps of two sizes, and the batch engine with and without its tails."""
    machine = sh.load("mechatronic")
    best = sh.solve(machine).scenario
    with own_cluster() as cluster, sh.cluster(cluster.address):
        sh.simulate(best, 10**7, seed=1)  # the workers' imports are not counted
        yield "nothing", "", "", f"{idle_share(cluster):.1%} of a core", ""
        for points in (2000, 20_000):
            vary = {"past_age": np.linspace(500, 4000, points)}
            yield measure(
                f"sweep, {points:,} points", lambda vary=vary, **on: sh.sweep(best, vary, **on), cluster
            )
        yield measure("batch, 3·10⁸ lifecycles", lambda **on: sh.simulate(best, 3 * 10**8, 1, **on), cluster)
        yield measure(
            "the same with tails", lambda **on: sh.simulate(best, 3 * 10**8, 1, risk=True, **on), cluster
        )


if __name__ == "__main__":
    print_table(HEADER, rows())

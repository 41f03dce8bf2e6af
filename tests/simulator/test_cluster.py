import socket

import pytest
from distributed import LocalCluster

from secondhand.analytic import solve
from secondhand.experiments import sweep
from secondhand.models import load
from secondhand.models.examples.lease import Lease
from secondhand.simulator import cluster, simulate


def test_a_cluster_gives_the_one_machine_result_even_if_a_worker_is_killed(command):
    scenario, vary = solve(load("mechatronic")).scenario, {"past_age": [1000, 2000, 3000]}
    alone, swept = simulate(scenario, 3_000_000, 5, jobs=1), sweep(load("mechatronic"), vary, jobs=1)

    class Local(Lease):
        """No worker can import it."""

    own_model = simulate(Local(users=2, degree=0.5), 20_000, 5, jobs=1)
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as local:
        victim, done = next(iter(local.workers.values())).process.process, []

        def progress(label, runs, total):
            done.append(runs)
            if len(done) == 10:
                victim.kill()

        with cluster(local.scheduler_address):
            assert simulate(scenario, 3_000_000, 5, progress=progress).metrics == alone.metrics
            assert sweep(load("mechatronic"), vary).equals(swept)
            assert simulate(Local(users=2, degree=0.5), 20_000, 5).metrics == own_model.metrics
        assert not victim.is_alive()
        assert local.scheduler.n_tasks >= len(done) > 20
        words = ["run", "appliance", "--runs", 2000, "--seed", 1, "--json"]
        assert command(*words, "--cluster", local.scheduler_address).json == command(*words).json


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{port}", "nonsense://127.0.0.1:{port}"])
def test_an_unreachable_scheduler_is_a_clear_error(command, address):
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        found = command(
            "simulate", "mechatronic", "--cluster", address.format(port=reserved.getsockname()[1])
        )
    assert (found.status, found.out) == (2, "")
    assert "no Dask scheduler answers" in found.err

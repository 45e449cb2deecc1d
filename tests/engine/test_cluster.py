"""A real scheduler and two worker processes on this machine."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import pytest
from standalone import ROOT

from codasim.engine import CanceledError, CodasimError, Compute, Grid, Progress
from codasim.engine.population import Modeling, model_populations
from codasim.engine.simulation import cluster
from codasim.engine.simulation.job import Simulation
from codasim.engine.simulation.sequential import SimulationOptions
from support.data import drawn_from, tangled_model

distributed = pytest.importorskip("distributed")
WORKER = """
import asyncio, sys, distributed
async def main():
    local = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0")
    async with distributed.Worker(sys.argv[1], nthreads=1, **local) as worker:
        await worker.finished()
asyncio.run(main())
"""


class Cluster:
    def __init__(self, folder, cleanup):
        self.folder, self.cleanup = folder, cleanup
        shutil.copytree(
            ROOT / "engine",
            folder / "codasim" / "engine",
            ignore=shutil.ignore_patterns("__pycache__"),
        )
        shutil.copy(ROOT / "__init__.py", folder / "codasim")
        scheduler = cleanup.enter_context(
            distributed.LocalCluster(
                n_workers=0,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                processes=True,
                silence_logs=50,
            )
        )
        self.address = scheduler.scheduler_address
        self.client = cleanup.enter_context(distributed.Client(self.address, set_as_default=False))

    def add_workers(self, count):
        expected = len(self.client.nthreads()) + count
        workers = [
            subprocess.Popen(
                [sys.executable, "-c", WORKER, self.address],
                cwd=self.folder,
                env={**os.environ, "PYTHONPATH": str(self.folder)},
                stderr=subprocess.DEVNULL,
            )
            for _ in range(count)
        ]
        for worker in workers:
            self.cleanup.callback(worker.wait)
            self.cleanup.callback(worker.kill)
        self.client.wait_for_workers(expected, timeout=60)
        return workers

    def executing(self):
        return sum(self.client.run(lambda dask_worker: len(dask_worker.active_threads)).values())


@pytest.fixture
def machines(tmp_path):
    with ExitStack() as cleanup:
        yield Cluster(tmp_path, cleanup)


def job(side, count):
    populations = model_populations(
        drawn_from(tangled_model(), 30, (side, side)),
        Modeling(models={None: tangled_model()}),
        Progress().muted(),
    )
    return Simulation(
        populations, Grid(0, side, 1, 1, side, side), SimulationOptions(count, paths=2)
    )


def test_a_cluster_gives_the_local_result_even_if_a_worker_is_killed(machines):
    workers, simulation = machines.add_workers(2), job(120, 24)
    local = simulation.stream().collect().array
    remote = Compute(scheduler=machines.address, memory=3_000_000)
    np.testing.assert_allclose(simulation.stream(remote).collect().array, local, rtol=0, atol=1e-5)

    class Killer(Progress):
        def show(self, fraction):
            if fraction > 0.1:
                workers[0].kill()

    np.testing.assert_allclose(
        simulation.stream(remote, Killer()).collect().array, local, rtol=0, atol=1e-5
    )
    assert len(machines.client.nthreads()) == 1


def test_canceling_frees_the_workers(machines):
    machines.add_workers(2)

    class WhenBusy(Progress):
        def is_canceled(self):
            return machines.executing() == 2

    with pytest.raises(CanceledError):  # on numpy this job would keep the workers busy for minutes
        job(1500, 2).stream(Compute("numpy", scheduler=machines.address), WhenBusy()).collect()
    deadline = time.monotonic() + 30
    while machines.executing() and time.monotonic() < deadline:
        time.sleep(0.2)
    assert machines.executing() == 0


def test_no_workers_or_another_version_is_explained(machines):
    compute = Compute(scheduler=machines.address)
    with pytest.raises(CodasimError, match="has no workers"):
        job(10, 2).stream(compute).collect()
    with (machines.folder / "codasim" / "engine" / "text.py").open("a") as file:
        file.write("# another version\n")
    machines.add_workers(1)
    with pytest.raises(CodasimError, match="has another version"):
        job(10, 2).stream(compute).collect()


def test_an_unreachable_scheduler_is_explained(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as unused:  # ours, and not listening
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(CodasimError, match="No Dask scheduler answers"):
            job(10, 2).stream(
                Compute(scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
            ).collect()

"""A real scheduler and two worker processes on this machine."""

import socket
import time
from contextlib import ExitStack

import numpy as np
import pytest

from codasim.engine import CanceledError, CodasimError, Compute, Grid, Progress
from codasim.engine.population.modeling import Modeling, model_populations
from codasim.engine.simulation import cluster
from codasim.engine.simulation.job import Simulation
from codasim.engine.simulation.sequential import SimulationOptions
from support.cluster import Cluster
from support.data import drawn_from, tangled_model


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

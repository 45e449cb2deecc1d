"""A real scheduler and two worker processes on this machine."""

import signal
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from codasim.engine import CanceledError, CodasimError, Compute, Grid, Progress
from codasim.engine.kriging.search import Search
from codasim.engine.population.modeling import Modeling, model_populations
from codasim.engine.simulation import scheduler
from codasim.engine.simulation.job import Simulation
from codasim.engine.simulation.options import SimulationOptions
from support.cluster import Cluster, distributed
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


def test_workers_too_small_for_the_grid_share_one_realization_and_one_is_killed(machines):
    """Whole, its nine million cells would take over 700 MB."""
    workers, simulation = machines.add_workers(2, "600 MB"), job(3000, 1)
    simulation = replace(simulation, options=SimulationOptions(1, search=Search(8)))
    remote, at_once = Compute(scheduler=machines.address, memory=200_000_000), []
    with pytest.raises(CodasimError, match="too many for the memory budget"):
        replace(simulation, tile_points=0).stream(remote)

    class Killer(Progress):
        def show(self, fraction):
            if fraction < 0.6:
                at_once.append(machines.executing())
            else:
                workers[0].kill()

    found = simulation.stream(remote, Killer()).collect().array
    (local,) = simulation.part(simulation.tiles[-1]).pieces([0], Compute(), Progress())
    np.testing.assert_allclose(found[:, local.cells], local.values, rtol=0, atol=1e-5)
    (peak,) = machines.client.run(lambda: Path("/proc/self/status").read_text()).values()
    assert int(peak.split("VmHWM:")[1].split()[0]) < 600_000 and max(at_once) == 2
    assert np.abs(found).max() < 20 and found.std(axis=1).min() > 0.5


def test_workers_that_are_paused_for_good_end_the_run(machines, monkeypatch):
    monkeypatch.setattr(scheduler, "WORKERLESS_SECONDS", 2)
    machines.add_workers(1, "20 MB")
    with pytest.raises(CodasimError, match="paused for lack of memory"):
        job(20, 40).stream(Compute("numpy", memory=100_000, scheduler=machines.address)).collect()


def cancel_when_busy(machines, workers):
    class WhenBusy(Progress):
        def is_canceled(self):
            return machines.executing() == workers

    machines.add_workers(workers)
    with pytest.raises(CanceledError):  # on numpy this job would keep the workers busy for minutes
        job(1500, 2).stream(Compute("numpy", scheduler=machines.address), WhenBusy()).collect()


def test_canceling_frees_the_workers(machines):
    cancel_when_busy(machines, 2)
    assert becomes_idle(machines)


def test_canceling_frees_a_worker_whose_task_is_not_yet_known_to_be_sent(machines, monkeypatch):
    submit, run_has_ended = distributed.Client.submit, threading.Event()

    def answer_late(*arguments, **options):
        future = submit(*arguments, **options)
        run_has_ended.wait(60)
        return future

    monkeypatch.setattr(distributed.Client, "submit", answer_late)
    cancel_when_busy(machines, 1)
    run_has_ended.set()
    assert becomes_idle(machines)


def becomes_idle(machines):
    deadline = time.monotonic() + 30
    while machines.executing() and time.monotonic() < deadline:
        time.sleep(0.2)
    return machines.executing() == 0


class Mishap(Progress):
    """Calls an action once: when the run says those words, or else when a worker is busy."""

    def __init__(self, machines, action, words="", cancels=False):
        self.machines, self.action, self.words, self.cancels = machines, action, words, cancels
        self.happened = None

    def happen(self):
        self.action()
        self.happened = time.monotonic()

    def status(self, text):
        if self.words and text.startswith(self.words):
            self.happen()

    def show(self, fraction):
        if not self.words and not self.happened and self.machines.executing():
            self.happen()

    def is_canceled(self):  # late enough for the run to be waiting for the scheduler
        return bool(self.cancels and self.happened and time.monotonic() > self.happened + 1)


def error_while_frozen(machines, words="", cancels=False):
    """The run has to end while the scheduler is still stopped."""
    freeze = Mishap(
        machines, lambda: machines.scheduler.send_signal(signal.SIGSTOP), words, cancels
    )
    stream = job(1500, 2).stream(Compute("numpy", scheduler=machines.address), freeze)
    with ThreadPoolExecutor(1) as pool:
        try:
            return pool.submit(stream.collect).exception(timeout=45)
        finally:
            machines.scheduler.send_signal(signal.SIGCONT)


@pytest.mark.parametrize("words", ["Connecting", "Simulating on", ""])
def test_cancel_works_while_the_scheduler_is_silent(words, machines):
    machines.add_workers(1)
    assert isinstance(error_while_frozen(machines, words, cancels=True), CanceledError)
    assert becomes_idle(machines)


def test_a_scheduler_that_stays_silent_is_given_up(machines, monkeypatch):
    machines.add_workers(1)
    monkeypatch.setattr(scheduler, "SILENT_SECONDS", 5)
    assert "has not answered for 5 seconds" in str(error_while_frozen(machines))


@pytest.mark.parametrize("words", ["Simulating on", ""])
def test_a_scheduler_that_dies_is_named_as_the_cause(words, machines):
    machines.add_workers(1)
    death = Mishap(machines, lambda: (machines.client.close(), machines.scheduler.kill()), words)
    with pytest.raises(CodasimError, match=f'scheduler at "{machines.address}" has stopped'):
        job(1500, 2).stream(Compute("numpy", scheduler=machines.address), death).collect()


def test_losing_every_worker_is_named_as_the_cause(machines, monkeypatch):
    (worker,) = machines.add_workers(1)
    monkeypatch.setattr(scheduler, "WORKERLESS_SECONDS", 1)
    death = Mishap(machines, worker.kill)
    with pytest.raises(CodasimError, match="has lost all its workers"):
        job(1500, 2).stream(Compute("numpy", scheduler=machines.address), death).collect()


def test_no_workers_or_another_version_is_explained(machines):
    compute = Compute(scheduler=machines.address)
    with pytest.raises(CodasimError, match="has no workers"):
        job(10, 2).stream(compute).collect()
    machines.use_a_copy()
    with (machines.folder / "codasim" / "engine" / "text.py").open("a") as file:
        file.write("# another version\n")
    machines.add_workers(1)
    with pytest.raises(CodasimError, match="has another version"):
        job(10, 2).stream(compute).collect()


def test_an_unreachable_scheduler_is_explained(monkeypatch):
    monkeypatch.setattr(scheduler, "CONNECT_SECONDS", 1)
    with socket.socket() as unused:  # ours, and not listening
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(CodasimError, match="No Dask scheduler answers"):
            job(10, 2).stream(
                Compute(scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
            ).collect()

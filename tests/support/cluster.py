"""A real scheduler, and worker processes on this machine."""

import os
import shutil
import subprocess
import sys

import pytest
from standalone import ROOT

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

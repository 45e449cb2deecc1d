"""A real scheduler and real workers, each a process on this machine."""

import os
import shutil
import subprocess
import sys

import pytest
from standalone import ROOT

distributed = pytest.importorskip("distributed")
SCHEDULER = """
import asyncio, distributed
async def main():
    local = dict(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0")
    async with distributed.Scheduler(**local) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(main())
"""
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
        self.scheduler = self._start(SCHEDULER, stdout=subprocess.PIPE, text=True)
        self.address = self.scheduler.stdout.readline().strip()
        self.client = cleanup.enter_context(distributed.Client(self.address, set_as_default=False))

    def _start(self, program, *arguments, **options):
        process = subprocess.Popen(
            [sys.executable, "-c", program, *arguments],
            cwd=self.folder,
            env={**os.environ, "PYTHONPATH": str(self.folder)},
            stderr=subprocess.DEVNULL,
            **options,
        )
        self.cleanup.enter_context(process)
        self.cleanup.callback(process.kill)
        return process

    def add_workers(self, count):
        expected = len(self.client.nthreads()) + count
        workers = [self._start(WORKER, self.address) for _ in range(count)]
        self.client.wait_for_workers(expected, timeout=60)
        return workers

    def executing(self):
        return sum(self.client.run(lambda dask_worker: len(dask_worker.active_threads)).values())

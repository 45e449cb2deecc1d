"""A real scheduler and real workers, each a process on this machine."""

import os
import shutil
import subprocess
import sys

import pytest
from standalone import ROOT

distributed = pytest.importorskip("distributed")
SCHEDULER = """
import asyncio, distributed, standalone
standalone.import_checkout()  # newer schedulers unpickle the tasks
async def main():
    local = dict(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0")
    async with distributed.Scheduler(**local) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(main())
"""
WORKER = """
import asyncio, sys, distributed, standalone
standalone.import_checkout()
async def main():
    local = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0", memory_limit=sys.argv[2])
    async with distributed.Worker(sys.argv[1], nthreads=1, **local) as worker:
        await worker.finished()
asyncio.run(main())
"""


class Cluster:
    def __init__(self, folder, cleanup):
        self.folder, self.cleanup, self.root = folder, cleanup, ROOT
        self.scheduler = self._start(SCHEDULER, stdout=subprocess.PIPE, text=True)
        self.address = self.scheduler.stdout.readline().strip()
        self.client = cleanup.enter_context(distributed.Client(self.address, set_as_default=False))

    def _start(self, program, *arguments, **options):
        process = subprocess.Popen(
            [sys.executable, "-c", program, *arguments],
            cwd=self.folder,
            # Freed memory is given back, as the command "dask worker" arranges it.
            env={
                **os.environ,
                "PYTHONPATH": str(self.root / "scripts"),
                "MALLOC_TRIM_THRESHOLD_": "65536",
            },
            stderr=subprocess.DEVNULL,
            **options,
        )
        self.cleanup.enter_context(process)
        self.cleanup.callback(process.kill)
        return process

    def use_a_copy(self):
        """For the workers that are added from now on. They have to compile the kernels again."""
        self.root = self.folder / "codasim"
        for name in ("engine", "scripts"):
            shutil.copytree(ROOT / name, self.root / name, ignore=shutil.ignore_patterns("*.pyc"))
        shutil.copy(ROOT / "__init__.py", self.root)

    def add_workers(self, count, memory_limit="auto"):
        expected = len(self.client.nthreads()) + count
        workers = [self._start(WORKER, self.address, memory_limit) for _ in range(count)]
        self.client.wait_for_workers(expected, timeout=60)
        return workers

    def executing(self):
        return sum(self.client.run(lambda dask_worker: len(dask_worker.active_threads)).values())

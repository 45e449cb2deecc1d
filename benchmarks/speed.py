"""Times CoDaSim beside its peers in one run, and checks every result. Prints Markdown tables.

Usage: speed.py [--peers PYTHON] [JOB ...], where PYTHON has boitata, geone, gstlearn and krigekit.
"""

from __future__ import annotations

import argparse
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import ours
from jobs import JOBS, NEIGHBORS, Job
from standalone import leave

from codasim.engine import Compute

HERE = Path(__file__).resolve().parent
PEERS = {
    "W1": ("gstat", "gstlearn", "boitata", "geone"),
    "W1+": ("gstat",),
    "W2": ("boitata", "geone"),
    "W3": ("gstat", "krigekit"),
}
QUICK_SECONDS = 10  # what is quicker than this is repeated, for peers as for us
REPEATS = 5


def timed(work):
    """The median seconds of some runs after a first, which compiles, and the last result."""
    work()
    seconds = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), result


def run_peer(peer: str, name: str, folder: Path, python: str):
    job = JOBS[name]
    sizes = map(str, (job.columns, job.rows, job.cell, job.realizations, NEIGHBORS))
    command = (
        ["Rscript", HERE / "gstat.R", folder, *sizes]
        if peer == "gstat"
        else [python, HERE / "peers.py", peer, name, folder]
    )
    seconds = []
    while not seconds or (seconds[0] < QUICK_SECONDS and len(seconds) < REPEATS):
        seconds.append(
            float(
                subprocess.run(
                    command, check=True, stdout=subprocess.PIPE, text=True
                ).stdout.split()[-1]
            )
        )
    return float(np.median(seconds)), np.fromfile(folder / "result.bin")


def write_inputs(job: Job, samples: np.ndarray, folder: Path) -> None:
    np.savetxt(folder / "samples.csv", samples, delimiter=",", header="x,y,a,b,c", comments="")
    lines = ["shape,range," + ",".join(a + b for a in "abc" for b in "abc")]
    for one in ours.model_of(job).structures:
        reach = {"nugget": 0, "spherical": 1, "exponential": 1 / 3}[one.shape] * one.ranges[0]
        lines.append(",".join([one.shape[:3].capitalize(), *map(str, [reach, *one.sill.ravel()])]))
    (folder / "model.csv").write_text("\n".join(lines) + "\n")


def random_numbers(job: Job):
    def draw(seed):
        np.random.Generator(np.random.SFC64(seed)).standard_normal(
            3 * job.columns * job.rows, np.float32
        )

    def work():
        with ThreadPoolExecutor(Compute().threads) as pool:
            list(pool.map(draw, range(job.realizations)))

    return work


def benchmark(name: str, python: str | None, folder: Path) -> None:
    job, samples = JOBS[name], JOBS[name].samples()
    write_inputs(job, samples, folder)
    results = {
        "CoDaSim": timed(ours.engine(job, samples, Compute("numba"))),
        "CoDaSim, one thread": timed(ours.engine(job, samples, Compute("numba", 1))),
    }
    if name == "W1":
        results["CoDaSim without numba"] = timed(ours.engine(job, samples, Compute("numpy")))
        work, read = ours.inside_qgis(job, folder)
        results["CoDaSim, layer to GeoTIFF in QGIS"] = timed(work)[0], read()
    for peer in PEERS[name]:
        if python or peer == "gstat":
            results[peer] = run_peer(peer, name, folder, python)
    checks = "Direct error | Cross error" if job.realizations else "Estimates off | Variances off"
    print(f"\n| {name} | Seconds | × CoDaSim's | {checks} |\n|---|--:|--:|--:|--:|")
    for label, (seconds, result) in results.items():
        if job.realizations:
            errors = [f"{one:.3f}" for one in job.variogram_errors(result)]
        else:
            apart = np.abs(result.reshape(2, -1) - results["gstat"][1].reshape(2, -1))
            errors = [f"{one:.4%}" for one in (apart > 1e-5).mean(axis=1)]
        print(
            f"| {label} | {seconds:.3g} | {seconds / results['CoDaSim'][0]:.1f} | "
            f"{' | '.join(errors)} |",
            flush=True,
        )
    if name == "W1":
        floor = timed(random_numbers(job))[0]
        print(
            f"| Its random numbers alone | {floor:.2g} | {floor / results['CoDaSim'][0]:.2f} | | |"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", help="a Python that has the peers; without it only gstat runs")
    parser.add_argument("jobs", nargs="*", default=list(JOBS))
    arguments = parser.parse_args()
    for one in arguments.jobs:
        with tempfile.TemporaryDirectory() as scratch:
            benchmark(one, arguments.peers, Path(scratch))
    leave()

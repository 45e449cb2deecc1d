"""Times CoDaSim beside its peers in one run, and checks every result. Prints Markdown tables.

Usage: speed.py [--peers PYTHON] [JOB ...], where PYTHON has boitata, geone, gstlearn and krigekit.
Each ratio is within one run, and is given as the median and range of three.
"""

from __future__ import annotations

import argparse
import logging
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
#: These take minutes and are never the fastest, so they are in the first run only.
ONCE = {("W1", "gstlearn"), ("W1+", "gstat"), ("W2", "geone"), ("W3", "gstat")}
QUICK_SECONDS = 2  # what is quicker than this is repeated, for peers as for us
RUNS, REPEATS = 3, 5
OURS, DEFAULTS, FLOOR = "CoDaSim", "CoDaSim with its defaults", "Its random numbers alone"


def timed(work):
    """The median seconds, and the last result."""
    seconds = []
    while not seconds or (seconds[0] < QUICK_SECONDS and len(seconds) < REPEATS):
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


def one_run(name: str, python: str | None, folder: Path, is_first: bool):
    job, samples = JOBS[name], JOBS[name].samples()
    write_inputs(job, samples, folder)
    results = {
        OURS: timed(ours.engine(job, samples, Compute("numba"))),
        DEFAULTS: timed(ours.with_defaults(job, samples)),
    }
    if name == "W1":
        results["CoDaSim without numba"] = timed(ours.engine(job, samples, Compute("numpy")))
        work, read = ours.inside_qgis(job, folder)
        results["CoDaSim, layer to GeoTIFF in QGIS"] = timed(work)[0], read()
        results[FLOOR] = timed(random_numbers(job))
    for peer in PEERS[name]:
        if (python or peer == "gstat") and (is_first or (name, peer) not in ONCE):
            results[peer] = run_peer(peer, name, folder, python)
    return results


def errors_of(job: Job, results, label: str) -> list[str]:
    """With its defaults CoDaSim fits a model of its own, which these do not describe."""
    if label in (DEFAULTS, FLOOR):
        return ["", ""]
    if job.realizations:
        return [f"{one:.3f}" for one in job.variogram_errors(results[label][1])]
    apart = np.abs(results[label][1].reshape(2, -1) - results["gstat"][1].reshape(2, -1))
    return [f"{one:.4%}" for one in (apart > 1e-5).mean(axis=1)]


def benchmark(name: str, python: str | None, folder: Path) -> None:
    runs = [one_run(name, python, folder, not number) for number in range(RUNS)]

    def ratios(label: str, ours: str) -> str:
        found = [run[label][0] / run[ours][0] for run in runs if label in run]
        return f"{np.median(found):.3g}" + f" ({min(found):.3g}–{max(found):.3g})" * (
            len(found) > 1
        )

    checks = (
        "Direct error | Cross error" if JOBS[name].realizations else "Estimates off | Variances off"
    )
    print(f"\n| {name} | Seconds | × CoDaSim's | × its defaults' | {checks} |")
    for label in runs[0]:
        seconds = np.median([run[label][0] for run in runs if label in run])
        cells = [
            ratios(label, OURS),
            ratios(label, DEFAULTS),
            *errors_of(JOBS[name], runs[0], label),
        ]
        print(f"| {label} | {seconds:.3g} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", help="a Python that has the peers; without it only gstat runs")
    parser.add_argument("jobs", nargs="*", default=list(JOBS))
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    ours.with_defaults(JOBS["W1"], JOBS["W1"].samples())()  # which compiles, and imports
    for one in arguments.jobs:
        with tempfile.TemporaryDirectory() as scratch:
            benchmark(one, arguments.peers, Path(scratch))
    leave()

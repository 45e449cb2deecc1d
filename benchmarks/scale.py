"""Whole jobs inside QGIS: seconds, peak memory and the longest wait for Cancel, as Markdown.

Usage: scale.py WINDARLING_CSV [CASE ...]. Each case runs in a process of its own.
"""

from __future__ import annotations

import os
import resource
import subprocess
import sys
import tempfile
import time

import numpy as np
import ours  # noqa: F401  (makes the checkout importable)
import pandas as pd
from standalone import ROOT, leave

sys.path.insert(0, str(ROOT / "tests"))

FIVE = list("abcde")


def synthetic(count, dimensions):
    """Five parts with smooth patterns and noise, in a box of 2000 × 2000 × 250."""
    generator = np.random.default_rng(0)
    points = generator.random((count, dimensions)) * [2000, 2000, 250][:dimensions]
    waves = np.cos(
        points @ generator.normal(0, 0.008, (dimensions, 60)) + generator.uniform(0, 7, 60)
    )
    parts = np.exp(
        waves @ generator.normal(0, 0.08, (60, 5)) + generator.normal(0, 0.15, (count, 5))
    )
    return pd.DataFrame(
        np.hstack([points, 100 * parts / parts.sum(axis=1, keepdims=True)]),
        columns=[*"xyz"[:dimensions], *FIVE],
    )


def measure(case: str, windarling: str) -> None:
    from codasim.engine.core.progress import Journal
    from support import data, toolbox

    asked, is_canceled = [], Journal.is_canceled
    Journal.is_canceled = lambda self: asked.append(time.perf_counter()) or is_canceled(self)
    outputs = dict.fromkeys(
        ["ETYPE", "UNCERTAINTY", "SUM", "OUTPUT_MODEL", "REPORT"], toolbox.TEMPORARY
    )
    kind, _, size = case.removesuffix("/numpy").partition(":")
    if kind == "samples":
        given = {"INPUT": toolbox.layer_of(synthetic(int(size), 2)), "PARTS": FIVE, **outputs}
    elif kind == "blocks":
        levels = round(int(size) ** (1 / 3) / 2.154)
        box = {
            "EXTENT": "0,2000,0,2000",
            "CELL_SIZE": 2000 / round((int(size) / levels) ** 0.5),
            "Z_MIN": 0,
            "Z_MAX": 250,
            "BLOCK_HEIGHT": 250 / levels,
        }
        given = {
            "INPUT": toolbox.layer_of(synthetic(5000, 3)),
            "PARTS": FIVE,
            "REALIZATIONS": 20,
            **box,
        }
    elif kind == "windarling":
        holes = pd.read_csv(windarling).rename(columns={"Easting": "x", "Northing": "y"})
        given = {"INPUT": toolbox.layer_of(holes, crs=""), "PARTS": data.IRON, **outputs}
    else:
        given = {"INPUT": toolbox.onupi_layer(), "PARTS": data.PARTS, **outputs}
    asked.append(time.perf_counter())
    result = toolbox.run("simulatecompositions", **given)["OUTPUT"]
    ends = [asked[0], time.perf_counter()]
    if kind == "blocks":
        toolbox.run("summarize", INPUT=result, UNCERTAINTY=toolbox.TEMPORARY)
        ends.append(time.perf_counter())
        toolbox.run(
            "gradetonnage", INPUT=result, VARIABLE="a", DENSITY=2.7, REPORT=toolbox.TEMPORARY
        )
        ends.append(time.perf_counter())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    wait = np.diff(sorted([*asked, ends[-1]])).max()
    print(
        f"| {case} | {' + '.join(f'{one:.1f}' for one in np.diff(ends))} | {peak:.2f} | "
        f"{wait:.1f} |"
    )


CASES = [
    "first",
    "onupi",
    "onupi/numpy",
    "windarling",
    "windarling/numpy",
    "samples:7800",
    "samples:78000",
    "samples:78000/numpy",
    "blocks:100000",
    "blocks:1000000",
    "blocks:1000000/numpy",
    "blocks:10000000",
]

if __name__ == "__main__":
    if os.environ.get("CODASIM_CASE"):
        measure(os.environ["CODASIM_CASE"], sys.argv[1])
        leave()
    print("| Case | Seconds | Peak GB | Longest wait (s) |\n|---|--:|--:|--:|", flush=True)
    with tempfile.TemporaryDirectory() as cache:  # empty, so that the first case compiles
        for name in sys.argv[2:] or CASES:
            backend = "numpy" if name.endswith("/numpy") else "numba"
            settings = {"CODASIM_CASE": name, "CODASIM_CACHE": cache, "CODASIM_BACKEND": backend}
            subprocess.run(
                [sys.executable, "-W", "ignore", __file__, sys.argv[1]],
                env={**os.environ, **settings},
                check=True,
            )

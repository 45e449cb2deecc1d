"""Whole jobs inside QGIS: seconds, peak memory and the longest wait for Cancel, as Markdown.

Usage: scale.py WINDARLING_CSV [CASE ...]. Each case runs in a process of its own, and those that
are named several times give their median and range. A case may end in /numpy; in /1.0.0 for that
release, from git; and in /plain for its settings.
"""

from __future__ import annotations

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

ROOT, FIRST_RELEASE = Path(__file__).resolve().parents[1], "dbc61a2"
FIVE = list("abcde")
SEAM_JOBS = ("seamstack", "seammodel")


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


def blocks(count: int) -> dict[str, object]:
    levels = round(count ** (1 / 3) / 2.154)
    return {
        "EXTENT": "0,2000,0,2000",
        "CELL_SIZE": 2000 / round((count / levels) ** 0.5),
        "Z_MIN": 0,
        "Z_MAX": 250,
        "BLOCK_HEIGHT": 250 / levels,
        "REALIZATIONS": 20 if count < 10**8 else 2,
    }


def lode(toolbox, azimuth: float) -> dict[str, object]:
    """2000 × 100 × 250, in blocks of 6.25."""
    turn = np.exp(-1j * np.radians(azimuth))
    holes, ends = synthetic(1000, 3), np.array([0, 100, 100 + 2000j, 2000j, 0]) * turn
    places = (holes.x / 20 + 1j * holes.y).to_numpy() * turn
    outline = ", ".join(f"{one.real:.6f} {one.imag:.6f}" for one in ends)
    return {
        "INPUT": toolbox.layer_of(holes.assign(x=places.real, y=places.imag)),
        "BOUNDARY": toolbox.layer_of({"id": [1]}, [f"Polygon(({outline}))"], "Polygon"),
        **dict.fromkeys(["CELL_SIZE", "BLOCK_HEIGHT"], 6.25),
        "Z_MIN": 0,
        "Z_MAX": 250,
        "REALIZATIONS": 20,
    }


def pit(toolbox, count: int) -> dict[str, object]:
    """Two solids that fill most of the box, under a terrain that the model is flattened to."""
    from support import meshes

    folder, holes = Path(tempfile.mkdtemp()), synthetic(5000, 3)
    halves = {
        name: meshes.box((1400, 3000, 600), (x, 1000, 125), 10)
        for name, x in (("west", 289.2), ("east", 1710.8))
    }
    x, y = np.indices((200, 200)) / 20
    terrain = toolbox.write_raster(folder / "terrain.tif", [240 + 10 * np.sin(x) * np.cos(y)])
    return {
        **blocks(count),
        "INPUT": toolbox.layer_of(holes.assign(side=np.where(holes.x < 1000, "west", "east"))),
        "SOLIDS": meshes.stl(folder / "halves.stl", **halves),
        "TOP": terrain,
        "FLATTEN": 2,
        "DOMAIN": "side",
    }


def seams(toolbox, count: float, with_stack: bool) -> dict[str, object]:
    """The three seams of the example in 108 holes, or the lowest alone."""
    import build_seams

    collars, log = (toolbox.layer_of(one, kind="None") for one in build_seams.drilled(130)[:2])
    picks = toolbox.run("compositeseam", COLLARS=collars, LITHOLOGY=log, EACH_SEAM=True)["OUTPUT"]
    given = {"INPUT": picks, "EXTENT": "0,1600,0,1200", "CELL_SIZE": (1600 * 1200 / count) ** 0.5}
    outputs = ["SIMULATED", "STRIP_RATIO", "REPORT", "SUBCROP" if with_stack else "OUTLINE"]
    if not with_stack:
        picks.setSubsetString("seam = 'Lower'")
    return {**given, "REALIZATIONS": 2, **dict.fromkeys(outputs, toolbox.TEMPORARY)}


def parameters(case: str, windarling: str) -> dict[str, object]:
    from support import data, toolbox

    kind, _, size = case.partition("/")[0].partition(":")
    outputs = dict.fromkeys(
        ["ETYPE", "UNCERTAINTY", "SUM", "OUTPUT_MODEL", "REPORT"], toolbox.TEMPORARY
    )
    if kind == "samples":
        return {"INPUT": toolbox.layer_of(synthetic(int(size), 2)), "PARTS": FIVE, **outputs}
    if kind == "lode":
        return {"PARTS": FIVE, **lode(toolbox, float(size))}
    if kind == "lode-in-box":
        half = (float(size) / 40) ** 0.5 * 6.25 // 12.5 * 6.25
        return {"PARTS": FIVE, "EXTENT": f"{-half},{half},{-half},{half}", **lode(toolbox, 45)}
    if kind in SEAM_JOBS:
        return seams(toolbox, float(size), kind == "seamstack")
    if kind == "pit":
        return {"PARTS": FIVE, **pit(toolbox, int(float(size)))}
    if kind in ("blocks", "outputs"):
        given = {"INPUT": toolbox.layer_of(synthetic(5000, 3)), "PARTS": FIVE}
        return {**given, **blocks(int(float(size))), **(outputs if kind == "outputs" else {})}
    if kind == "windarling":
        holes = pd.read_csv(windarling).rename(columns={"Easting": "x", "Northing": "y"})
        return {"INPUT": toolbox.layer_of(holes, crs=""), "PARTS": data.IRON, **outputs}
    return {"INPUT": toolbox.onupi_layer(), "PARTS": data.PARTS, **outputs}


def measure(case: str, windarling: str, root: str) -> None:
    """Prints the seconds of up to three steps, the peak GB, the file's MB and the longest wait."""
    sys.path[:0] = [f"{root}/scripts", f"{root}/tests"]
    import standalone

    standalone.import_checkout()
    from codasim.engine import Progress
    from support import toolbox

    given, asked, check = parameters(case, windarling), [], Progress.check
    given.update({"TRANSFORM": 0, "PARAMETER_UNCERTAINTY": 1} if "/plain" in case else {})
    Progress.check = lambda self: asked.append(time.perf_counter()) or check(self)
    ends = [time.perf_counter()]
    job = next(filter(case.startswith, SEAM_JOBS), "simulatecompositions")
    result = toolbox.run(job, **given)["OUTPUT"]
    ends.append(time.perf_counter())
    if case.startswith(("blocks", "lode", "pit")) and "/" not in case:
        toolbox.run("summarize", INPUT=result, UNCERTAINTY=toolbox.TEMPORARY)
        ends.append(time.perf_counter())
        toolbox.run("gradetonnage", INPUT=result, VARIABLE="a", DENSITY=2.7)
        ends.append(time.perf_counter())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    seconds, wait = np.r_[np.diff(ends), [np.nan] * 2][:3], np.diff(sorted(asked + ends)).max()
    print(json.dumps([*seconds, peak, os.path.getsize(result) / 1e6, wait]), flush=True)
    standalone.leave()


COMPARED = [
    *(f"{job}{how}" for job in ("windarling", "outputs:1e6") for how in ("", "/plain", "/1.0.0")),
    *("blocks:1e6", "blocks:1e6/numpy", "blocks:1e6/numpy/1.0.0", "lode:0", "lode:45"),
]
CASES = [
    "first",
    "onupi",
    "onupi/numpy",
    "samples:78000",
    *COMPARED * 3,
    "lode-in-box:66e6",
    "lode-in-box:1e9",
    "blocks:1e7",
    "blocks:1e8",
    "pit:1e8",
    "seamstack:2e7",
    "seammodel:1e8",
]


def in_its_own_process(case: str, windarling: str, folder: Path) -> list[float]:
    root = folder / "release" if "/1.0.0" in case else ROOT
    if not root.exists():
        root.mkdir()
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", FIRST_RELEASE])
        subprocess.run(["tar", "-x", "-C", root], input=archive, check=True)
        in_its_own_process("onupi/1.0.0", windarling, folder)  # which compiles
    with tempfile.TemporaryDirectory() as scratch:
        settings = {
            "CODASIM_CASE": case,
            "CODASIM_CACHE": str(folder / "cache"),
            "CODASIM_BACKEND": "numpy" if "/numpy" in case else "numba",
            "TMPDIR": scratch,
        }
        command = [sys.executable, "-W", "ignore", __file__, windarling, root]
        output = subprocess.check_output(command, env={**os.environ, **settings}, text=True)
    print(case, output.splitlines()[-1], file=sys.stderr, flush=True)
    return json.loads(output.splitlines()[-1])


def main(windarling: str, *cases: str) -> None:
    found: dict[str, list[list[float]]] = {}
    with tempfile.TemporaryDirectory() as folder:  # empty, so that the first case compiles
        for case in cases or CASES:
            found.setdefault(case, []).append(in_its_own_process(case, windarling, Path(folder)))
    print("| Case | Seconds | Summarize | Grade-tonnage | Peak GB | File MB | Wait (s) |")
    for case, runs in found.items():
        cells = ["" if np.isnan(one) else f"{one:.3g}" for one in np.median(runs, axis=0)]
        firsts = [one[0] for one in runs]
        cells[0] += f" ({min(firsts):.3g}–{max(firsts):.3g})" * (len(runs) > 1)
        print(f"| {case} | {' | '.join(cells)} |")


if __name__ == "__main__":
    if os.environ.get("CODASIM_CASE"):
        measure(os.environ["CODASIM_CASE"], *sys.argv[1:])
    main(*sys.argv[1:])

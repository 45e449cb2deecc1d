"""How often P10 to P90 holds the truth, on invented deposits. Prints the table of docs/accuracy.md.

Usage: coverage.py [DEPOSITS [FIRST_SEED [KIND:HOLES ...]]]
Defaults were settled on seeds below 1000; the default here starts at 1000.
"""

from __future__ import annotations

import logging
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from deposits import CELL, Deposit, deposit

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))
from standalone import import_checkout

import_checkout()

from codasim.engine import Compute, Grid, Progress  # noqa: E402
from codasim.engine.composition.logratio import closure  # noqa: E402
from codasim.engine.drillholes.seam import surface_populations  # noqa: E402
from codasim.engine.population.modeling import Modeling, model_populations  # noqa: E402
from codasim.engine.simulation.job import Simulation  # noqa: E402
from codasim.engine.simulation.options import SimulationOptions  # noqa: E402
from codasim.engine.space.samples import Samples  # noqa: E402
from codasim.engine.space.setting import Setting  # noqa: E402
from codasim.engine.space.zones import Zones  # noqa: E402

ROWS = "plain:30 plain:100 plain:300 parts:100 domains:60 unequal:100 3D:30 thickness:30"
MEASURES = ("mean", "ore", "panels", "points")
PANEL, REALIZATIONS = 8, 100


def simulations(kind: str, one: Deposit):
    """(realizations, levels, rows, columns) of the grade: by default, and with a fixed model."""
    holes, (levels, rows, columns) = one.holes, one.truth.shape
    grid = Grid(0, rows * CELL, CELL, CELL, columns, rows, 0, CELL if levels > 1 else None, levels)
    names = [name for name in ("grade", "guide", "trace", "major") if name in holes]
    samples = Samples(holes[[*"xyz"[: grid.dimensions]]], holes[names], names)
    zones = None
    if kind == "parts":
        whole = closure(np.column_stack([samples.values, 100 - samples.values.sum(axis=1)]), 100)
        samples = Samples(samples.coordinates, whole, (*names, "rest"), 100)
    if kind == "domains":
        samples = replace(samples, domains=holes["domain"].to_numpy(str))
        zones = Zones(["west", "east"], one.domains.ravel().astype(int))
    how = Modeling("automatic", uncertain=True)
    model = surface_populations if kind == "thickness" else model_populations
    populations = model(samples, how, Progress())
    fixed = [replace(own, model=replace(own.model, uncertainty=None)) for own in populations]
    for chosen in (populations, fixed):
        job = Simulation(chosen, grid, SimulationOptions(REALIZATIONS), Setting(zones))
        values = job.stream(Compute(threads=1)).collect().values(variables=["grade"])
        yield values.reshape(-1, *one.truth.shape).astype(float)


def measures(grades: np.ndarray, one: Deposit) -> dict[str, np.ndarray]:
    """For (..., levels, rows, columns) grades, (..., places) of each measure."""
    lead, (levels, rows, columns) = grades.shape[:-3], one.truth.shape
    flat = grades.reshape(*lead, -1)
    panels = grades.reshape(*lead, levels, rows // PANEL, PANEL, columns // PANEL, PANEL)
    return {
        "mean": flat.mean(axis=-1, keepdims=True),
        "ore": (flat >= np.quantile(one.truth, 0.85)).mean(axis=-1, keepdims=True),
        "panels": panels.mean(axis=(-1, -3, -5)).reshape(*lead, -1),
        "points": np.delete(flat, one.holes["cell"], axis=-1),
    }


def judged(grades: np.ndarray, one: Deposit) -> list[float]:
    """For each measure the share inside, then its interval score; then the error of the mean."""
    truth, found = measures(one.truth, one), measures(grades, one)
    inside, scores = [], []
    for name in MEASURES:
        low, high = np.quantile(found[name], [0.1, 0.9], axis=0)
        missed = np.maximum(low - truth[name], 0) + np.maximum(truth[name] - high, 0)
        inside.append(100 * (missed == 0).mean())
        scores.append((high - low + 10 * missed).mean() / truth[name].mean())
    return [*inside, *scores, 100 * (grades.mean() / one.truth.mean() - 1)]


def main(count: int = 120, first: int = 1000, *rows: str) -> None:
    print("| Deposits | Holes | Mean | Ore | Panels | Points | Score of mean | Of ore | Bias (%) |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    for kind, holes in (row.split(":") for row in rows or ROWS.split()):
        seeds = range(int(first), int(first) + int(count))
        made = [deposit(kind.replace("thickness", "plain"), int(holes), seed) for seed in seeds]
        results = np.array([[judged(own, one) for own in simulations(kind, one)] for one in made])
        hardest = np.array([one.skewed and one.clustered for one in made])
        groups = {kind: results, "of those, skewed and clustered": results[hardest]}
        for title, group in list(groups.items())[: 2 if kind == "plain" else 1]:
            now, known = group.mean(axis=0)
            cells = [f"{a:.0f} ({b:.0f})" for a, b in zip(now[:4], known[:4])]
            cells += [f"{a / b:.2f}" for a, b in zip(now[4:6], known[4:6])]
            cells.append(f"{now[-1]:+.1f} ({known[-1]:+.1f})")
            print(f"| {title} | {holes} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    main(*sys.argv[1:])

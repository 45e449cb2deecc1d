"""The figures of docs/accuracy.md, as Markdown tables.

Usage: accuracy.py WINDARLING_CSV [SECTION ...], with sections from SECTIONS below.
"""

from __future__ import annotations

import logging
import sys
import time
from dataclasses import replace
from itertools import product

import numpy as np
import ours  # noqa: F401  (makes the checkout importable)
import pandas as pd
from standalone import ROOT, leave

from codasim.engine import Compute, Grid, Progress, grid_around
from codasim.engine.kriging.search import Search
from codasim.engine.population.modeling import Modeling, model_populations
from codasim.engine.population.scoring import weighted
from codasim.engine.simulation.bound import choose_bound
from codasim.engine.simulation.constrained import METHODS, Constraint, constrained_populations
from codasim.engine.simulation.job import Simulation
from codasim.engine.simulation.options import SimulationOptions
from codasim.engine.space.coverage import within_reach
from codasim.engine.space.samples import Samples
from codasim.engine.validation.reproduction import reproduction_of

sys.path.insert(0, str(ROOT / "tests"))
from support import data, toolbox

QUIET = Progress()
DRILLED = 3.0  # meters from any of the 1,600 holes, which are about that far apart


def table(header, rows):
    print(f"\n| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def split(holes, remainder=0):
    holes = holes.assign(rest=1 - holes[data.IRON].sum(axis=1))
    return holes[holes.Hole_id % 4 == remainder], holes[holes.Hole_id % 4 != remainder]


def local(holes):
    return toolbox.layer_of(holes.drop(columns="rest"), crs="")


def prediction(holes):
    from codasim.engine import aitchison_distance
    from codasim.engine.composition.logratio import center

    rows, parts = [], [*data.IRON, "rest"]
    for remainder in range(4):
        known, unseen = split(holes, remainder)
        common = {"INPUT": local(known), "PARTS": data.IRON}
        kriged = toolbox.run(
            "krigecompositions", **common, TARGETS=local(unseen), OUTPUT_POINTS=toolbox.TEMPORARY
        )
        guesses = (
            toolbox.rows(kriged["OUTPUT_POINTS"])[parts].to_numpy(),
            center(known[parts].to_numpy()),
        )
        plain, mean = (aitchison_distance(unseen[parts].to_numpy(), one).mean() for one in guesses)
        scored = toolbox.run("crossvalidate", **common, TEST=local(unseen))["MEAN_DISTANCE"]
        rows.append([remainder, *(f"{one:.3f}" for one in (plain, scored, mean))])
    table(
        [
            "Hole id modulo 4",
            "Krige compositions",
            "Cross-validate",
            "The mean alone",
        ],
        rows,
    )


def at_unseen(holes, transform, remainder=0):
    """(realizations, parts, holes) in the cells of the unseen holes, and those holes."""
    known, unseen = split(holes, remainder)
    output = toolbox.run(
        "simulatecompositions", INPUT=local(known), PARTS=data.IRON, TRANSFORM=transform
    )["OUTPUT"]
    return toolbox.values_at(output, unseen.x, unseen.y).reshape(100, 7, -1), unseen


def intervals(holes):
    rows, parts = [], [*data.IRON, "rest"]
    for remainder, (transform, name) in product(range(4), ((3, "Automatic"), (0, "Normal scores"))):
        values, unseen = at_unseen(holes, transform, remainder)
        low, high = np.percentile(values, [10, 90], axis=0)
        inside = (low <= unseen[parts].to_numpy().T) & (high >= unseen[parts].to_numpy().T)
        rows.append([name, remainder, *(f"{100 * one:.1f}" for one in inside.mean(axis=1))])
    table(["Transform", "Id modulo 4", *parts], rows)


def tonnage(holes):
    import tempfile

    cutoffs, rows = [0, 0.5, 0.55, 0.58, 0.6, 0.62, 0.64, 0.66], []
    for transform, name in ((3, "Automatic"), (0, "Normal scores")):
        values, unseen = at_unseen(holes, transform)
        with tempfile.TemporaryDirectory() as folder:
            curves = []
            for file, grades in (("simulated", values[:, 0]), ("true", unseen.Fe.to_numpy()[None])):
                raster = toolbox.write_raster(
                    f"{folder}/{file}.tif", grades[:, None, None], ["Fe"], 2, total=1
                )
                settings = {"CUTOFFS": ", ".join(map(str, cutoffs)), "THICKNESS": 1, "DENSITY": 1}
                curves.append(
                    toolbox.rows(toolbox.run("gradetonnage", INPUT=raster, **settings)["OUTPUT"])
                )
        found, true = curves
        for (_, one), (_, truth) in zip(found.iterrows(), true.iterrows()):
            ore = (
                100 * value / true.ore_mean[0]
                for value in (truth.ore_mean, one.ore_mean, one.ore_q10, one.ore_q90)
            )
            grade = (
                100 * value
                for value in (truth.grade_mean, one.grade_mean, one.grade_q10, one.grade_q90)
            )
            rows.append(
                [
                    name,
                    f"{100 * one.cutoff:g}",
                    *"{:.1f}|{:.1f} ({:.1f}–{:.1f})".format(*ore).split("|"),
                    *"{:.2f}|{:.2f} ({:.2f}–{:.2f})".format(*grade).split("|"),
                ]
            )
    table(
        ["Transform", "Fe cut-off (%)", "True ore (%)", "Simulated", "True grade (%)", "Simulated"],
        rows,
    )


def sums(_):
    rows = []
    for direct, name in enumerate(["One part at a time", "Raw parts together"]):
        result = toolbox.run(
            "compareapproaches",
            INPUT=toolbox.onupi_layer(),
            PARTS=data.PARTS,
            DIRECT_METHOD=direct,
            COMPOSITIONAL=toolbox.TEMPORARY,
        )
        rows.append([name, f"{result['MIN_SUM']:.1f}", f"{result['MAX_SUM']:.1f}"])
    own = toolbox.run("sumofparts", INPUT=result["COMPOSITIONAL"])
    table(
        ["Simulation", "Lowest sum", "Highest sum"],
        [*rows, ["Compositional", f"{own['MIN_SUM']:.5f}", f"{own['MAX_SUM']:.5f}"]],
    )


def bounded(holes, secondary, draw, method, search="automatic", sparse=False):
    """The share of cells that break the bound, the secondary against the samples, and seconds."""
    some, everywhere = holes.sample(300, random_state=draw), holes[["x", "y"]].to_numpy()
    samples = Samples(
        some[["x", "y"]], some[["Fe", secondary]].to_numpy(copy=True), ("Fe", secondary)
    )
    samples.values[100 if sparse else 300 :, 1] = np.nan
    grid = grid_around(everywhere, 2)
    grid = within_reach(grid, everywhere, DRILLED, QUIET)
    bound = choose_bound(samples.values, True, None, None)
    populations, stages = constrained_populations(
        samples, Constraint(bound, method, (search, search)), Modeling(uncertain=True), QUIET
    )
    start = time.perf_counter()
    stack = Simulation(populations, grid, SimulationOptions(), stages=stages).stream().collect()
    seconds = time.perf_counter() - start
    declustered = weighted(samples, None, QUIET)
    result = reproduction_of(stack, declustered.filled, declustered.weights, bound, QUIET)
    found, expected = result.found, result.expected
    ratios = found.mean[1] / expected.mean[1], found.deviation[1] / expected.deviation[1]
    return [
        result.violations / result.cells,
        *ratios,
        found.correlation[0, 1],
        expected.correlation[0, 1],
        seconds,
    ]


def stepwise(holes):
    rows = []
    for secondary, draw in product(("Al2O3", "SiO2"), range(1, 14)):
        broken, mean, deviation, found, expected, _ = bounded(holes, secondary, draw, "stepwise")
        rows.append(
            [
                secondary,
                draw,
                f"{broken:g}",
                f"{mean:.3f}",
                f"{deviation:.3f}",
                f"{found:.3f} ({expected:.3f})",
            ]
        )
    table(
        [
            "Secondary",
            "Draw",
            "Violations",
            "Mean / data",
            "Deviation / data",
            "Correlation (data)",
        ],
        rows,
    )


def methods(holes):
    for sparse in (False, True):
        rows = []
        for method, search in product(
            METHODS, ("automatic", "single", "multiple", "multicollocated")
        ):
            runs = np.array(
                [
                    [bounded(holes, name, draw, method, search, sparse) for draw in (1, 2, 3)]
                    for name in ("Al2O3", "SiO2")
                ]
            )
            cells = [
                "{:.2%}|{:.2f}|{:.2f}|{:.2f} ({:.2f})".format(*one[:5]).replace(
                    "0.00%", "0" if one[0] == 0 else "<0.01%"
                )
                for one in runs.mean(axis=1)
            ]
            rows.append(
                [
                    f"{method.capitalize()}, {search}",
                    *"|".join(cells).split("|"),
                    f"{np.median(runs[..., 5]):.2f}",
                ]
            )
        columns = [
            f"{name} {what}" if what == "violations" else what
            for name in ("Al2O3", "SiO2")
            for what in ("violations", "Mean", "Deviation", "Correlation")
        ]
        table(["Two thirds removed" if sparse else "All samples", *columns, "Seconds"], rows)


def paths(_):
    rows, model, count = [], data.tangled_model(), 8000
    for grid in (Grid(0, 24, 1, 1, 30, 24), Grid(0, 10, 1, 1, 12, 10, 0, 1, 6)):
        samples = data.drawn_from(model, 25, grid.shape[::-1][: grid.dimensions])
        exact, covariance = data.exact_posterior(model, samples, grid.centers())
        populations = model_populations(samples, Modeling(models={None: model}))
        for neighbors in (24, 48):
            options = SimulationOptions(count, search=Search(neighbors), assign_samples=False)
            means = [
                Simulation(populations, grid, replace(options, paths=one))
                .stream(Compute())
                .collect()
                .values()
                .mean(axis=0)
                for one in (1, 4, 20, 100)
            ]
            errors = [np.sqrt(np.mean((one.T.ravel() - exact) ** 2)) for one in means]
            rows.append(
                [
                    f"{grid.dimensions}D, {neighbors} neighbors",
                    *(
                        f"{one:.3f}"
                        for one in [*errors, np.sqrt(np.diag(covariance).mean() / count)]
                    ),
                ]
            )
    table(["Case", "1 path", "4 paths", "20 paths", "100 paths", "Chance alone"], rows)


SECTIONS = {
    one.__name__: one for one in (prediction, intervals, tonnage, sums, stepwise, methods, paths)
}

if __name__ == "__main__":
    logging.getLogger("codasim").setLevel(logging.ERROR)
    windarling = pd.read_csv(sys.argv[1]).rename(columns={"Easting": "x", "Northing": "y"})
    for section in sys.argv[2:] or SECTIONS:
        SECTIONS[section](windarling)
    leave()

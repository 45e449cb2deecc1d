"""Drill spacing, next holes and contract risk against known truths, for docs/accuracy.md.

Usage: planning.py spacing|holes|blends [DEPOSITS [FIRST_SEED]], or planning.py windarling CSV
Methods were settled on seeds below 1000; the default here starts at 1000.
"""

from __future__ import annotations

import logging
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from deposits import CELL, deposit, drilled, gaussian_field
from scipy.spatial import cKDTree

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))
from standalone import import_checkout

import_checkout()

from codasim import engine  # noqa: E402

QUICK = {"compute": engine.Compute(threads=1), "length_unit": "m"}
RANDOM_CAMPAIGNS = 4
CAMPAIGNS = ("Ranked", "Farthest place", "Best coverage", "Random")


def sampled(fields: dict[str, np.ndarray], cells: np.ndarray) -> pd.DataFrame:
    side = len(fields["grade"])
    row, column = np.divmod(np.asarray(cells), side)
    values = {name: one.ravel()[cells] for name, one in fields.items()}
    return pd.DataFrame({"x": (column + 0.5) * CELL, "y": (side - row - 0.5) * CELL, **values})


def simulated(holes: pd.DataFrame, fields: list[str], side: int, step: int = 1, **more):
    grid = engine.Grid(0, side * CELL, step * CELL, step * CELL, side // step, side // step)
    return engine.cosimulate(holes, fields, grid=grid, **QUICK, **more)


def averaged(values: np.ndarray, step: int) -> np.ndarray:
    *lead, rows, columns = values.shape
    return values.reshape(*lead, rows // step, step, columns // step, step).mean(axis=(-1, -3))


def spacing(seeds: range) -> None:
    """100 holes predict the precision. The truth is then drilled on the pattern and estimated."""
    side, panel, steps, inside = 120, 20, (3, 6, 11), []
    for seed in seeds:
        generator = np.random.default_rng([seed, 7])
        first, second = (
            gaussian_field(generator, (1, side, side), *generator.uniform([10, 0.02], [45, 0.4]))[0]
            for _ in range(2)
        )
        spread = generator.uniform(0.7, 1.1) if seed % 4 else generator.uniform(0.15, 0.3)
        grade, thickness = np.exp(spread * first), 2 * np.exp(0.15 * first + 0.3 * second)
        fields = {"grade": grade, "thickness": thickness}
        holes = sampled(fields, drilled(generator, grade, 100, False))
        spacings, names = CELL * np.array(steps), list(fields)
        found = engine.drill_spacing(holes, names, panel=panel * CELL, spacings=spacings)
        stated = found.table[["precision", "tonnes_precision", "metal_precision"]].to_numpy() / 100
        for step, precisions in zip(steps, stated):
            rows, columns = (np.arange(generator.integers(step), side, step) for _ in range(2))
            pattern = sampled(fields, (rows[:, None] * side + columns).ravel())
            cases = simulated(pattern, names, side, realizations=60).values().astype(float)
            estimate = _amounts(*np.moveaxis(cases.reshape(-1, 2, side, side), 1, 0), panel)
            errors = estimate.mean(axis=1) - _amounts(grade, thickness, panel)
            shares = np.abs(errors[:, 1:-1, 1:-1]) / _amounts(grade, thickness, side)
            held = (shares <= precisions[:, None, None]).mean(axis=(1, 2))
            inside.append(("skewed" if seed % 4 else "even", step * CELL, *(100 * held)))
    table = pd.DataFrame(inside, columns=["Grades", "Spacing", "Grade", "Tonnes", "Metal"])
    print(table.groupby(["Grades", "Spacing"]).mean().round().to_string())


def _amounts(grade: np.ndarray, thickness: np.ndarray, panel: int) -> np.ndarray:
    tonnes, metal = averaged(thickness, panel), averaged(grade * thickness, panel)
    return np.array([metal / tonnes, tonnes, metal])


def misclassified(estimate: np.ndarray, truth: np.ndarray, cutoff: float) -> float:
    return float(np.abs(truth - cutoff)[(estimate >= cutoff) != (truth >= cutoff)].sum())


def largest_gaps(present: np.ndarray, places: np.ndarray, count: int) -> list[int]:
    """Each time the place that most lowers the mean distance to a hole, so none is in a corner."""
    between = np.hypot(*(places[:, None] - places).T)
    distances, chosen = cKDTree(present).query(places)[0], []
    for _ in range(count):
        chosen.append(int(np.minimum(between, distances).sum(axis=1).argmin()))
        distances = np.minimum(distances, between[chosen[-1]])
    return chosen


def farthest(present: np.ndarray, places: np.ndarray, count: int) -> list[int]:
    distances, chosen = cKDTree(present).query(places)[0], []
    for _ in range(count):
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, np.hypot(*(places - places[chosen[-1]]).T))
    return chosen


def campaigns(result, variable, cutoff, present, places, count, generator):
    """Rows of places: ranked, by both ways of filling gaps, and at random."""
    ranked = engine.next_holes(result, variable, cutoff, count, planned=places).holes["row"]
    by_chance = (generator.choice(len(places), count, False) for _ in range(RANDOM_CAMPAIGNS))
    gaps = (one(present, places, count) for one in (farthest, largest_gaps))
    return [ranked.to_numpy(), *gaps, *by_chance]


def _avoided(losses: np.ndarray) -> np.ndarray:
    """(trials, CAMPAIGNS) shares, from (trials, 1 + campaigns) with the loss before them first."""
    shares = 1 - losses[:, 1:] / losses[:, :1]
    return np.column_stack([shares[:, :3], shares[:, 3:].mean(axis=1)])


def print_ratios(title: str, losses: np.ndarray) -> None:
    avoided = _avoided(losses)
    again = avoided[np.random.default_rng(0).integers(len(avoided), size=(2000, len(avoided)))]
    means, others = avoided.mean(axis=0), again.mean(axis=1)
    low, high = np.quantile(others[:, :1] / others[:, 1:], [0.05, 0.95], axis=0)
    ratios = [f"{a:.2f} ({b:.2f} to {c:.2f})" for a, b, c in zip(means[0] / means[1:], low, high)]
    print(f"| {title} | {len(losses)} | {means[0]:.0%} | {' | '.join(ratios[::-1])} |", flush=True)


def holes(seeds: range) -> None:
    """40 holes and 12 more. Blocks of 20 m go to ore or waste by the mean of the realizations."""
    print("| Deposits | Trials | Avoided | Random | Best coverage | Farthest place |")
    losses, skewed = [], []
    for seed in seeds:
        one, generator = deposit("plain", 40, seed), np.random.default_rng(seed)
        grade, side = one.truth[0], one.truth.shape[1]
        truth, cells = averaged(grade, 2).ravel(), one.holes["cell"].to_numpy()
        cutoff = float(np.quantile(truth, generator.uniform(0.5, 0.85)))

        def drilling(cells, grade=grade, side=side):
            return simulated(sampled({"grade": grade}, cells), ["grade"], side, 2, support="block")

        before, free = drilling(cells), np.setdiff1d(np.arange(grade.size), cells)
        present, places = (
            sampled({"grade": grade}, own).to_numpy()[:, :2] for own in (cells, free)
        )
        chosen = campaigns(before, "grade", cutoff, present, places, 12, generator)
        results = [before, *(drilling(np.r_[cells, free[rows]]) for rows in chosen)]
        losses.append([misclassified(own.values()[:, 0].mean(0), truth, cutoff) for own in results])
        skewed.append(one.skewed)
    for title, rows in (("All", slice(None)), ("Skewed", skewed)):
        print_ratios(title, np.array(losses)[rows])


def windarling(path: str, trials: int = 30) -> None:
    """100 holes and 30 more from half of the rest. The other half judges the decisions."""
    table = pd.read_csv(path).rename(columns={"Easting": "x", "Northing": "y"})[["x", "y", "Fe"]]
    grid, cutoff, losses = engine.grid_around(table[["x", "y"]].to_numpy(), 4), 0.58, []
    grid = grid.restricted(
        cKDTree(table[["x", "y"]]).query(grid.centers(np.arange(grid.size)))[0] < 4
    )
    for seed in range(1000, 1000 + int(trials)):
        generator = np.random.default_rng(seed)
        mixed = table.iloc[generator.permutation(len(table))]
        start, offered, judges = mixed[:100], mixed[100::2], mixed[101::2]
        cells = grid.cells_at(judges[["x", "y"]].to_numpy())

        def drilling(known):
            return engine.cosimulate(known, "Fe", grid=grid, support="block", **QUICK)

        before, plans = drilling(start), (one[["x", "y"]].to_numpy() for one in (start, offered))
        chosen = campaigns(before, "Fe", cutoff, *plans, 30, generator)
        results = [before, *(drilling(pd.concat([start, offered.iloc[rows]])) for rows in chosen)]
        estimates = (one.values()[:, 0, cells].mean(axis=0) for one in results)
        losses.append([misclassified(one, judges["Fe"].to_numpy(), cutoff) for one in estimates])
    avoided = 100 * _avoided(np.array(losses))
    errors = avoided.std(axis=0, ddof=1) / np.sqrt(len(avoided))
    for name, mean, error in zip(CAMPAIGNS, avoided.mean(axis=0), errors):
        print(f"{name}: {mean:.1f} ± {error:.1f}% of the loss avoided")


def blends(seeds: range) -> None:
    """Three limits on each of 16 panels, from 60 holes in a composition."""
    names, step, stated, met = ["grade", "trace", "major"], 12, [], []
    for seed in seeds:
        one = deposit("parts", 60, seed)
        side, length = one.truth.shape[1], step * CELL
        grade, trace, major = (averaged(one.parts[name][0], step).ravel() for name in names)
        known = one.holes  # limits from the truth would tell of it
        low, high = known["grade"].quantile(0.35), known["trace"].quantile(0.75)
        ratio = (known["major"] / known["grade"]).quantile(0.2)
        met += list((grade >= low) & (trace <= high) & (major / grade >= ratio))
        grid = engine.Grid(0, side * CELL, CELL, CELL, side, side)
        result = engine.simulate_compositions(one.holes, names, grid=grid, total=100, **QUICK)
        square = length * np.array([[0, 0], [1, 0], [1, -1], [0, -1]])
        panels = {
            f"{row} {column}": square + [column * length, side * CELL - row * length]
            for row, column in np.ndindex(side // step, side // step)
        }
        limits = f"grade >= {low}; trace <= {high}; major / grade >= {ratio}"
        stated += list(engine.blend_risk(result, panels, limits).table["probability"])
    table = 100 * pd.DataFrame({"Stated": stated, "Met": np.array(met, float)})
    groups = table.groupby(pd.cut(table["Stated"], [-1, 10, 30, 50, 70, 90, 100]), observed=True)
    print(groups.mean().round().assign(Panels=groups.size()).to_string())


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    section, *more = sys.argv[1:]
    if section == "windarling":
        windarling(*more)
    else:
        count, first = map(int, [*more, *("60", "1000")[len(more) :]])
        {"spacing": spacing, "holes": holes, "blends": blends}[section](range(first, first + count))

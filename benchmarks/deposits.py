"""Invented deposits whose every cell is known, and holes drilled into them.

Nothing here uses CoDaSim. The fields have Matérn covariances, which are not among its shapes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

CELL = 10.0
MAP, BLOCKS = (1, 48, 48), (10, 24, 24)
KINDS = ("plain", "parts", "domains", "unequal", "3D")


@dataclass(frozen=True)
class Deposit:
    """truth is the (levels, rows, columns) grade, with the first row in the north."""

    truth: np.ndarray
    holes: pd.DataFrame
    skewed: bool
    clustered: bool
    domains: np.ndarray | None
    #: Every column of the holes, like truth.
    parts: dict[str, np.ndarray]


def gaussian_field(generator, shape, reach, nugget, stretch=1.0, flat=1.0):
    """Unit variance, by the spectral method on a box three times as wide. reach is in cells."""
    box = [1 if size == 1 else 3 * size for size in shape]
    up, north, east = np.meshgrid(*(2 * np.pi * np.fft.fftfreq(n) for n in box), indexing="ij")
    turn, smoothness = generator.uniform(0, np.pi), generator.uniform(0.4, 1.5)
    along = east * np.sin(turn) + north * np.cos(turn)
    across = east * np.cos(turn) - north * np.sin(turn)
    square = along**2 * stretch + across**2 / stretch + (up / flat) ** 2
    power = (8 * smoothness / reach**2 + square) ** -(smoothness + sum(n > 1 for n in box) / 2)
    field = np.fft.ifftn(np.fft.fftn(generator.normal(size=box)) * np.sqrt(power / power.mean()))
    smooth = field.real[: shape[0], : shape[1], : shape[2]]
    return np.sqrt(1 - nugget) * smooth + np.sqrt(nugget) * generator.normal(size=shape)


def drilled(generator, grade, count, clustered):
    """Columns on a loose pattern. If clustered, four in ten follow up on the richest of those."""
    rows, columns = grade.shape
    first = round(0.6 * count) if clustered else count
    side = int(np.ceil(np.sqrt(first)))
    corners = np.array(np.divmod(generator.permutation(side**2)[:first], side))
    row, column = ((corners + generator.random((2, first))) / side * [[rows], [columns]]).astype(
        int
    )
    chosen = list(dict.fromkeys((row * columns + column).tolist()))
    rich = sorted(chosen, key=lambda cell: -grade.flat[cell])[: max(2, first // 6)]
    spread = max(1.5, 0.35 * rows / side)
    while len(chosen) < count:
        near = np.array(divmod(generator.choice(rich), columns)) + generator.normal(0, spread, 2)
        row, column = np.clip(near.round().astype(int), 0, [rows - 1, columns - 1])
        cell = row * columns + column if clustered else generator.integers(grade.size)
        chosen += [cell] * (cell not in chosen)
    return np.array(chosen)


def deposit(kind: str, holes: int, seed: int) -> Deposit:
    """Seeds run through: even or skewed grades, in a pattern or with clustered follow-up."""
    generator = np.random.default_rng([seed, holes, KINDS.index(kind)])
    shape, skewed, clustered = BLOCKS if kind == "3D" else MAP, bool(seed % 2), bool(seed // 2 % 2)
    spread = generator.uniform(0.7, 1.1) if skewed else generator.uniform(0.15, 0.3)

    def field():
        reach, nugget = shape[1] * generator.uniform(0.15, 0.6), generator.uniform(0.02, 0.4)
        stretch, flat = generator.choice([1, 1, 2]), generator.choice([1, 3])
        return gaussian_field(generator, shape, reach, nugget, stretch, flat)

    normal, domains = field(), None
    columns = {"grade": np.exp(spread * normal)}
    if kind == "domains":
        domains = np.broadcast_to(np.arange(shape[2]) >= 0.5 * shape[2], shape)
        columns["grade"] = np.where(domains, 2 * np.exp(spread * field()), columns["grade"])
        columns["domain"] = np.where(domains, "east", "west")
    if kind == "parts":  # a trace that rises on a curve with the grade, and a major part
        trace = np.exp(spread * (0.6 * np.maximum(normal, -0.3) + 0.5 * field())) / 20
        whole = np.array([columns["grade"], trace, 20 * np.exp(0.2 * field()), 0 * normal + 80])
        columns = dict(zip(("grade", "trace", "major"), 100 * whole / whole.sum(axis=0)))
    if kind == "unequal":
        columns["guide"] = np.exp(spread * (0.75 * normal + 0.66 * field()))
    truth = columns["grade"]
    plan = drilled(generator, truth.mean(axis=0), holes, clustered)
    cells = (np.arange(shape[0])[:, None] * truth[0].size + plan).T.ravel()
    level, row, column = np.unravel_index(cells, shape)
    table = pd.DataFrame({name: values.ravel()[cells] for name, values in columns.items()})
    table = table.assign(hole=cells % truth[0].size, cell=cells, z=(level + 0.5) * CELL)
    table = table.assign(x=(column + 0.5) * CELL, y=(shape[1] - row - 0.5) * CELL)
    if kind == "unequal":  # the grade is assayed in half of the holes, mostly the promising ones
        promise = table["guide"].rank(pct=True) + generator.normal(0, 0.25, len(table))
        table["grade"] = table["grade"].where(promise > promise.median())
    return Deposit(truth, table, skewed, clustered, domains, columns)

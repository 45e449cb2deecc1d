"""Measured, indicated and inferred, as an aid to a qualified person."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.counting import pieces_needed
from ..core.errors import InputError
from ..core.progress import Progress
from ..covariance.model import Model
from ..kernels.keys import empty_lists, locations_of, squared_distances_of
from ..kernels.protocol import Kernels
from ..kriging.search import SampleIndex
from ..space.grid import Grid
from ..space.samples import Samples, in_three_dimensions
from ..space.spacing import sample_spacing
from .deposit import Deposit

UNCLASSIFIED, MEASURED, INDICATED, INFERRED = 0, 1, 2, 3
CLASS_NAMES = {
    MEASURED: "Measured",
    INDICATED: "Indicated",
    INFERRED: "Inferred",
    UNCLASSIFIED: "Unclassified",
}
FEWEST_REALIZATIONS = 20
_MOST_PANEL_SUMS = 50_000_000
QUALIFIED = (
    "Classifying a mineral resource or reserve is the decision of a qualified person. This report "
    "applies the stated thresholds and does not replace that judgment."
)


def default_distances(holes: Samples, models: Sequence[Model]) -> np.ndarray:
    """0.75, 1.5 and 3 hole spacings, but at most a third, two thirds and all of the range."""
    numbers = holes.hole_numbers()
    plan = np.column_stack(
        [np.bincount(numbers, axis) / np.bincount(numbers) for axis in holes.coordinates[:, :2].T]
    )
    ranges = [
        max(
            (
                np.sqrt(one.ranges[0] * one.ranges[1])
                for one in model.structures
                if one.shape != "nugget"
            ),
            default=np.inf,
        )
        for model in models
    ]
    found = np.minimum(
        sample_spacing(plan) * np.array([0.75, 1.5, 3]),
        min(ranges, default=np.inf) * np.arange(1, 4) / 3,
    )
    return np.array([float(f"{one:.2g}") for one in found])


def by_distance(
    kernels: Kernels,
    grid: Grid,
    holes: Samples,
    distances: Sequence[float],
    counts: Sequence[int],
    progress: Progress,
) -> np.ndarray:
    """(cells,) the best class for which that many different holes lie within its distance."""
    if list(distances) != sorted(distances):
        raise InputError("The distances must grow from measured to indicated to inferred.")
    points = in_three_dimensions(holes.coordinates)
    index = SampleIndex(kernels, points, np.arange(len(points)), holes.hole_numbers(), 1)
    classes = np.full(grid.size, UNCLASSIFIED, np.int8)
    for window in progress.each(grid.windows(5000)):
        cells = window.start + grid.active_in(window)
        keys = empty_lists(len(cells), max(counts), distances[-1])
        index.improve(in_three_dimensions(grid.centers(cells)), keys)
        squares = np.where(locations_of(keys) >= 0, squared_distances_of(keys), np.inf)
        for code in (INFERRED, INDICATED, MEASURED):
            classes[
                cells[squares[:, counts[code - 1] - 1] <= np.float32(distances[code - 1] ** 2)]
            ] = code
    return classes


def by_precision(
    deposit: Deposit,
    variable: str,
    panels: Sequence[float],
    height: float | None,
    precision: float,
    confidence: float,
    progress: Progress,
) -> np.ndarray:
    """(cells,) measured where the first panel size, and indicated where the second, is precise.

    A panel is precise if its contained tonnes lie within ± precision of their mean in a share
    confidence of the realizations. Panels start at the grid's top-left corner and its bottom.
    """
    grid, column = deposit.grades.grid, deposit.grades.variables.index(variable)
    if deposit.count < FEWEST_REALIZATIONS:
        raise InputError(
            f"Precision needs at least {FEWEST_REALIZATIONS} realizations, and there are "
            f"{deposit.count}."
        )
    up = max(1, round(height / grid.dz)) if height and grid.dz else 1
    sizes = [(up, max(1, round(side / grid.dy)), max(1, round(side / grid.dx))) for side in panels]
    shapes = [
        tuple(pieces_needed(count, step) for count, step in zip(grid.shape, size)) for size in sizes
    ]
    if np.prod(shapes[0], dtype=float) * deposit.count > _MOST_PANEL_SUMS:
        raise InputError("There are too many panels to hold in memory. Use larger panels.")

    def panel_of(window: slice, which: int) -> np.ndarray:
        position = np.unravel_index(np.arange(window.start, window.stop), grid.shape)
        return np.ravel_multi_index(
            tuple(one // step for one, step in zip(position, sizes[which])), shapes[which]
        )

    sums = [np.zeros((deposit.count, int(np.prod(shape)))) for shape in shapes]
    for window in deposit.windows():
        members = [panel_of(window, which) for which in (0, 1)]
        for index, cells in enumerate(deposit.cases(window, progress)):
            for total, member in zip(sums, members):
                total[index] += np.bincount(
                    member, cells.mass * cells.grades[column], total.shape[1]
                )
    precise = [
        (mean > 0) & ((np.abs(total - mean) <= precision * mean).mean(axis=0) >= confidence - 1e-9)
        for total, mean in ((total, total.mean(axis=0)) for total in sums)
    ]
    classes = np.empty(grid.size, np.int8)
    for window in deposit.windows():
        classes[window] = np.select(
            [precise[which][panel_of(window, which)] for which in (0, 1)],
            [MEASURED, INDICATED],
            INFERRED,
        )
    return classes

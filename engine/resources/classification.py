"""Measured, indicated and inferred, as an aid to a qualified person."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..core.counting import pieces_needed, slices
from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import figure, listed
from ..covariance.model import Model
from ..kernels.keys import empty_lists, locations_of, squared_distances_of
from ..kernels.protocol import Kernels
from ..kriging.search import SampleIndex
from ..space.grid import Grid
from ..space.percell import PerCell, marked_count
from ..space.samples import Samples, in_three_dimensions
from ..space.spacing import sample_spacing
from ..space.stack import ArrayStack, Stack
from ..space.windows import Window, cells_in
from .deposit import Deposit

UNCLASSIFIED, MEASURED, INDICATED, INFERRED = 0, 1, 2, 3
CLASS_NAMES = {
    MEASURED: "Measured",
    INDICATED: "Indicated",
    INFERRED: "Inferred",
    UNCLASSIFIED: "Unclassified",
}
FEWEST_REALIZATIONS = 20
NEAREST = 8
_MOST_PANEL_SUMS = 50_000_000
QUALIFIED = (
    "Classifying a mineral resource or reserve is the decision of a qualified person. This report "
    "applies the stated thresholds and does not replace that judgment."
)


def hole_middles(holes: Samples) -> np.ndarray:
    """(holes, 2) in plan."""
    numbers = holes.hole_numbers()
    return np.column_stack(
        [np.bincount(numbers, axis) / np.bincount(numbers) for axis in holes.coordinates[:, :2].T]
    )


def hole_spacing(holes: Samples) -> float:
    return sample_spacing(hole_middles(holes))


def settled_limits(typed: Sequence[float | None], usual: np.ndarray) -> list[float]:
    """Those left empty are the usual ones, but no wider or closer than the typed ones allow."""
    return [
        one
        or float(
            np.clip(
                usual[at],
                max(filter(None, typed[:at]), default=0),
                min(filter(None, typed[at:]), default=np.inf),
            )
        )
        for at, one in enumerate(typed)
    ]


class HoleDistances:
    def __init__(self, kernels: Kernels, holes: Samples) -> None:
        points = in_three_dimensions(holes.coordinates)
        self._index = SampleIndex(kernels, points, np.arange(len(points)), holes.hole_numbers(), 1)

    def squares(self, points: np.ndarray, count: int) -> np.ndarray:
        """(points, count) ascending, to that many different holes."""
        keys = empty_lists(len(points), count, None)
        self._index.improve(in_three_dimensions(points), keys)
        return np.where(locations_of(keys) >= 0, squared_distances_of(keys), np.inf)


def meets_spacing(
    total: np.ndarray, nearest: np.ndarray, spacing: float, count: int = NEAREST
) -> np.ndarray:
    """By the sum of the squared distances to count holes, and the least of them: see by_spacing."""
    usual = 1.5 * count**2 / NEAREST * (1 + 1e-5)  # with fewer holes, the same density
    return (total <= usual * spacing**2) & (nearest <= (0.75 * spacing) ** 2)


def plan_range(model: Model) -> float:
    """Of the longest structure, between its two horizontal ranges. Infinite if there is none."""
    spatial = [one for one in model.structures if one.shape != "nugget"]
    return max((float(np.sqrt(one.ranges[0] * one.ranges[1])) for one in spatial), default=np.inf)


def default_limits(holes: Samples, models: Sequence[Model], of_spacing: bool) -> np.ndarray:
    """For measured, indicated and inferred: multiples of the hole spacing, capped by the range."""
    ranges = list(map(plan_range, models))
    spacings, thirds = ((1.2, 2.4, 4.8), (1, 2, 4)) if of_spacing else ((1.1, 1.5, 3), (1, 2, 3))
    found = np.minimum(
        hole_spacing(holes) * np.array(spacings), min(ranges, default=np.inf) * np.array(thirds) / 3
    )
    return np.array([float(f"{one:.2g}") for one in found])


def _classified(
    kernels: Kernels,
    grid: Grid,
    holes: Samples,
    most: int,
    meets: Callable[[np.ndarray, int], np.ndarray],
    progress: Progress,
) -> np.ndarray:
    """meets judges the (cells, most) squared distances to different holes, for a class."""
    distances, classes = HoleDistances(kernels, holes), PerCell(grid.size, np.int8, UNCLASSIFIED)
    done, best = 0, (MEASURED, INDICATED, INFERRED)
    for active in grid.active_parts():
        for cells in (active[part] for part in slices(len(active), 5000)):
            progress.advance((done := done + len(cells)) / grid.active_count)
            squares = distances.squares(grid.centers(cells), most)
            classes[cells] = np.select(
                [meets(squares, one - 1) for one in best], best, UNCLASSIFIED
            )
    return classes.gathered()


def require_growing(limits: Sequence[float], what: str) -> None:
    if list(limits) != sorted(limits):
        raise InputError(
            f"The {what} must grow from measured to indicated to inferred, but are "
            f"{listed(map(figure, limits))}. Give all three."
        )


def by_distance(
    kernels: Kernels,
    grid: Grid,
    holes: Samples,
    distances: Sequence[float],
    counts: Sequence[int],
    progress: Progress,
) -> np.ndarray:
    """(cells,) the best class for which that many different holes lie within its distance."""
    require_growing(distances, "distances")

    def meets(squares: np.ndarray, rank: int) -> np.ndarray:
        return squares[:, counts[rank] - 1] <= np.float32(distances[rank] ** 2)

    return _classified(kernels, grid, holes, max(counts), meets, progress)


def by_spacing(
    kernels: Kernels, grid: Grid, holes: Samples, spacings: Sequence[float], progress: Progress
) -> np.ndarray:
    """(cells,) the best class whose spacing the holes around the cell meet.

    The local spacing s is that of the square pattern in whose gaps the eight nearest holes are as
    far: their mean squared distance is 1.5 s². The nearest hole must lie within 0.75 s as well, so
    that a cluster does not reach far beyond itself.
    """
    require_growing(spacings, "spacings")
    count = min(NEAREST, len(np.unique(holes.hole_numbers())))

    def meets(squares: np.ndarray, rank: int) -> np.ndarray:
        is_enough = count >= 3 - rank
        return meets_spacing(squares.sum(axis=1), squares[:, 0], spacings[rank], count) & is_enough

    return _classified(kernels, grid, holes, count, meets, progress)


def without_islands(
    classes: np.ndarray, grid: Grid, width: float, progress: Progress
) -> np.ndarray:
    """On each bench, a patch smaller than a square of that width joins what lies around it.

    The better patches go first, so that doubtful ground is lowered rather than raised.
    """
    from scipy.ndimage import binary_dilation, label

    def islands(patches: np.ndarray, around: np.ndarray) -> np.ndarray:
        numbers = label(patches)[0]
        is_small = np.bincount(numbers.ravel()) * grid.dx * grid.dy < width**2
        touches = np.bincount(numbers[binary_dilation(around)], minlength=len(is_small)) > 0
        return patches & (is_small & touches)[numbers]

    found = PerCell(grid.size, np.int8, UNCLASSIFIED)
    for level in progress.each(slices(grid.size, grid.plane)):
        active = grid.active_in(level)
        if not len(active):
            continue
        places = tuple(one - one.min() for one in np.divmod(active, grid.columns))
        own = np.full([one.max() + 1 for one in places], UNCLASSIFIED, np.int8)
        inside, smooth = np.zeros(own.shape, bool), own.copy()
        own[places], inside[places], wider = classes[level.start + active], True, inside
        for code in (INFERRED, INDICATED, MEASURED):
            meets = (own != UNCLASSIFIED) & (own <= code) & wider
            meets &= ~islands(meets, inside & ~meets)
            wider = (meets | islands(inside & ~meets, meets)) & wider
            smooth[wider] = code
        found[level.start + active] = smooth[places]
    after = found.gathered()
    if grid.dz is not None:
        _question_losses(classes, after, True if grid.mask is None else grid.mask, progress)
    return after


def _question_losses(
    before: np.ndarray, after: np.ndarray, present: np.ndarray | bool, progress: Progress
) -> None:
    for code in (MEASURED, INDICATED, INFERRED):
        had, has = (marked_count((one == code) & present) for one in (before, after))
        if has < had / 2:
            progress.warn(
                f"Smoothing left {has:,} of the {had:,} {CLASS_NAMES[code].lower()} blocks. It "
                "works on each bench, where a thin, steep body is narrow. To keep more, lower the "
                "smallest patch."
            )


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

    def panel_of(window: Window, which: int) -> np.ndarray:
        position = np.unravel_index(cells_in(window), grid.shape)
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
    classes = PerCell(grid.size, np.int8, INFERRED)
    for window in deposit.windows():
        classes[window] = np.select(
            [precise[which][panel_of(window, which)] for which in (0, 1)],
            [MEASURED, INDICATED],
            INFERRED,
        )
    return classes.gathered()


def classes_in_plan(classes: Stack) -> ArrayStack:
    """The commonest in each column of blocks; of two that tie, the lower."""
    grid, order = classes.grid, np.array([UNCLASSIFIED, INFERRED, INDICATED, MEASURED])
    columns = np.flatnonzero(grid.column_mask())
    counts = np.zeros((len(order), len(columns)), np.int32)
    for window in classes.patches(4):
        own, codes = cells_in(window) % grid.plane, classes.read([0], window)[0]
        for count, code in zip(counts, order):
            found, times = np.unique(own[codes == code], return_counts=True)
            count[np.searchsorted(columns, found)] += times.astype(np.int32)
    plan = np.full(grid.plane, np.nan, np.float32)
    plan[columns] = np.where(counts.any(axis=0), order[counts.argmax(axis=0)], np.nan)
    return ArrayStack(grid.in_plan(), classes.bands[:1], plan)

"""What a larger neighborhood gains, on a sample of the cells and in cross-validation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from ..core.compute import Compute
from ..core.counting import slices
from ..core.errors import InputError
from ..core.progress import Progress
from ..estimation.scores import KrigingOptions, ScoreKriging
from ..kernels.switch import load_kernels
from ..population.modeling import Population
from ..space.grid import Grid
from ..space.setting import Setting
from ..space.zones import Zones
from .quickscore import left_out_errors

_MOST_CELLS, _MOST_TESTED = 2000, 1500


def compare_neighborhoods(
    populations: Sequence[Population],
    grid: Grid,
    setting: Setting,
    options: KrigingOptions,
    sizes: Sequence[int],
    compute: Compute,
    progress: Progress,
) -> dict[str, np.ndarray]:
    """A row for each domain, modeled variable and size.

    Efficiency and slope are means over the cells. rmse is of the scores, estimated at the samples.
    """
    kernels, rows = load_kernels(compute, progress), []
    probes = grid.some_active(20 * _MOST_CELLS)
    for number, population in enumerate(populations):
        cells = probes
        if setting.zones is not None:
            cells = cells[cast(Zones, setting.take(cells).zones).of(population.members)]
        points = setting.take(cells[:_MOST_CELLS]).flattened(grid.centers(cells[:_MOST_CELLS]))
        share = progress.span(number / len(populations), (number + 1) / len(populations))
        for size in share.each(sizes if len(points) else []):
            own = replace(options, search=replace(options.search, neighbors=size), quality=True)
            kriging = ScoreKriging(kernels, population, own)
            found = [
                kriging.estimate(points[part], None)
                for part in share.muted().each(slices(len(points), kriging.targets_at_once))
            ]
            efficiency, slope = (
                np.vstack([getattr(one, key) for one in found]) for key in ("efficiency", "slope")
            )
            errors = left_out_errors(
                population, population.model, own, kernels, share.muted(), _MOST_TESTED
            )[0]
            for at, title in enumerate(population.score_titles):
                slopes = slope[np.isfinite(slope[:, at]), at]
                rows.append(
                    (
                        population.domain or "",
                        title,
                        size,
                        np.nanmean(efficiency[:, at]),
                        slopes.mean() if len(slopes) else np.nan,
                        np.percentile(slopes, 10) if len(slopes) else np.nan,
                        np.sqrt(np.nanmean(errors[:, at] ** 2)),
                    )
                )
    if not rows:
        raise InputError("No cell lies in a sampled domain. Check the extent and the boundary.")
    names = ("domain", "variable", "neighbors", "efficiency", "slope", "slope_q10", "rmse")
    return {name: np.array(column) for name, column in zip(names, zip(*rows))}

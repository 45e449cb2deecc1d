"""The setting of a grid or of points: heights, covariates and domains."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from ..core.compute import Compute
from ..core.counting import slices
from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import counted, figure, listed
from ..simulation.options import SimulationOptions
from ..simulation.tiles import is_large
from ..space.covariates import ACROSS, Covariates
from ..space.grid import Grid
from ..space.oversize import require_memory
from ..space.samples import Samples
from ..space.setting import Setting
from ..space.zones import zones_from_values
from .given import Geology
from .zoning import zones_of_grid, zones_of_points

_BEYOND = 0.02  # of a covariate's range at the samples


def grid_setting(
    grid: Grid,
    samples: Samples,
    geology: Geology,
    compute: Compute,
    progress: Progress,
    options: SimulationOptions | None = None,
    is_repeat: bool = False,
    is_block: bool = False,
) -> tuple[Grid, Setting]:
    """The grid without the cells that lack a covariate, and its setting.

    options are those of a simulation. is_repeat: that must repeat the realizations of release
    1.0.0. is_block: the result is of block averages.
    """
    grid, setting = _with_covariates(grid, samples, geology, is_block, compute, progress)
    if grid.dz is not None and (geology.top or geology.bottom):
        if geology.flattening:
            setting = replace(setting, strata=geology.strata_of(grid))
        elif is_repeat and not geology.solids and not is_large(grid, 1):
            z, limits = grid.axes()[2][:, None], geology.limits_at(grid.in_plan().centers())
            setting = replace(setting, centered=((z >= limits[0]) & (z < limits[1])).ravel())
    _require_field(samples, geology)
    if samples.domains is not None:
        zones = zones_of_grid(grid, setting, samples, geology, options, compute, progress)
        setting = replace(setting, zones=zones)
    return replace(grid, zones=setting.zones), setting


def point_setting(
    points: np.ndarray,
    usable: np.ndarray,
    labels: np.ndarray | None,
    samples: Samples,
    geology: Geology,
    compute: Compute,
    progress: Progress,
) -> tuple[np.ndarray, Setting]:
    """Which points are still usable, and their setting. labels are any domains that they state."""
    rows = np.flatnonzero(usable)
    heights, covariates = geology.heights_at(points[rows]), geology.covariates_at(points[rows])
    known = np.ones(len(rows), dtype=bool) if heights is None else ~np.isnan(heights)
    known &= True if covariates is None else ~np.isnan(covariates.values).any(axis=0)
    setting = Setting(covariates=covariates, heights=heights).take(np.flatnonzero(known))
    rows = rows[known]
    _question_covariates(setting.covariates, np.ones(len(rows), int), samples, "target", progress)
    _require_field(samples, geology)
    if samples.domains is not None:
        if labels is None or geology.domain_map is not None:
            zones = zones_of_points(points[rows], setting, samples, geology, compute, progress)
        else:
            progress.note("The targets are in the domains that their own field gives.")
            zones = zones_from_values(labels[rows], np.unique(samples.domains).tolist())
        setting = replace(setting, zones=zones)
    return np.isin(np.arange(len(points)), rows), setting


def _require_field(samples: Samples, geology: Geology) -> None:
    if samples.domains is None and (geology.domain_map or geology.draws_boundaries):
        raise InputError(
            "A map of domains, or drawing their boundaries, needs the domain field. Choose it."
        )


def _with_covariates(
    grid: Grid,
    samples: Samples,
    geology: Geology,
    is_block: bool,
    compute: Compute,
    progress: Progress,
) -> tuple[Grid, Setting]:
    if not (geology.covariates or geology.class_covariates):
        return grid, Setting()
    surfaces = [*geology.covariates, *geology.class_covariates]
    widest = max(surfaces, key=lambda one: one.is_solid)
    each = widest.bytes_on(grid) * len(surfaces) * (1 + is_block * ACROSS**2 / 2)
    require_memory(grid, each, compute.memory, " with these covariates")
    covariates = _covariates_on(grid if widest.is_solid else grid.in_plan(), geology, is_block)
    setting = Setting(covariates=covariates)
    for name, values in zip(covariates.names, covariates.values):
        known = grid.restricted(~np.isnan(values))
        if not known.active_count:
            raise InputError(
                f'The covariate "{name}" has no value in any cell. Check its extent and CRS.'
            )
        if known.active_count < grid.active_count:
            lost = counted(grid.active_count - known.active_count, "cell")
            progress.warn(f'The covariate "{name}" has no value in {lost}, which get no result.')
        grid = known
    places = covariates.values.shape[1]
    counts = np.zeros(places, np.int32)
    for level in slices(grid.size, grid.plane):
        counts[level.start % places + grid.active_in(level)] += 1
    _question_covariates(covariates, counts, samples, "cell", progress)
    return grid, setting


def _covariates_on(grid: Grid, geology: Geology, is_block: bool) -> Covariates:
    def at(points: np.ndarray) -> Covariates:
        return cast(Covariates, geology.covariates_at(points))

    def across(centers: np.ndarray) -> np.ndarray:
        offsets = np.pad(grid.offsets_in_plan(ACROSS), ((0, 0), (0, grid.dimensions - 2)))
        within = np.array([at(centers + offset).values for offset in offsets])
        return np.where(np.isnan(within), at(centers).values, within)

    return replace(
        at(grid.centers(np.zeros(1, int))),
        values=grid.each_cell(lambda centers: at(centers).values),
        within=grid.each_cell(across) if is_block else None,
    )


def _question_covariates(
    found: Covariates | None, counts: np.ndarray, samples: Samples, what: str, progress: Progress
) -> None:
    """Warn where the trend is taken beyond what the samples show. counts are for each place."""
    if found is None or samples.covariates is None:
        return
    for name, is_class, values, own in zip(
        found.names, found.is_class, found.values, samples.covariates.values
    ):
        slack = _BEYOND * np.ptp(own)
        is_beyond = (
            ~np.isin(values, own)
            if is_class
            else (values < own.min() - slack) | (values > own.max() + slack)
        )
        is_beyond &= counts > 0
        if not is_beyond.any():
            continue
        count = int(counts[is_beyond].sum())
        where = f"{counted(count, what)} ({count / counts.sum():.1%})"
        if is_class:
            codes = listed(f"{code:g}" for code in np.unique(values[is_beyond]))
            progress.warn(
                f'In {where}, "{name}" has a class that no sample has ({codes}). It counts as the '
                "commonest."
            )
        else:
            progress.warn(
                f'In {where}, "{name}" is outside the range of the samples, {figure(own.min())} to '
                f"{figure(own.max())}. The trend is extrapolated there."
            )

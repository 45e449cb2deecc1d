"""The setting of a grid or of points: heights, covariates and domains."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from ..core.compute import Compute
from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import counted, figure, listed
from ..simulation.options import SimulationOptions
from ..space.covariates import ACROSS, Covariates
from ..space.grid import Grid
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
    grid, setting = _with_covariates(grid, samples, geology, is_block, progress)
    if grid.dz is not None and (geology.top or geology.bottom):
        if geology.flattening:
            setting = replace(setting, strata=geology.strata_of(grid))
        elif is_repeat and not geology.solids:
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
    _question_covariates(setting.covariates, samples, "target", progress)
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
    grid: Grid, samples: Samples, geology: Geology, is_block: bool, progress: Progress
) -> tuple[Grid, Setting]:
    if not (geology.covariates or geology.class_covariates):
        return grid, Setting()
    is_solid = any(one.is_solid for one in (*geology.covariates, *geology.class_covariates))
    centers = (grid if is_solid else grid.in_plan()).centers()
    covariates = geology.covariates_at(centers)
    if is_block and covariates:
        within = np.empty((ACROSS**2, *covariates.values.shape))
        for row, offset in zip(within, grid.offsets_in_plan(ACROSS)):
            points = centers + np.append(offset, 0)[: centers.shape[1]]
            row[:] = cast(Covariates, geology.covariates_at(points)).values
        covariates = replace(
            covariates, within=np.where(np.isnan(within), covariates.values, within)
        )
    setting = Setting(covariates=covariates)
    for name, values in zip(covariates.names, covariates.values) if covariates else ():
        known = grid.restricted(~np.isnan(values))
        if not known.active_count:
            raise InputError(
                f'The covariate "{name}" has no value in any cell. Check its extent and CRS.'
            )
        if known.active_count < grid.active_count:
            lost = counted(grid.active_count - known.active_count, "cell")
            progress.warn(f'The covariate "{name}" has no value in {lost}, which get no result.')
        grid = known
    _question_covariates(setting.take(grid.active_cells()).covariates, samples, "cell", progress)
    return grid, setting


def _question_covariates(
    found: Covariates | None, samples: Samples, what: str, progress: Progress
) -> None:
    """Warn where the trend is taken beyond what the samples show."""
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
        if not is_beyond.any():
            continue
        where = f"{counted(int(is_beyond.sum()), what)} ({is_beyond.mean():.1%})"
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

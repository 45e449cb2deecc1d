"""The surfaces of a seam."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ..core.compute import Compute
from ..core.progress import Progress
from ..core.wording import counted, listed
from ..covariance.model import Model, Structure
from ..estimation.estimator import Estimator
from ..estimation.scores import KrigingOptions
from ..population.detrending import is_dominant, usable_terms
from ..population.modeling import Modeling, Population, model_populations
from ..population.trend import Trend, ordinary_trend
from ..space.covariates import Lookup
from ..space.grid import Grid
from ..space.samples import Samples, require_enough
from ..space.scanning import Gaps, looked_up
from ..space.spacing import sample_spacing
from ..space.stack import ESTIMATE, Band, Piece, Stack, Stream, bands_of
from ..tables.units import length_text
from ..validation.trends import trend_verdicts

SURFACES = ("thickness", "roof", "floor", "overburden", "strip ratio")
#: How far the roof would rise above the terrain.
_ERODED = Band("eroded", statistic="value")
_FEWEST_FOR_PLANE = 8
_ROUNDING = 5e-6  # intercepts are written with six decimals


@dataclass(frozen=True, eq=False)
class _Surface(Population):
    """A population whose nugget is spread over a short reach, so that it meets every hole."""

    reach: float = 0.0

    def final_model(self, model: Model) -> Model:
        structures = (
            Structure("spherical", one.sill, (self.reach,) * 3) if one.shape == "nugget" else one
            for one in model.structures
        )
        return replace(model, structures=tuple(structures))


def surface_populations(samples: Samples, how: Modeling, progress: Progress) -> list[Population]:
    """Model a surface, whose nugget is spread over half the spacing of the holes."""
    (population,) = model_populations(samples, how, progress)
    reach = float(f"{sample_spacing(population.samples.coordinates) / 2:.2g}")
    if population.model.structures[0].shape == "nugget":
        progress.note(
            "The nugget became a spherical structure of range "
            f"{length_text(reach, samples.meters)}, so that the surface meets every hole."
        )
    return [_Surface(**vars(population), reach=reach)]


def is_level(samples: Samples) -> bool:
    values = samples.values[samples.sampled]
    return bool(np.ptp(values) <= 1e-9 * np.abs(values).max() + _ROUNDING)


def surface_trend(samples: Samples, trend: int | None, compute: Compute, progress: Progress) -> int:
    """The degree of a trend in the coordinates. None is linear, if that helps."""
    if trend is not None:
        return trend
    return (
        _helpful_trend(samples, compute, progress)
        if usable_terms(samples, 1, progress.muted())
        else 0
    )


def exact_trend(samples: Samples, degree: int | None, progress: Progress) -> Trend | None:
    """The trend that one variable lies on, if it does. Then there is nothing left to model."""
    terms = usable_terms(samples, 1 if degree is None else degree, progress.muted())
    plane = None if terms is None else ordinary_trend(terms, samples)
    left = None if plane is None else samples.values - plane.design(samples) @ plane.slopes
    is_exact = left is not None and left.std() <= 1e-9 * samples.values.std() + _ROUNDING
    return plane if is_exact else None


def kriged_surface(
    samples: Samples,
    options: KrigingOptions,
    compute: Compute,
    progress: Progress,
    trend: int | None = 0,
) -> Lookup:
    """Of one variable, which may be the same everywhere. NaN where the search finds too few."""
    require_enough(samples)
    samples = samples.take(samples.sampled[:, 0])
    if is_level(samples):
        return level_surface(samples.values[0, 0])
    plane = exact_trend(samples, trend, progress)
    if plane is not None:
        progress.note("The samples lie exactly on their trend, which is taken for the surface.")
        mean, terms, slopes = plane.means[0], plane.terms, plane.slopes[:, 0]
        return lambda points: mean + terms.at(points, None) @ slopes
    how = Modeling("none", trend=surface_trend(samples, trend, compute, progress))
    estimator = Estimator(surface_populations(samples, how, progress), options, compute, progress)
    return lambda points: estimator.at_points(points, progress.muted())[0][:, 0]


def level_surface(value: float) -> Lookup:
    return lambda points: np.full(len(points), value)


def warn_of_search(names: Sequence[str], gaps: int, progress: Progress) -> None:
    if gaps:
        progress.warn(
            f"In {counted(gaps, 'cell')} the search finds too few holes for {listed(names, 4)}, so "
            "what depends on that has no value there. Widen the search."
        )


def _helpful_trend(samples: Samples, compute: Compute, progress: Progress) -> int:
    """1 if a linear trend predicts better beyond chance, or is most of the surface; else 0."""
    how, quiet = Modeling("none", trend=1), progress.muted()
    (population,) = model_populations(samples, how, quiet)
    (verdict,) = trend_verdicts(samples, how, [population], compute, quiet)
    is_most = (
        population.trend
        and len(samples) >= _FEWEST_FOR_PLANE
        and is_dominant(population.trend.terms, samples)
    )
    helps = bool(verdict.holds or is_most)
    progress.note(f"A linear trend is {'used' if helps else 'not used'}. {verdict.text}")
    return int(helps)


def seam_stream(
    thickness: Lookup, roof: Lookup, terrain: Lookup, grid: Grid, progress: Progress
) -> Stream:
    """The SURFACES of one seam, and its erosion. At its end it tells what was changed or lacks."""

    def pieces() -> Iterator[Piece]:
        gaps, counts = Gaps(grid, 3), np.zeros(3, int)
        for piece in gaps.counting(looked_up([thickness, roof, terrain], grid, progress)):
            sizes, roofs, ground = piece.values
            counts += np.sum([(sizes > 0) & np.isnan(roofs + ground), sizes < 0, roofs > ground], 1)
            found = seam_surfaces(roofs, sizes, ground), np.fmax(roofs - ground, 0)
            yield replace(piece, values=np.vstack(found))
        for name, count in zip(SURFACES, gaps.by_band[:2].tolist()):
            warn_of_search([f"the {name}"], count, progress)
        _tell_changes(counts.tolist(), progress)

    return Stream(grid, [*bands_of(SURFACES, [ESTIMATE]), _ERODED], pieces())


def cut_at_terrain(thickness: Stream, kriged: Stack) -> Stream:
    """Simulated thicknesses, hung from the roof of a seam_stream, without what is eroded."""
    band = [kriged.bands.index(_ERODED)]

    def pieces() -> Iterator[Piece]:
        # Closing stops the simulation's threads, and leaves any cluster.
        with closing(cast(Generator[Piece, None, None], thickness.pieces)) as simulated:
            for one in simulated:
                yield replace(one, values=np.maximum(one.values - kriged.read(band, one.cells), 0))

    return replace(thickness, pieces=pieces())


def _tell_changes(counts: Sequence[int], progress: Progress) -> None:
    uncut, negative, eroded = counts
    if uncut:
        progress.warn(
            f"The roof or the terrain is unknown in {counted(uncut, 'cell')} of the seam. These "
            "count in full, although the seam may be eroded there, and their overburden is empty."
        )
    if negative:
        progress.note(
            f"The kriged thickness was below zero in {counted(negative, 'cell')}, and is zero "
            "there."
        )
    if eroded:
        progress.warn(
            f"The roof is above the terrain in {counted(eroded, 'cell')}, where the seam is cut "
            "off at the terrain."
        )


def seam_surfaces(roof: np.ndarray, thickness: np.ndarray, terrain: np.ndarray) -> np.ndarray:
    """(SURFACES, cells) that agree with each other. The strip ratio is overburden / thickness."""
    floor, eroded = roof - np.maximum(thickness, 0), roof > terrain
    roof, floor = np.where(eroded, terrain, roof), np.where(floor > terrain, terrain, floor)
    thickness = np.where(eroded, roof - floor, np.maximum(thickness, 0))
    return np.array(
        [
            thickness,
            roof,
            floor,
            terrain - roof,
            (terrain - roof) / np.where(thickness > 0, thickness, np.nan),
        ]
    )

"""Samples with their solid, their flattened height and their covariates."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import counted, figure
from ..population.intake import SampleTable
from ..space.samples import Samples
from ..space.strata import FLATTENINGS
from .given import Geology

Source = TypeVar("Source", bound=SampleTable)
_FEWEST_INSIDE = 10


def measured(geology: Geology, samples: Samples, progress: Progress) -> Geology:
    """With the mean thickness at the samples, where flattening needs it."""
    if samples.dimensions == 2 and (geology.flattening or geology.solids):
        raise InputError(
            "Solids and flattening need samples with Z, and a block height or 3D targets."
        )
    if geology.flatten != FLATTENINGS[1]:
        return geology
    bottom, top = geology.limits_at(samples.coordinates)
    if not (top > bottom).any():
        raise InputError(
            "At no sample is the upper surface above the lower. Check which is which, and "
            "their CRS."
        )
    thickness = float((top - bottom)[top > bottom].mean())
    progress.note(
        f"Flattened, the seam has its mean thickness at the samples, {figure(thickness)}."
    )
    return replace(geology, mean_thickness=thickness)


def situated(
    source: Source, geology: Geology, progress: Progress, fewest: int = _FEWEST_INSIDE
) -> Source:
    """Samples that lack a height or a covariate, or are outside the solids, are left out.

    With fewer than fewest inside the solids, all are used.
    """
    samples, points = source.samples, source.samples.coordinates
    heights, covariates = geology.heights_at(points), geology.covariates_at(points)
    samples, lacking = replace(samples, heights=heights, covariates=covariates), {}
    if heights is not None:
        lacking["a surface has no value there, or the two cross"] = np.isnan(heights)
        _question_heights(points, geology, progress)
    for name, values in zip(covariates.names, covariates.values) if covariates else ():
        lacking[f'the covariate "{name}" has no value there'] = np.isnan(values)
    if geology.solids and samples.domains is None:
        samples, lacking["outside the solids"] = _in_solids(samples, geology, fewest, progress)
    if not lacking:
        return source
    ledger, place, kept = source.ledger, source.sample_of_row, source.kept
    told, usable = len(ledger.entries), ~np.any(list(lacking.values()), axis=0)
    for reason, own in lacking.items():
        if own.all():
            raise InputError(
                f"No sample is left: for each, {reason}. Check the extent and the CRS."
            )
        rows = np.zeros(len(ledger.kept), dtype=bool)
        rows[kept] = own[place]
        ledger.leave_out(rows, reason)
    for entry in ledger.entries[told:]:
        progress.warn(ledger.sentence(entry))
    if not usable.any():
        raise InputError("No sample has a value in every raster. Check their extents and CRS.")
    by_row = replace(
        source.rows, domains=None if samples.domains is None else samples.domains[place]
    )
    return replace(source, rows=by_row.take(usable[place]), samples=samples.take(usable))


def _question_heights(points: np.ndarray, geology: Geology, progress: Progress) -> None:
    bottom, top = geology.limits_at(points)
    beyond = (points[:, 2] < bottom) | (points[:, 2] > top)
    progress.note(f"Heights are flattened {geology.flatten}, so continuity follows that shape.")
    if beyond.any():
        (progress.warn if beyond.mean() > 0.05 else progress.note)(
            f"{counted(int(beyond.sum()), 'sample')} lie beyond the surfaces, and are used. If "
            "they are of other rock, select those between."
        )


def _in_solids(
    samples: Samples, geology: Geology, fewest: int, progress: Progress
) -> tuple[Samples, np.ndarray]:
    """The samples, in the domain of their solid if there are several; and which are in none."""
    codes = geology.solid_at(samples.coordinates)
    count = int((codes >= 0).sum())
    if count < fewest:
        progress.warn(
            f"The solids hold {counted(count, 'sample')}, too few, so all are used, as one "
            "population. Check that the solids are in the samples' coordinates."
        )
        return samples, np.zeros(len(samples), dtype=bool)
    if len(geology.solids) > 1:
        samples = replace(samples, domains=np.array([one.name for one in geology.solids])[codes])
        progress.note("Each solid is a domain, with the samples inside it.")
    return samples, codes < 0

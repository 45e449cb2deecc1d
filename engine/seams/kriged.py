"""What is kriged for a stack: each seam's coal, partings and interburden, and one roof."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core.compute import Compute
from ..core.progress import Progress
from ..core.wording import counted
from ..drillholes.seam import exact_trend, is_level, kriged_surface, level_surface, surface_trend
from ..estimation.scores import KrigingOptions
from ..results.seams import seam_variable
from ..space.covariates import Lookup
from ..space.samples import FEWEST_SAMPLES, Samples
from .layers import Picks, interburdens

LAYERS = ("thickness", "partings", "interburden")


@dataclass(frozen=True, eq=False)
class Layer:
    """One surface or thickness: its samples, and its kriged values."""

    samples: Samples
    at: Lookup
    #: The degree of its trend.
    trend: int = 0

    @property
    def name(self) -> str:
        return self.samples.names[0]


def kriged_layers(
    picks: Picks,
    reference: int,
    trend: int | None,
    options: KrigingOptions,
    compute: Compute,
    progress: Progress,
) -> list[Layer]:
    """From the top down, with the reference roof in place of the last interburden."""
    waste, holes = interburdens(picks, progress), picks.places[reference]
    count, layers, at_holes = len(LAYERS) * len(picks.seams), [], []
    for index in progress.each(range(count - 1)):
        seam, kind = divmod(index, len(LAYERS))
        name = seam_variable(picks.seams[seam], LAYERS[kind])
        own = (picks.thickness, picks.partings, waste)[kind][seam]
        share = progress.span(index / count, (index + 1) / count, name)
        layers.append(_kriged(picks.samples(seam, own, name), 0, options, compute, share))
        at_holes.append(np.where(np.isnan(own), np.maximum(layers[-1].at(holes), 0), own))
    share = progress.span(1 - 1 / count, 1, seam_variable(picks.seams[reference], "roof"))
    roofs = _reference_roofs(picks, reference, np.array(at_holes), share)
    if trend is None and len(roofs) >= FEWEST_SAMPLES and not is_level(roofs):
        trend = 1 if exact_trend(roofs, 1, share) else surface_trend(roofs, None, compute, share)
    progress.note(
        "Each thickness and interburden is kriged with a variogram fitted to it alone. Values "
        "below zero count as zero."
    )
    return [*layers, _kriged(roofs, trend or 0, options, compute, share)]


def _kriged(
    samples: Samples, trend: int, options: KrigingOptions, compute: Compute, progress: Progress
) -> Layer:
    if not samples.values.any():
        return Layer(samples, level_surface(0.0), trend)
    if len(samples) < FEWEST_SAMPLES:
        progress.warn(
            f"It is known in {counted(len(samples), 'hole')}, so their mean is taken everywhere."
        )
        return Layer(samples, level_surface(samples.values.mean()), trend)
    return Layer(samples, kriged_surface(samples, options, compute, progress.muted(), trend), trend)


def _reference_roofs(
    picks: Picks, reference: int, layers: np.ndarray, progress: Progress
) -> Samples:
    """A hole without the reference seam still shows its level, by the nearest seam that it has.

    layers is (layers, holes), measured or else kriged.
    """
    depths = np.vstack([0 * layers[0], layers.cumsum(axis=0)])[:: len(LAYERS)]
    implied = picks.roofs + depths - depths[reference]
    apart = np.where(
        np.isnan(implied), np.inf, np.abs(np.arange(len(implied)) - reference)[:, None]
    )
    nearest, holes = apart.argmin(axis=0), np.arange(implied.shape[1])
    roofs = implied[nearest, holes]
    count = int((~np.isnan(roofs) & (nearest != reference)).sum())
    if count:
        progress.note(f"In {counted(count, 'hole')} it follows from the nearest other seam.")
    where = picks.places.copy()
    where[reference] = picks.places[nearest, holes]
    return replace(picks, places=where).samples(
        reference, roofs, seam_variable(picks.seams[reference], "roof")
    )

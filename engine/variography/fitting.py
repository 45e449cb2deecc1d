"""The automatic fit: a few families of model, and the simplest that the data support.

Within a family, ranges and sills are fitted to the experimental variograms. Between families the
choice is by likelihood, with the Bayesian information criterion's charge for each parameter.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np

from ..core.matrices import gaussian_covariance
from ..core.progress import QUIET, Progress
from ..covariance.model import Model, Structure
from ..gaussian.transforms import fit_transform
from ..space.samples import Samples
from ..tables.units import sizes_text
from .evidence import gather_evidence, scales_of
from .geometry import Knob, best_of, descend, plausible, shortest_range, unit_variograms
from .likelihood import log_likelihood, sample_count
from .nugget import with_cautious_nugget
from .posterior import polished
from .sills import direct_sills, goulard_voltz, scaled_to

FEWEST_FOR_DETAIL = 60  # samples, for nested structures, smooth shapes or anisotropy in plan
_MOST_VARIABLES_UNFACTORED = 4
_NO_SILL = np.zeros((1, 1))
_NUGGET = Structure("nugget", _NO_SILL)


@dataclass(frozen=True, eq=False)
class _Candidate:
    structures: Sequence[Structure]
    model: Model
    parameters: float
    merit: float


class _Fitter:
    def __init__(self, scores: Samples, covariance: np.ndarray, progress: Progress) -> None:
        self._scores, self._progress = scores, progress.muted()
        self._evidence, self._mixing = gather_evidence(scores, covariance, self._progress)
        self._nearest, self._diagonal = scales_of(scores.coordinates)
        self._shortest = shortest_range(self._nearest, self._diagonal)
        self._choose = partial(best_of, evidence=self._evidence)

    def _knobs(self, count: int) -> list[Knob]:
        knobs = [Knob((index,), (0, 1, 2)) for index in range(1, count)]
        if self._scores.dimensions == 3 and len(self._scores) >= FEWEST_FOR_DETAIL:
            knobs += [Knob((index,), axes) for index in range(1, count) for axes in ((2,), (0, 1))]
        return knobs

    def _descend(
        self, starts: Sequence[Sequence[Structure]], knobs: list[Knob], diagonals: float
    ) -> Sequence[Structure]:
        allowed = partial(plausible, shortest=self._shortest, longest=diagonals * self._diagonal)

        return descend(starts[self._choose(starts)], knobs, allowed, self._choose, self._progress)

    def level(self, shapes: Sequence[str]) -> _Candidate:
        """A nugget and these shapes, alike in all horizontal directions."""
        reaches = np.geomspace(1.1 * self._shortest, self._diagonal, 8)
        starts = [
            [_NUGGET]
            + [Structure(one, _NO_SILL, (a, a, a / flat)) for one, a in zip(shapes, ranges)]
            for ranges in combinations(reaches.tolist(), len(shapes))
            for flat in ((1,) if self._scores.dimensions == 2 else (1, 4, 16))
        ]
        structures = self._descend(starts, self._knobs(len(shapes) + 1), 1.5)
        # Smooth shapes are rare in rocks and understate uncertainty, so they need clear support.
        smooth = sum(shape in ("gaussian", "cubic") for shape in shapes)
        return self.judged(structures, len(shapes) * (1 + len(self._scores.names) / 2) + smooth)

    def turned(self, level: _Candidate) -> _Candidate:
        """The candidate refitted with one anisotropy, of any orientation, for all structures."""
        spatial = tuple(range(1, len(level.structures)))
        dimensions = self._scores.dimensions
        turns = [
            Knob(spatial, (axis,), is_angle=True) for axis in range(1 if dimensions == 2 else 3)
        ]
        stretches = [Knob(spatial, (axis,)) for axis in range(2)]
        stretched = stretches[0].turned(level.structures, 0.4)
        starts = [turns[0].turned(stretched, turn) for turn in np.arange(8) * np.pi / 8]
        if dimensions == 3:
            flattened = [Knob(spatial, (2,)).turned(one, -0.4) for one in starts]
            starts += [
                turns[2].turned(one, tilt) for one in flattened for tilt in (-1, -0.5, 0.5, 1)
            ]
        structures = self._descend(
            starts, self._knobs(len(level.structures)) + stretches + turns, 2.5
        )
        return self.judged(structures, level.parameters + 1 + len(turns))

    def judged(
        self, structures: Sequence[Structure], parameters: float, full: bool = False
    ) -> _Candidate:
        """Sills are those of independent factors, which are few and simulate fast, unless full."""
        evidence, scores = self._evidence, self._scores
        units = unit_variograms(structures, evidence)
        deviations = np.sqrt(np.maximum(direct_sills(units[None], evidence)[0][0], 0))
        scale = np.sqrt(np.maximum(np.diag(evidence.total), 1e-12))
        related = evidence.total / np.outer(scale, scale)
        sills = deviations[:, :, None] * related * deviations[:, None, :]
        if full or not scores.sampled.all():
            sills = goulard_voltz(units, evidence, sills)
        sills = self._mixing @ scaled_to(sills, evidence.total) @ self._mixing.T
        model = Model(scores.names, tuple(structures)).with_sills(sills)
        charge = parameters * np.log(sample_count(scores)) / 2
        merit = log_likelihood(scores, model, self._progress) - charge
        return _Candidate(structures, model, parameters, round(merit, 5))


def _best_family(
    scores: Samples, covariance: np.ndarray, progress: Progress
) -> tuple[_Fitter, _Candidate]:
    fitter, detailed = _Fitter(scores, covariance, progress), len(scores) >= FEWEST_FOR_DETAIL
    families: list[tuple[str, ...]] = [("exponential",), ("spherical",)]
    if detailed:
        families += [("gaussian",), ("cubic",), ("exponential",) * 2, ("spherical",) * 2]
    candidates = [fitter.level(shapes) for shapes in progress.span(0, 0.6).each(families)]
    candidates.sort(key=lambda one: -one.merit)
    if detailed:
        candidates += [fitter.turned(one) for one in progress.span(0.6, 1).each(candidates[:2])]
    best = max(candidates, key=lambda one: one.merit)
    model = polished(best.model, scores, progress)
    return fitter, replace(best, structures=model.structures, model=model)


def fit_model(
    scores: Samples, covariance: np.ndarray, progress: Progress = QUIET, raw: bool = False
) -> Model:
    """A legal model whose total sill is the (variables, variables) covariance.

    For raw values, shapes and ranges come from their normal scores, so that a few extreme samples
    do not decide them; the sills are always those of the values themselves.
    """
    if raw:
        weights = scores.sampled.astype(float)
        normal = fit_transform("normal_scores", scores, weights, progress)[1]
        _, guide = _best_family(normal, gaussian_covariance(normal.values, weights), progress)
        fitter = _Fitter(scores, covariance, progress)
        best = fitter.judged(guide.structures, guide.parameters)
    else:
        fitter, best = _best_family(scores, covariance, progress)
    detailed, count = len(scores) >= FEWEST_FOR_DETAIL, len(scores.names)
    if detailed and 1 < count <= _MOST_VARIABLES_UNFACTORED and len(best.structures) > 2:
        unfactored = fitter.judged(best.structures, best.parameters + count * (count - 1) / 2, True)
        best = max(best, unfactored, key=lambda one: one.merit)
    model = with_cautious_nugget(best.model, scores, progress.muted()) if detailed else best.model
    model = tidied(model, scores.dimensions)
    progress.note(f"The variogram model was fitted automatically: {describe(model, scores)}.")
    if not detailed:
        progress.note(
            f"With fewer than {FEWEST_FOR_DETAIL} samples, only one structure without anisotropy "
            "in plan was considered, and the model is uncertain."
        )
    return model


def tidied(model: Model, dimensions: int) -> Model:
    """Drop empty structures and sort the rest; major axes longest, azimuths below 180."""
    structures, variances = [], np.diag(model.total_sill)
    for one in model.structures:
        (major, minor, vertical), (azimuth, dip, rake) = one.ranges, one.angles
        if dip == rake == 0:
            if minor > major:
                major, minor, azimuth = minor, major, azimuth + 90
            azimuth %= 180
        ranges = (major, minor, vertical if dimensions == 3 else minor)
        if (np.diag(one.sill) > 1e-9 * variances).any():
            structures.append(
                Structure(
                    one.shape,
                    (one.sill + one.sill.T) / 2,
                    tuple(float(f"{value:.4g}") for value in ranges),
                    tuple(round(float(value), 1) for value in (azimuth, dip, rake)),
                )
            )
    structures.sort(key=lambda one: (one.shape != "nugget", one.ranges[0]))
    return replace(model, structures=tuple(structures))


def shares_of(model: Model) -> np.ndarray:
    """Each structure's share of the variance, averaged over the variables."""
    return (np.einsum("sii->si", model.sills) / np.diag(model.total_sill)).mean(axis=1)


def describe(model: Model, samples: Samples) -> str:
    phrases, dimensions = [], samples.dimensions
    for one, share in zip(model.structures, shares_of(model)):
        ranges = (
            one.ranges[:dimensions] if len(set(one.ranges[:dimensions])) > 1 else one.ranges[:1]
        )
        reach = f", range {sizes_text(ranges, samples.meters)}"
        toward = f" toward azimuth {one.angles[0]:.0f}°" if one.ranges[0] != one.ranges[1] else ""
        if dimensions == 3 and len(ranges) > 1 and any(round(angle) for angle in one.angles[1:]):
            toward = " at azimuth {:.0f}°, dip {:.0f}° and rake {:.0f}°".format(*one.angles)
        detail = "" if one.shape == "nugget" else reach + toward
        phrases.append(f"{one.shape} ({share:.0%} of the variance{detail})")
    return " + ".join(phrases)

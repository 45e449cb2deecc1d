"""Fitting a model of given shapes while some of its values stay as they are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.matrices import nearest_semidefinite
from ..core.progress import QUIET, Progress
from ..covariance.model import Model, Structure
from ..space.samples import Samples
from .evidence import gather_evidence, scales_of
from .geometry import Knob, descend, unit_variograms
from .sills import Evidence, direct_sills, goulard_voltz, scaled_to


@dataclass(frozen=True)
class Locks:
    ranges: bool = False
    angles: bool = False
    sill: bool = False


def refit_model(
    model: Model,
    locks: Sequence[Locks],
    scores: Samples,
    covariance: np.ndarray,
    progress: Progress = QUIET,
) -> Model:
    """Improve all that is not locked. A structure that is isotropic stays so."""
    evidence, mixing = gather_evidence(scores, covariance, progress)
    nearest, diagonal = scales_of(scores.coordinates)
    free = np.array([not one.sill for one in locks])
    unmix = np.linalg.inv(mixing)
    fixed = unmix @ model.sills[~free] @ unmix.T

    def remainder(structures: Sequence[Structure]) -> tuple[np.ndarray, Evidence]:
        units = unit_variograms(structures, evidence)
        gamma = evidence.gamma - np.tensordot(units[~free].T, fixed, axes=1)
        total = nearest_semidefinite(evidence.total - fixed.sum(axis=0))
        return units[free], replace(evidence, gamma=gamma, total=total)

    def misfit(structures: Sequence[Structure]) -> float:
        units, left = remainder(structures)
        if not free.any():
            return float((left.weights * left.gamma**2).sum())
        return float(direct_sills(units[None], left)[1][0])

    def allowed(structures: Sequence[Structure]) -> bool:
        return all(
            new == old or (new > old and new < 3 * diagonal) or (nearest / 10 < new < old)
            for one, start in zip(structures, model.structures)
            for new, old in zip(one.ranges, start.ranges)
        )

    structures = descend(
        model.structures,
        _knobs(model, locks, scores.dimensions),
        allowed,
        lambda candidates: int(np.argmin([misfit(one) for one in candidates])),
        progress,
    )
    sills = model.sills
    if free.any():
        units, left = remainder(structures)
        start = direct_sills(units[None], left)[0][0][:, :, None] * np.eye(len(mixing))
        found = goulard_voltz(units, left, start)
        sills[free] = mixing @ (scaled_to(found, left.total) if free.all() else found) @ mixing.T
    return replace(model, structures=tuple(structures)).with_sills(sills)


def _knobs(model: Model, locks: Sequence[Locks], dimensions: int) -> list[Knob]:
    knobs = []
    for index, (structure, lock) in enumerate(zip(model.structures, locks)):
        if structure.shape == "nugget":
            continue
        anisotropic = len(set(structure.ranges[:dimensions])) > 1
        if not lock.ranges:
            knobs.append(Knob((index,), (0, 1, 2)))
            knobs += [Knob((index,), (axis,)) for axis in range(dimensions) if anisotropic]
        if anisotropic and not lock.angles:
            knobs += [Knob((index,), (axis,), True) for axis in range(1 if dimensions == 2 else 3)]
    return knobs

"""The linear model of coregionalization."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..composition.basis import Basis
from ..core.errors import InputError
from ..core.matrices import nearest_semidefinite
from ..space.samples import in_three_dimensions

SHAPES = ("nugget", "spherical", "exponential", "gaussian", "cubic")
TRANSFORMS = ("normal_scores", "none", "ppmt")
AUTOMATIC = "automatic"
#: What a user can ask for. A model always names the transform that was chosen.
TRANSFORM_CHOICES = (*TRANSFORMS, AUTOMATIC)
FIRST_VERSION, LATEST_VERSION = 1, 2
SAME_PLACE = 1e-7
_MAJOR_SHARE, _FAR_FLATTER = 0.25, 3
_ROUNDING = 1e-6


def correlation(shape: str, h: np.ndarray) -> np.ndarray:
    """One minus the unit variogram, at distance h in practical ranges."""
    if shape == "nugget":
        return (h < SAME_PLACE).astype(float)
    if shape == "exponential":
        return np.exp(-3 * h)
    if shape == "gaussian":
        return np.exp(-3 * h * h)
    h = np.minimum(h, 1.0)
    square = h * h
    if shape == "spherical":
        return 1 - h * (1.5 - 0.5 * square)
    return 1 - square * (7 - h * (8.75 - square * (3.5 - 0.75 * square)))


def rotation(angles: Sequence[float]) -> np.ndarray:
    """Rows are the major, minor and vertical axes for GSLIB's azimuth, dip and rake, in degrees."""
    azimuth, dip, rake = np.radians(angles)
    major = np.array([np.sin(azimuth) * np.cos(dip), np.cos(azimuth) * np.cos(dip), np.sin(dip)])
    level = np.array([-np.cos(azimuth), np.sin(azimuth), 0.0])
    upward = np.array([-np.sin(azimuth) * np.sin(dip), -np.cos(azimuth) * np.sin(dip), np.cos(dip)])
    cos, sin = np.cos(rake), np.sin(rake)
    return np.array([major, cos * level + sin * upward, cos * upward - sin * level])


@dataclass(frozen=True, eq=False)
class Structure:
    """One nested structure of a variogram model.

    sill is (variables, variables); ranges are practical: major, minor and vertical.
    """

    shape: str
    sill: np.ndarray
    ranges: tuple[float, ...] = (1.0, 1.0, 1.0)
    angles: tuple[float, ...] = (0.0, 0.0, 0.0)

    @property
    def scaling(self) -> np.ndarray:
        """The 3 × 3 matrix that turns a lag into practical ranges."""
        if self.shape == "nugget":
            return np.eye(3)
        return rotation(self.angles) / np.array(self.ranges)[:, None]

    def correlation(self, lags: np.ndarray) -> np.ndarray:
        scaled = in_three_dimensions(lags) @ self.scaling.T
        return correlation(self.shape, np.sqrt(np.einsum("...i,...i->...", scaled, scaled)))


@dataclass(frozen=True)
class Variation:
    """Another model that the samples allow, told from the main one so that edits carry over.

    Ranges are multiplied by range_factor. other_shape swaps spherical and exponential.
    nugget_shifts are added to the nugget's share of each factor, or else of each variable.
    """

    range_factor: float = 1.0
    other_shape: bool = False
    nugget_shifts: tuple[float, ...] = (0.0,)


@dataclass(frozen=True, eq=False)
class Model:
    """A variogram model of several variables: the sum of its structures.

    transform names the scale that the sills are on. basis says what any balances mean.
    """

    variables: tuple[str, ...]
    structures: tuple[Structure, ...]
    transform: str = "none"
    means: np.ndarray | None = None
    basis: Basis | None = None
    #: Where set, the scores are of the log of each other part over this one, not of the balances.
    ratios_to: str | None = None
    #: Equally likely variograms. None takes them, the histograms and the means as exactly known.
    uncertainty: tuple[Variation, ...] | None = None
    #: Of the samples that it was fitted to, where that is known.
    dimensions: int | None = None
    #: In words, the trend whose residuals it describes, and the flattening it was fitted under.
    trend: str = ""
    flattening: str = ""
    #: The top cuts that its samples were under, as typed, by variable.
    caps: Mapping[str, str] = field(default_factory=dict)
    #: Of its file. The first brings back that release's declustering and random numbers.
    version: int = LATEST_VERSION

    @property
    def sills(self) -> np.ndarray:
        return np.array([structure.sill for structure in self.structures], dtype=float)

    @property
    def total_sill(self) -> np.ndarray:
        return self.sills.sum(axis=0)

    @property
    def score_names(self) -> tuple[str, ...]:
        """What the scores are of, for tables and charts."""
        if not (self.basis and self.ratios_to):
            return self.variables
        ratios = self.basis.ratio_names(self.ratios_to)
        return (*ratios, *self.variables[len(ratios) :])

    def covariance(self, lags: np.ndarray) -> np.ndarray:
        """(..., variables, variables) for (..., 2 or 3) lags."""
        shares = np.stack([structure.correlation(lags) for structure in self.structures], axis=-1)
        return np.tensordot(shares, self.sills, axes=1)

    def variogram(self, lags: np.ndarray) -> np.ndarray:
        return self.total_sill - self.covariance(lags)

    def with_sills(self, sills: np.ndarray) -> Model:
        pairs = zip(self.structures, sills)
        return replace(self, structures=tuple(replace(one, sill=sill) for one, sill in pairs))

    def select(self, variables: Sequence[str]) -> Model:
        """The model of some of its variables, in the order given."""
        for name in variables:
            if name not in self.variables:
                raise InputError(
                    f'The model has no variable "{name}"; it describes '
                    f"{', '.join(self.variables)}. Use a model of {', '.join(variables)}, or "
                    "leave the model empty."
                )
        if (self.transform == "ppmt" or self.ratios_to) and tuple(variables) != self.variables:
            raise InputError(
                f"A {'model of ratios' if self.ratios_to else 'PPMT model'} needs all its "
                f"variables, in order: {', '.join(self.variables)}. Or fit one with normal scores."
            )
        order = [self.variables.index(name) for name in variables]
        chosen = self.with_sills(self.sills[:, order][:, :, order])
        means = None if self.means is None else np.asarray(self.means)[order]
        return replace(chosen, variables=tuple(variables), means=means)

    def seems_3d(self) -> bool:
        """By its record, or else by a tilt or a vertical range of its own."""
        if self.dimensions:
            return self.dimensions == 3
        return any(
            any(one.angles[1:]) or one.ranges[2] not in one.ranges[:2]
            for one in self.structures
            if one.shape != "nugget"
        )

    def search_scaling(self) -> np.ndarray:
        """Stretches lags to the anisotropy of the strongest structure, keeping its major axis.

        A search that is far rounder than thin layers takes its neighbors from the wrong layers,
        which biases a simulation. So such layers count too, if they matter to any variable.
        """
        spatial = [one for one in self.structures if one.shape != "nugget"]
        if not spatial:
            return np.eye(3)
        shares = [np.diag(one.sill) / np.diag(self.total_sill) for one in spatial]
        main = spatial[int(np.argmax([round(float(one.sum()), 9) for one in shares]))]
        found, axes = main.scaling * main.ranges[0], slice(self.dimensions)
        least = _FAR_FLATTER * np.linalg.cond(found[:, axes])
        for other in (one for one, share in zip(spatial, shares) if share.max() >= _MAJOR_SHARE):
            both = np.asarray(np.linalg.qr(np.vstack([main.scaling, other.scaling]), "r"))
            stretches = np.linalg.svd(both[:, axes], compute_uv=False)
            if stretches[0] > least * stretches[-1]:
                found, least = both / stretches[-1], stretches[0] / stretches[-1]
        return found


def model_fault(model: Model) -> str | None:
    """Why the model is not legal, or None."""
    count = len(model.variables)
    for number, structure in enumerate(model.structures, 1):
        if np.shape(structure.sill) != (count, count):
            return f'Structure {number}: "sill" must be {count} rows of {count} numbers.'
        if structure.shape not in SHAPES:
            return f'Structure {number}: "type" must be one of {", ".join(SHAPES)}.'
        if min(structure.ranges) <= 0:
            return f'Structure {number}: "ranges" must all be above zero.'
    variances = np.diag(model.total_sill)
    for name, variance in zip(model.variables, variances):
        if not variance > 0:
            return f'The "sill" of "{name}" must add up to more than zero.'
    for number, sill in enumerate(model.sills / np.sqrt(np.outer(variances, variances)), 1):
        if np.abs(sill - sill.T).max() > _ROUNDING:
            return f'Structure {number}: "sill" must be symmetric.'
        if np.linalg.eigvalsh(sill)[0] < -_ROUNDING:
            return (
                f'Structure {number}: "sill" is not positive semi-definite. Lower its cross '
                "sills, or use Repair in the variogram editor."
            )
    return None


def check_model(model: Model) -> Model:
    fault = model_fault(model)
    if fault:
        raise InputError(fault)
    return model


def repaired(model: Model) -> Model:
    """A legal model close by, with the same direct sills where those are not negative."""
    sills = []
    for sill in model.sills:
        deviation = np.sqrt(np.maximum(np.diag(sill), 0))
        scale = np.outer(deviation, deviation)
        related = (sill + sill.T) / 2 / np.where(scale > 0, scale, np.inf)
        np.fill_diagonal(related, 1)
        related = nearest_semidefinite(related)
        sills.append(scale * related / np.sqrt(np.outer(np.diag(related), np.diag(related))))
    return model.with_sills(np.array(sills))

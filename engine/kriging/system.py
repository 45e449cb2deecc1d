"""A model in the form that is safest and cheapest to solve."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core.errors import InputError
from ..core.matrices import mix, nearest_semidefinite, whitening
from ..core.progress import Progress
from ..covariance.model import SHAPES, Model, Structure
from ..kernels.layout import Covariance

SMOOTH_SHAPES = ("gaussian", "cubic")
LEAST_ROUGHNESS = 0.01
MOST_UNKNOWNS = 2000


def stabilized(model: Model, progress: Progress) -> Model:
    """Give smooth structures the small nugget without which close samples cause wild values."""
    smooth = np.array([one.shape in SMOOTH_SHAPES for one in model.structures])
    whiten, color = whitening(model.total_sill)
    lack = LEAST_ROUGHNESS * model.sills[smooth].sum(axis=0) - model.sills[~smooth].sum(axis=0)
    lack = nearest_semidefinite(whiten @ lack @ whiten.T)
    if not smooth.any() or lack.max() < 1e-5:
        return model
    progress.note(
        f"The nugget was raised to {LEAST_ROUGHNESS:.0%} of the Gaussian or cubic sill, because "
        "without it close samples give wild values."
    )
    return replace(
        model, structures=(*model.structures, Structure("nugget", color @ lack @ color.T))
    )


@dataclass(frozen=True, eq=False)
class System:
    """variables = mixing · factors, where the factors have the covariance given."""

    covariance: Covariance
    mixing: np.ndarray
    unmixing: np.ndarray

    @property
    def groups(self) -> int:
        return self.covariance.sills.shape[0]

    @property
    def members(self) -> int:
        return self.covariance.sills.shape[2]

    @property
    def variance(self) -> np.ndarray:
        """(G, Q, Q) covariance at one point."""
        return self.covariance.sills.sum(axis=1)

    def to_factors(self, residuals: np.ndarray) -> np.ndarray:
        """(n, variables) with zero for NaN; only unmixed systems meet NaN."""
        known = np.where(np.isnan(residuals), 0, residuals)
        return np.ascontiguousarray(mix(self.unmixing, known.T).T)

    def targets_at_once(self, unknowns: int) -> int:
        """How many targets to solve together: few enough for prompt canceling."""
        if unknowns > MOST_UNKNOWNS:
            raise InputError(
                f"Each cokriging system would have {unknowns:,} unknowns; the most is "
                f"{MOST_UNKNOWNS:,}. Use fewer neighbors or fewer variables."
            )
        work = self.groups * unknowns**2 * (1 + unknowns / 200)
        return int(np.clip(1e6 / work, 1, 512)) * 8


def build_system(model: Model, equally_sampled: bool) -> System:
    """Independent factors where the model and the sampling allow that exactly; else one group."""
    shapes = np.array([SHAPES.index(one.shape) for one in model.structures], dtype=np.int64)
    scalings = np.array([one.scaling for one in model.structures])
    deviation = np.sqrt(np.diag(model.total_sill))
    sills = model.sills / np.outer(deviation, deviation)
    sills = nearest_semidefinite((sills + sills.transpose(0, 2, 1)) / 2)
    factors = _factorize(sills) if equally_sampled else None
    if factors is None:
        return System(
            Covariance(shapes, scalings, sills[None].copy()),
            np.diag(deviation),
            np.diag(1 / deviation),
        )
    mixing, unmixing, shares = factors
    covariance = Covariance(shapes, scalings, shares.T[:, :, None, None].copy())
    return System(covariance, deviation[:, None] * mixing, unmixing / deviation)


def _factorize(sills: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """A, its inverse and the shares, with each sill = A · diag(shares) · Aᵀ."""
    whiten, color = whitening(sills.sum(axis=0))
    white = whiten @ sills @ whiten.T
    # Irrational coefficients keep distinct factors apart; the ramp orders those that are alike.
    blend = np.tensordot(np.sqrt(np.arange(2.5, len(sills) + 2.5)), white, axes=1)
    vectors = np.linalg.eigh(blend + 1e-10 * np.diag(np.arange(len(blend))))[1]
    largest = np.abs(vectors).round(4).argmax(axis=0)
    vectors *= np.sign(vectors[largest, np.arange(len(blend))])
    shares = np.maximum(np.einsum("if,sij,jf->sf", vectors, white, vectors), 0)
    shares[0, shares.sum(axis=0) < 1e-6] = 1e-6  # a variable that others determine exactly
    mixing = color @ vectors
    error = np.abs(np.einsum("if,sf,jf->sij", mixing, shares, mixing) - sills).max()
    return (mixing, vectors.T @ whiten, shares) if error < 1e-8 else None

"""The best legal sills for structures of known shape and range."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..core.matrices import matrix_power, nearest_semidefinite

_SILL_WEIGHT = 1e3
_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class Evidence:
    """Classes of pairs, for variables turned and scaled so that their covariance is total.

    gamma and weights are (classes, variables, variables), lags (classes, 3).
    """

    lags: np.ndarray
    gamma: np.ndarray
    weights: np.ndarray
    total: np.ndarray


def direct_sills(units: np.ndarray, evidence: Evidence) -> tuple[np.ndarray, np.ndarray]:
    """Non-negative least squares for each direct variogram, with the sills adding to its variance.

    units is (candidates, structures, classes), the unit variograms. Returns (candidates,
    structures, variables) sills and the (candidates,) misfit.
    """
    gamma, weights = (np.einsum("cii->ic", one) for one in (evidence.gamma, evidence.weights))
    count = units.shape[1]
    pull = _SILL_WEIGHT * weights.sum(axis=1).mean()
    normal = (units[:, :, None] * units[:, None]) @ weights.T
    normal = np.moveaxis(normal, -1, 1) + pull + 1e-10 * pull * np.eye(count)
    right = (
        np.moveaxis(units @ (weights * gamma).T, -1, 1) + pull * np.diag(evidence.total)[:, None]
    )
    # With so few structures, trying every set of them is exact and quick.
    active = np.array(list(product((1.0, 0.0), repeat=count))[:-1])[:, None, None]
    systems = normal * active[..., None] * active[..., None, :] + (1 - active[..., None]) * np.eye(
        count
    )
    sills = np.linalg.solve(systems, (right * active)[..., None])[..., 0]
    gain = np.where((sills >= 0).all(axis=-1), (sills * right).sum(axis=-1), -np.inf)
    best = np.take_along_axis(sills, gain.argmax(axis=0)[None, ..., None], axis=0)[0]
    misfit = (weights * (best @ units - gamma) ** 2).sum(axis=(1, 2))
    return np.swapaxes(best, 1, 2), misfit


def goulard_voltz(units: np.ndarray, evidence: Evidence, start: np.ndarray) -> np.ndarray:
    """(structures, variables, variables) semi-definite sills, improved one structure at a time.

    Unequal weights among the entries are handled by the step that the largest allows.
    """
    pull = evidence.weights.sum(axis=0).mean()
    normal = np.tensordot(units[:, None] * units, evidence.weights, axes=1) + pull
    right = np.tensordot(units, evidence.weights * evidence.gamma, axes=1) + pull * evidence.total
    sills = start.copy()
    for _ in range(_ROUNDS):
        before = sills.copy()
        for s in range(len(sills)):
            gradient = right[s] - (normal[s] * sills).sum(axis=0)
            sills[s] = nearest_semidefinite(sills[s] + gradient / normal[s, s].max())
        if np.abs(sills - before).max() < 1e-6:
            break
    return sills


def scaled_to(sills: np.ndarray, total: np.ndarray) -> np.ndarray:
    """The sills, still semi-definite, adding up to total."""
    change = matrix_power(total, 0.5) @ matrix_power(sills.sum(axis=0), -0.5)
    return change @ sills @ change.T

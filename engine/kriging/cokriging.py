"""Simple and ordinary cokriging at points or over blocks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..covariance.model import Model
from ..kernels.keys import empty_lists, locations_of
from ..kernels.layout import POINT, Neighborhoods
from ..kernels.protocol import Kernels
from ..space.samples import Samples, in_three_dimensions
from .search import CANDIDATES_PER_NEIGHBOR, SampleIndex, Search, by_sectors, joined
from .system import build_system


@dataclass(frozen=True, eq=False)
class Estimate:
    """Cokriged values at m targets.

    values is (m, variables), NaN where the search found too little; covariance is of errors.
    """

    values: np.ndarray
    covariance: np.ndarray
    #: Where asked for, (m, variables) kriging efficiency and slope of regression.
    efficiency: np.ndarray | None = None
    slope: np.ndarray | None = None

    @property
    def variances(self) -> np.ndarray:
        return np.maximum(np.einsum("mii->mi", self.covariance), 0)


def block_points(size: tuple[float, ...], count: int = 4) -> np.ndarray:
    """(count^dimensions, 3) offsets that stand for a block."""
    along = (np.arange(count) + 0.5) / count - 0.5
    mesh = np.meshgrid(*(along * length for length in size))
    return in_three_dimensions(np.column_stack([axis.ravel() for axis in mesh]))


class Cokriging:
    """Estimates from fixed samples and a model; one instance may serve several threads.

    means is the (variables,) known mean for simple cokriging, or None for ordinary. With
    collocated, the last variable is also known at every target. folds gives each sample a number,
    so that a target can be estimated without the samples of one fold. quality adds to each estimate
    its efficiency, 1 - σ² / block variance, and the slope Cov(Z*, Z) / Var(Z*).
    """

    def __init__(
        self,
        kernels: Kernels,
        samples: Samples,
        model: Model,
        search: Search,
        means: np.ndarray | None = None,
        block: np.ndarray | None = None,
        collocated: bool = False,
        folds: np.ndarray | None = None,
        quality: bool = False,
    ) -> None:
        self._quality = quality
        self._kernels, self._search, self._ordinary = kernels, search, means is None
        self._origin = in_three_dimensions(samples.coordinates).mean(axis=0)
        self._positions = in_three_dimensions(samples.coordinates) - self._origin
        self._scaling = search.scaling(model)
        self._points = self._positions @ self._scaling.T
        self._sampled, self._equal = samples.sampled, bool(samples.sampled.all())
        self._system = build_system(model, self._equal and not collocated)
        self._means = np.nanmean(samples.values, axis=0) if means is None else means
        self._values = self._system.to_factors(samples.values - self._means)
        self._block = POINT if block is None else block
        self._variance = self._block_variance(model)
        everything = list(range(self._system.members))
        if self._equal or search.strategy in ("single", "multicollocated"):
            lists = [(np.arange(len(samples)), everything)]
        else:
            lists = [(np.flatnonzero(self._sampled[:, one]), [one]) for one in everything]
        holes = samples.hole_numbers()
        self._indexes = [
            (SampleIndex(kernels, self._points, rows, holes, search.max_per_hole, folds), taken)
            for rows, taken in lists
        ]
        unknowns = sum(min(search.neighbors, one.most) * len(taken) for one, taken in self._indexes)
        self.targets_at_once = self._system.targets_at_once(unknowns)

    def _block_variance(self, model: Model) -> np.ndarray:
        if len(self._block) == 1:
            return self._system.variance
        lags = self._block[:, None] - self._block
        shares = [
            0.0 if one.shape == "nugget" else one.correlation(lags).mean()
            for one in model.structures
        ]
        return np.einsum("s,gsij->gij", shares, self._system.covariance.sills)

    def estimate(
        self,
        coordinates: np.ndarray,
        collocated: np.ndarray | None = None,
        folds: np.ndarray | None = None,
        nearest: list[np.ndarray] | None = None,
    ) -> Estimate:
        """Cokrige at (m, 2 or 3) coordinates, given any (m,) collocated values and folds.

        nearest is for neighbors that were found before, perhaps by another model's search.
        """
        targets = in_three_dimensions(coordinates) - self._origin
        nearest = nearest or self.nearest(coordinates, folds)
        lists = self._neighbor_lists(nearest)
        found = np.max([(one[0] >= 0).sum(axis=1) for one in lists], axis=0)
        positions, values = self._positions, self._values
        if collocated is not None:
            last = self._system.members - 1
            # A sample at the target already says what the secondary variable is there.
            first = nearest[-1][:, 0]
            repeats = (positions[first] == targets).all(axis=1) & self._sampled[first, last]
            own = np.where(repeats & (first >= 0), -1, len(positions) + np.arange(len(targets)))
            lists.append((own[:, None], [last], None))
            extra = np.zeros((len(targets), last + 1))
            extra[:, last] = collocated - self._means[last]
            positions = np.vstack([positions, targets])
            values = np.vstack([values, self._system.to_factors(extra)])
        result = self._solve(positions, targets, joined(lists), values)
        result.values[found < self._search.minimum] = np.nan
        for one in (result.covariance, result.efficiency, result.slope):
            if one is not None:
                one[found < self._search.minimum] = np.nan
        return result

    def weights(
        self, coordinates: np.ndarray, folds: np.ndarray | None = None
    ) -> tuple[Neighborhoods, np.ndarray]:
        """The neighbors, and their (m, groups, members, unknowns) simple cokriging weights."""
        targets = in_three_dimensions(coordinates) - self._origin
        near = joined(self._neighbor_lists(self.nearest(coordinates, folds)))
        wanted = np.arange(self._system.members, dtype=np.int64)
        weights, _ = self._kernels.simulation_weights(
            self._positions, targets, near, self._system.covariance, wanted, self._block
        )
        return near, weights

    def unexplained(
        self,
        coordinates: np.ndarray,
        known: np.ndarray,
        wanted: np.ndarray,
        folds: np.ndarray | None,
    ) -> np.ndarray:
        """What simple cokriging leaves of terms that are known (n, terms) and wanted (m, terms).

        (m, variables, variables, terms): the error in one, for a unit slope in the other.
        """
        (near, weights), system = self.weights(coordinates, folds), self._system
        owners = near.variables == np.arange(system.members)[:, None]
        terms = known[near.locations[:, near.slots]] * near.used[..., None]
        kriged = np.stack([(weights * owner) @ terms[:, None] for owner in owners], axis=3)
        mixing = system.mixing.reshape(-1, system.groups, system.members)
        unmixing = system.unmixing.reshape(system.groups, system.members, -1)
        kriged = np.einsum("iga,mgabq,gbj->mijq", mixing, kriged, unmixing, optimize=True)
        return np.eye(len(mixing))[..., None] * wanted[:, None, None] - kriged

    def nearest(self, coordinates: np.ndarray, folds: np.ndarray | None) -> list[np.ndarray]:
        """(m, neighbors) rows of samples, or -1: one list for all variables, or one for each."""
        targets = in_three_dimensions(coordinates) - self._origin
        search, points, found = self._search, targets @ self._scaling.T, []
        for index, _ in self._indexes:
            wanted = search.neighbors * (CANDIDATES_PER_NEIGHBOR if search.sectors > 1 else 1)
            keys = empty_lists(len(targets), max(1, min(wanted, index.most)), search.radius)
            index.improve(points, keys, folds)
            locations = locations_of(keys)
            if search.sectors > 1:
                lags = self._points[locations] - points[:, None]
                locations = by_sectors(locations, lags, search.sectors, search.neighbors)
            found.append(locations)
        return found

    def _neighbor_lists(self, nearest: list[np.ndarray]) -> list[Any]:
        """With the variables that this model takes at them."""
        return [
            (locations, taken, None if self._equal else self._sampled[:, taken][locations])
            for locations, (_, taken) in zip(nearest, self._indexes)
        ]

    def _solve(
        self, positions: np.ndarray, targets: np.ndarray, near: Neighborhoods, values: np.ndarray
    ) -> Estimate:
        size, mixing = self._system.members, self._system.mixing
        products = self._kernels.kriging_products(
            positions, targets, near, self._system.covariance, self._block, values
        )
        factors = products[..., :size, -1]
        shared = products[..., :size, :size]  # the covariance of the estimate and the truth
        errors = self._variance - shared
        absent = np.zeros(factors.shape, dtype=bool)
        if self._ordinary:  # simple cokriging around the neighborhood's least-squares mean
            precision = products[..., size:-1, size:-1]
            absent = np.einsum("...ii->...i", precision) == 0
            precision = precision + absent[..., None] * np.eye(size)
            unexplained = np.eye(size) - products[..., :size, size:-1]
            if size == 1:  # numpy's matrix routines are slow on many 1 × 1 matrices
                gain = unexplained / precision
                factors = factors + gain[..., 0] * products[..., 1:2, -1]
                errors = errors + gain * unexplained
            else:
                gain = unexplained @ np.linalg.inv(precision)
                factors = factors + (gain @ products[..., size:-1, -1:])[..., 0]
                errors = errors + gain @ np.swapaxes(unexplained, -1, -2)
            if self._quality:
                shared = shared + gain @ np.swapaxes(products[..., :size, size:-1], -1, -2)
        count = len(mixing)
        estimates = factors.reshape(-1, count) @ mixing.T + self._means
        columns = mixing.reshape(count, -1, size)
        spread = np.einsum("igq,jgr->gqrij", columns, columns).reshape(-1, count * count)
        covariance = (errors.reshape(len(targets), -1) @ spread).reshape(-1, count, count)
        if absent.any():
            unknown = absent.reshape(-1, count)
            estimates[unknown] = np.nan
            covariance[unknown[:, :, None] | unknown[:, None, :]] = np.nan
        found = Estimate(estimates, covariance)
        if not self._quality:
            return found
        own = spread[:, :: count + 1]
        whole, shared = self._variance.ravel() @ own, shared.reshape(len(targets), -1) @ own
        spreading = found.variances - whole + 2 * shared
        slope = shared / np.where(spreading > 1e-12 * whole, spreading, np.nan)
        return replace(
            found, efficiency=1 - found.variances / np.where(whole > 0, whole, np.nan), slope=slope
        )

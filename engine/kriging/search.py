"""Which samples inform a target."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.counting import pieces_needed
from ..core.errors import InputError
from ..covariance.model import Model
from ..kernels.layout import Neighborhoods
from ..kernels.plain.search import rank_in_group
from ..kernels.protocol import Kernels

STRATEGIES = ("automatic", "single", "multiple", "multicollocated")
CANDIDATES_PER_NEIGHBOR = 8  # sectors are filled from this many times the wanted count


@dataclass(frozen=True)
class Search:
    """How the neighbors of a target are chosen.

    strategy: "single" takes the nearest locations whatever is known there, "multiple" the nearest
    of each variable. radius is along the model's major axis, and shrinks with its anisotropy.
    max_per_hole of 0 is no limit. minimum and sectors apply to cokriging only.
    """

    neighbors: int = 24
    strategy: str = "automatic"
    radius: float | None = None
    anisotropic: bool = True
    max_per_hole: int = 0
    minimum: int = 1
    sectors: int = 1

    def __post_init__(self) -> None:
        if self.strategy not in STRATEGIES:
            raise InputError(f"The search must be one of: {', '.join(STRATEGIES)}.")
        if not 1 <= self.minimum <= self.neighbors:
            raise InputError(
                "The number of neighbors must be at least 1, and no less than the minimum count."
            )
        if not 1 <= self.sectors <= self.neighbors:
            raise InputError("There must be at least one neighbor for each sector.")
        if self.radius is not None and not self.radius > 0:
            raise InputError("The search radius must be above zero, or empty for no limit.")

    def scaling(self, model: Model) -> np.ndarray:
        return model.search_scaling() if self.anisotropic else np.eye(3)


class SampleIndex:
    """Some of the samples, ready to be searched. Location numbers are their rows."""

    def __init__(
        self,
        kernels: Kernels,
        points: np.ndarray,
        rows: np.ndarray,
        holes: np.ndarray,
        quota: int,
        folds: np.ndarray | None = None,
    ) -> None:
        tags = np.zeros(len(rows), np.int32) if folds is None else folds[rows].astype(np.int32)
        self._holes, self._quota = holes, quota
        self._index = None
        self.most = len(rows)
        if len(rows):
            self._index = kernels.PointIndex(points[rows], rows.astype(np.int32), tags)
        if quota:
            self.most = int(np.minimum(np.bincount(holes[rows]), quota).sum())

    def improve(
        self, targets: np.ndarray, keys: np.ndarray, folds: np.ndarray | None = None
    ) -> None:
        """Bring in closer samples, but none of a target's (m,) fold or (m, 2) range of folds."""
        barred = np.full((len(targets), 2), -1, np.int32)
        if folds is not None:
            barred[:] = folds.reshape(len(targets), -1)
        if self._index is not None:
            self._index.improve(targets, keys, barred, self._holes, self._quota)


def by_sectors(locations: np.ndarray, lags: np.ndarray, sectors: int, count: int) -> np.ndarray:
    """The nearest of sorted (m, candidates) locations, with an equal limit for each sector."""
    angle = np.arctan2(lags[..., 1], lags[..., 0]) % (2 * np.pi)
    sector = np.minimum((angle * (sectors / (2 * np.pi))).astype(int), sectors - 1)
    keep = (rank_in_group(sector) < pieces_needed(count, sectors)) & (locations >= 0)
    order = np.argsort(~keep, axis=1, kind="stable")[:, :count]
    return np.take_along_axis(np.where(keep, locations, -1), order, axis=1).astype(np.int32)


def joined(lists: Sequence[tuple[np.ndarray, Sequence[int], np.ndarray | None]]) -> Neighborhoods:
    """One system from several lists of (locations, variables taken there, which are known).

    Locations are (m, N). Known is (m, N, variables), or None where all are.
    """
    slots, variables, used, start = [], [], [], 0
    for locations, taken, known in lists:
        count = locations.shape[1]
        slots.append(np.repeat(np.arange(start, start + count), len(taken)))
        variables.append(np.tile(taken, count))
        present = (locations >= 0)[:, :, None]
        if known is not None:
            present = present & known
        elif len(taken) > 1:
            present = np.repeat(present, len(taken), axis=2)
        used.append(present.reshape(len(locations), -1))
        start += count
    return Neighborhoods(
        np.ascontiguousarray(np.hstack([one[0] for one in lists]), dtype=np.int32),
        np.ascontiguousarray(np.hstack(used)),
        np.concatenate(slots).astype(np.int64),
        np.concatenate(variables).astype(np.int64),
    )

"""What the user knows of the ground, besides the samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable, Union

import numpy as np

from ..core.errors import InputError
from ..solids.inside import contains
from ..solids.mending import Solid
from ..space.covariates import Covariates, Surface
from ..space.grid import Grid
from ..space.strata import ABOVE, BELOW, BETWEEN, NO, Flattening, Strata
from ..space.zones import Zones

#: The domains of a grid or of points, with their names spelled like some that are given.
DomainMap = Callable[[Union[Grid, np.ndarray], Sequence[str]], Zones]


@dataclass(frozen=True, eq=False)
class Geology:
    """solids run from the smallest up, and the smaller holds where two overlap."""

    top: Surface | None = None
    bottom: Surface | None = None
    flatten: str = NO
    solids: Sequence[Solid] = ()
    covariates: Sequence[Surface] = ()
    class_covariates: Sequence[Surface] = ()
    domain_map: DomainMap | None = None
    #: Whether each realization draws its own boundaries, where the samples give the shapes.
    draws_boundaries: bool = False
    #: At the samples, once they are known. Flattening between surfaces gives the seam this.
    mean_thickness: float = 1.0

    def __post_init__(self) -> None:
        lacks_top = self.top is None and self.flatten in (BETWEEN, BELOW)
        if lacks_top or (self.bottom is None and self.flatten in (BETWEEN, ABOVE)):
            raise InputError(
                f"Flattening {self.flatten} needs the {'upper' if lacks_top else 'lower'} surface. "
                "Give it."
            )

    @property
    def flattening(self) -> str:
        """In words; empty for none."""
        return "" if self.flatten == NO else self.flatten

    def limits_at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lower and the upper surface: infinite where none is given, NaN where it has a gap."""
        bottom, top = (
            np.full(len(points), beyond) if surface is None else surface.at(points[:, :2])
            for surface, beyond in ((self.bottom, -np.inf), (self.top, np.inf))
        )
        return bottom, top

    def heights_at(self, points: np.ndarray) -> np.ndarray | None:
        if not self.flattening:
            return None
        return self._rule.heights(points[:, 2], *self.limits_at(points))

    def strata_of(self, grid: Grid) -> Strata:
        plan = grid.in_plan()
        limits = plan.each_cell(lambda points: np.array(self.limits_at(points)))
        return Strata(grid.bare(), limits.reshape(2, grid.rows, grid.columns), self._rule)

    @property
    def _rule(self) -> Flattening:
        return Flattening(self.flatten, self.mean_thickness)

    def covariates_at(self, points: np.ndarray) -> Covariates | None:
        surfaces = [*self.covariates, *self.class_covariates]
        if not surfaces:
            return None
        return Covariates(
            tuple(one.name for one in surfaces),
            tuple(index >= len(self.covariates) for index in range(len(surfaces))),
            np.array([one.at(points) for one in surfaces], float),
        )

    def solid_at(self, points: np.ndarray) -> np.ndarray:
        """For each point the position of its solid, or -1."""
        codes = np.full(len(points), -1)
        for code, solid in reversed(list(enumerate(self.solids))):
            codes[contains(solid.triangles, points)] = code
        return codes

    @property
    def corners(self) -> np.ndarray:
        """(2, 3): the lowest and the highest of the solids' coordinates."""
        points = np.concatenate([one.triangles for one in self.solids])
        return np.array([points.min(axis=(0, 1)), points.max(axis=(0, 1))])

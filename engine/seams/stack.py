"""A stack of seams: one reference roof, and thicknesses that cannot let surfaces cross."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.compute import Compute
from ..core.progress import Progress
from ..drillholes.seam import exact_trend, is_level, surface_populations
from ..population.modeling import Modeling, Population
from ..results.record import Record
from ..results.seams import TERRAIN, seam_variable
from ..simulation.job import Simulation
from ..simulation.options import SimulationOptions
from ..simulation.together import simulated_together
from ..space.grid import Grid
from ..space.stack import ESTIMATE, EVERYWHERE, Piece, Stack, Stream, bands_of
from ..space.windows import Window, in_rows
from .kriged import LAYERS, Layer

SURFACES = ("thickness", "roof", "floor", "depth")
#: The surfaces of a seam that have a subcrop line.
EDGES = ("floor", "roof")
_FEWEST_TO_MODEL = 5
_VALUES_AT_ONCE = 2_000_000


def top_of(cover: np.ndarray, weathering_depth: float) -> np.ndarray:
    """The level above which no seam is left, from (surfaces, places) elevations."""
    return np.asarray(cover.min(axis=0) - weathering_depth)


@dataclass(frozen=True, eq=False)
class SeamStack:
    """kriged has a band for each layer. cover has the terrain, and any base of weathering."""

    seams: Sequence[str]
    reference: int
    layers: Sequence[Layer]
    grid: Grid
    kriged: Stack
    cover: Stack
    weathering_depth: float

    @property
    def _cells_at_once(self) -> int:
        return _VALUES_AT_ONCE // len(self.layers)

    def _each_window(self, progress: Progress) -> Iterator[tuple[slice, np.ndarray]]:
        """With its (layers, cells) kriged values."""
        for window in progress.each(self.grid.windows(self._cells_at_once)):
            yield window, self.kriged.read(range(len(self.layers)), window).astype(float)

    def _cover_in(self, cells: Window) -> tuple[np.ndarray, np.ndarray]:
        """The terrain and the top."""
        levels = self.cover.read(range(len(self.cover.bands)), cells).astype(float)
        return levels[0], top_of(levels, self.weathering_depth)

    def _uncut(self, layers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(seams, cells) roofs and floors, from (layers, cells) values."""
        depths = np.vstack([0 * layers[-1], np.maximum(layers[:-1], 0).cumsum(axis=0)])
        levels = layers[-1] + depths[len(LAYERS) * self.reference] - depths
        return levels[:: len(LAYERS)], levels[2 :: len(LAYERS)]

    def volumes(self, progress: Progress) -> np.ndarray:
        """(2, seams) sums of the heights from floor to roof: as kriged, and under the cover.

        Cells without a cover count in neither.
        """
        found = np.zeros((2, len(self.seams)))
        for window, layers in self._each_window(progress):
            roofs, floors = self._uncut(layers)
            top = self._cover_in(window)[1]
            heights = roofs - floors + 0 * top, np.minimum(roofs, top) - np.minimum(floors, top)
            found += np.nansum(heights, axis=2)
        return found

    def above_cover(self, progress: Progress) -> Stream:
        """How far the EDGES of each seam would rise above what cuts them off."""

        def pieces() -> Iterator[Piece]:
            for window, layers in self._each_window(progress):
                roofs, floors = self._uncut(layers)
                heights = np.stack([floors, roofs], axis=1) - self._cover_in(window)[1]
                heights = np.where((roofs > floors)[:, None], heights, np.nan)
                yield Piece(heights.reshape(len(names), -1), window)

        names = [seam_variable(seam, one) for seam in self.seams for one in EDGES]
        return Stream(self.grid, bands_of(names, [ESTIMATE]), pieces())

    def _surfaces(self, layers: np.ndarray, cells: Window) -> np.ndarray:
        """(variables, cells). A seam has a depth only where it is present."""
        terrain, top = self._cover_in(cells)
        roofs, floors = (np.minimum(one, top) for one in self._uncut(layers))
        coal, waste = (np.maximum(layers[kind : -1 : len(LAYERS)], 0) for kind in (0, 1))
        thickness = (roofs - floors) * coal / np.maximum(coal + waste, 1e-12)
        depths = np.where(thickness > 0, terrain - roofs, np.nan)
        found = np.stack([thickness, roofs, floors, depths], axis=1)
        return np.vstack([found.reshape(-1, len(terrain)), terrain + 0 * roofs[0]])

    def estimated(self, progress: Progress) -> Stream:
        pieces = (
            Piece(self._surfaces(layers, window), window)
            for window, layers in self._each_window(progress)
        )
        return Stream(self.grid, bands_of(self.variables, [ESTIMATE]), pieces)

    @property
    def variables(self) -> list[str]:
        return [*(seam_variable(seam, one) for seam in self.seams for one in SURFACES), TERRAIN]

    def simulated(
        self,
        how: SimulationOptions,
        uncertain: bool,
        record: Record,
        compute: Compute,
        progress: Progress,
    ) -> Stream:
        """Each layer is simulated by itself. One with few holes or no spread stays as kriged."""
        drawn = [index for index, one in enumerate(self.layers) if _varies(one, progress)]
        jobs = []
        for order, index in enumerate(drawn):
            progress.advance(0.3 * order / len(drawn))
            populations = self._populations(index, uncertain, progress.muted())
            jobs.append(Simulation(populations, self.grid, how))
        progress.note("The roof and each thickness are simulated independently of each other.")
        record.stream = "-".join(map(str, jobs[0].key)) if jobs else ""
        bands = bands_of(self.variables, range(1, how.realizations + 1))
        if not jobs:
            same = (
                replace(piece, first_band=band)
                for piece in self.estimated(progress).pieces
                for band in range(0, len(bands), len(self.variables))
            )
            return Stream(self.grid, bands, same)
        stream = simulated_together(jobs, compute, progress.span(0.3, 1))

        fixed = [index for index in range(len(self.layers)) if index not in drawn]

        def pieces() -> Iterator[Piece]:
            for piece in stream.pieces:
                band = piece.first_band // len(drawn) * len(self.variables)
                for cells, part in in_rows(piece.cells, self.grid.columns, self._cells_at_once):
                    layers = np.empty((len(self.layers), part.stop - part.start))
                    layers[drawn] = piece.values[:, part]
                    if fixed:
                        layers[fixed] = self.kriged.read(fixed, cells)
                    yield Piece(self._surfaces(layers, cells), cells, band)

        return replace(stream, bands=bands, pieces=pieces())

    def _populations(self, index: int, uncertain: bool, progress: Progress) -> list[Population]:
        layer = self.layers[index]
        kind = "none" if layer is self.layers[-1] else "normal_scores"
        return surface_populations(
            layer.samples, Modeling(kind, uncertain=uncertain, trend=layer.trend), progress
        )


def _varies(layer: Layer, progress: Progress) -> bool:
    samples = layer.samples
    if is_level(samples) and (len(samples) >= _FEWEST_TO_MODEL or not samples.values.any()):
        return False
    if len(samples) < _FEWEST_TO_MODEL:
        progress.warn(f"{layer.name} is known in too few holes to simulate, and is taken as exact.")
        return False
    return exact_trend(samples, layer.trend, progress) is None


def strip_ratios(surfaces: np.ndarray, density: float) -> np.ndarray:
    """(seams, cells) m³ of waste for each tonne of coal, down to the floor of each seam."""
    thickness, floors = (
        surfaces[SURFACES.index(one) : -1 : len(SURFACES)] for one in ("thickness", "floor")
    )
    coal = np.where(thickness > 0, thickness.cumsum(axis=0), np.nan)
    return (surfaces[-1] - floors - coal) / (coal * density)


class StripRatio(Stack):
    """That of one seam, in each case of a whole stack."""

    def __init__(self, stack: Stack, seam: int, density: float) -> None:
        super().__init__(stack.grid, bands_of(["strip_ratio"], stack.cases))
        self._stack, self._seam, self._density = stack, seam, density

    def read(self, bands: Sequence[int], cells: Window = EVERYWHERE) -> np.ndarray:
        cases = self._stack.values([self.cases[one] for one in bands], cells=cells)
        return np.array([strip_ratios(one, self._density)[self._seam] for one in cases])

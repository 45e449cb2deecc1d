"""A stack of seams: one reference roof, and thicknesses that cannot let surfaces cross."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.compute import Compute
from ..core.progress import Progress
from ..core.wording import counted
from ..drillholes.seam import exact_trend, is_level, kriged_at, surface_populations, surface_trend
from ..estimation.scores import KrigingOptions
from ..population.modeling import Modeling, Population
from ..results.record import Record
from ..results.seams import TERRAIN, seam_variable
from ..simulation.job import Simulation
from ..simulation.options import SimulationOptions
from ..simulation.together import simulated_together
from ..space.grid import Grid
from ..space.samples import FEWEST_SAMPLES, Samples
from ..space.stack import ESTIMATE, EVERYWHERE, Piece, Stack, Stream, bands_of
from ..space.windows import Window
from .layers import Picks, interburdens

SURFACES = ("thickness", "roof", "floor", "depth")
_LAYERS = ("thickness", "partings", "interburden")
_FEWEST_TO_MODEL = 5
_VALUES_AT_ONCE = 2_000_000


def bytes_per_cell(seams: int) -> int:
    """Of a stack: its kriged layers are held whole, and one at a time is worked on."""
    return 8 * (len(_LAYERS) * seams + 2) + 100


@dataclass(frozen=True, eq=False)
class Cover:
    """(cells,) elevations of the ground, and of the level above which no seam is left."""

    terrain: np.ndarray
    top: np.ndarray


@dataclass(frozen=True, eq=False)
class Layer:
    """One surface or thickness: its samples, and (cells,) kriged values."""

    samples: Samples
    kriged: np.ndarray
    #: The degree of its trend.
    trend: int = 0

    @property
    def name(self) -> str:
        return self.samples.names[0]


class SeamStack:
    """layers has each seam's coal, partings and interburden, and last the reference roof."""

    def __init__(
        self,
        picks: Picks,
        grid: Grid,
        reference: int,
        trend: int | None,
        options: KrigingOptions,
        compute: Compute,
        progress: Progress,
    ) -> None:
        self.seams, self.grid, self._reference = picks.seams, grid, reference
        self._options, self._compute = options, compute
        waste, holes = interburdens(picks, progress), picks.places[reference]
        count, layers, at_holes = len(_LAYERS) * len(picks.seams), [], []
        for index in range(count - 1):
            seam, kind = divmod(index, len(_LAYERS))
            name = seam_variable(picks.seams[seam], _LAYERS[kind])
            own = (picks.thickness, picks.partings, waste)[kind][seam]
            share = progress.span(index / count, (index + 1) / count, name)
            layer, guess = self._kriged(picks.samples(seam, own, name), holes, 0, share)
            layers.append(layer)
            at_holes.append(np.where(np.isnan(own), np.maximum(guess, 0), own))
        name = seam_variable(picks.seams[reference], "roof")
        share = progress.span(1 - 1 / count, 1, name)
        roofs = _reference_roofs(picks, reference, np.array(at_holes), share)
        if trend is None and len(roofs) >= FEWEST_SAMPLES and not is_level(roofs):
            trend = (
                1 if exact_trend(roofs, 1, share) else surface_trend(roofs, None, compute, share)
            )
        progress.note(
            "Each thickness and interburden is kriged with a variogram fitted to it alone. Values "
            "below zero count as zero."
        )
        self.layers = [*layers, self._kriged(roofs, holes, trend or 0, share)[0]]

    def _kriged(
        self, samples: Samples, holes: np.ndarray, trend: int, progress: Progress
    ) -> tuple[Layer, np.ndarray]:
        """The layer, and its values at some holes."""
        cells, surface = self.grid.active_cells(), np.full(self.grid.size, np.nan)
        points = np.vstack([self.grid.centers(cells), holes])
        if not samples.values.any():
            values = np.zeros(len(points))
        elif len(samples) < FEWEST_SAMPLES:
            progress.warn(
                f"It is known in {counted(len(samples), 'hole')}, so their mean is taken "
                "everywhere."
            )
            values = np.full(len(points), samples.values.mean())
        else:
            values = kriged_at(
                samples, points, self._options, self._compute, progress.muted(), trend
            )
        surface[cells] = values[: len(cells)]
        progress.advance(1)
        if np.isnan(surface[cells]).any():
            progress.warn("The search finds too few holes for some cells, which get no result.")
        return Layer(samples, surface, trend), values[len(cells) :]

    def _kriged_in(self, cells: Window) -> np.ndarray:
        return np.array([one.kriged[cells] for one in self.layers])

    def _windows(self) -> list[slice]:
        return self.grid.windows(_VALUES_AT_ONCE // len(self.layers))

    def _uncut(self, layers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(seams, cells) roofs and floors, from (layers, cells) values."""
        depths = np.vstack([0 * layers[-1], np.maximum(layers[:-1], 0).cumsum(axis=0, dtype=float)])
        levels = layers[-1] + depths[len(_LAYERS) * self._reference] - depths
        return levels[:: len(_LAYERS)], levels[2 :: len(_LAYERS)]

    def uncut(self, seam: int) -> np.ndarray:
        """(2, cells): its kriged roof and floor, also where the ground has taken them."""
        found = np.empty((2, self.grid.size))
        for window in self._windows():
            found[:, window] = [one[seam] for one in self._uncut(self._kriged_in(window))]
        return found

    def _surfaces(self, cover: Cover, layers: np.ndarray, cells: Window) -> np.ndarray:
        """(variables, cells). A seam has a depth only where it is present."""
        roofs, floors = (np.minimum(one, cover.top[cells]) for one in self._uncut(layers))
        coal, waste = (np.maximum(layers[kind : -1 : len(_LAYERS)], 0) for kind in (0, 1))
        thickness = (roofs - floors) * coal / np.maximum(coal + waste, 1e-12)
        terrain = cover.terrain[cells]
        depths = np.where(thickness > 0, terrain - roofs, np.nan)
        found = np.stack([thickness, roofs, floors, depths], axis=1)
        return np.vstack([found.reshape(-1, len(terrain)), terrain + 0 * roofs[0]])

    def estimated(self, cover: Cover) -> Stream:
        pieces = (
            Piece(self._surfaces(cover, self._kriged_in(one), one), one) for one in self._windows()
        )
        return Stream(self.grid, bands_of(self.variables, [ESTIMATE]), pieces)

    @property
    def variables(self) -> list[str]:
        return [*(seam_variable(seam, one) for seam in self.seams for one in SURFACES), TERRAIN]

    def simulated(
        self,
        cover: Cover,
        how: SimulationOptions,
        uncertain: bool,
        record: Record,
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
                for piece in self.estimated(cover).pieces
                for band in range(0, len(bands), len(self.variables))
            )
            return Stream(self.grid, bands, same)
        stream = simulated_together(jobs, self._compute, progress.span(0.3, 1))

        def pieces() -> Iterator[Piece]:
            for piece in stream.pieces:
                layers = self._kriged_in(piece.cells)
                layers[drawn] = piece.values
                band = piece.first_band // len(drawn) * len(self.variables)
                yield Piece(self._surfaces(cover, layers, piece.cells), piece.cells, band)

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


def _reference_roofs(
    picks: Picks, reference: int, layers: np.ndarray, progress: Progress
) -> Samples:
    """A hole without the reference seam still shows its level, by the nearest seam that it has.

    layers is (layers, holes), measured or else kriged.
    """
    depths = np.vstack([0 * layers[0], layers.cumsum(axis=0)])[:: len(_LAYERS)]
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

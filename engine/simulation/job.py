"""From populations to realizations in the user's units, as a stream."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import cast

import numpy as np

from ..core.compute import DEFAULT_COMPUTE, Compute
from ..core.counting import pieces_needed
from ..core.errors import InputError
from ..core.progress import QUIET, Progress
from ..core.wording import counted
from ..kernels.protocol import Kernels
from ..kernels.switch import load_kernels
from ..population.modeling import Population, domains_of
from ..space.grid import Grid
from ..space.oversize import MOST_CELLS, refuse_oversize
from ..space.setting import PLAIN, Setting
from ..space.stack import Piece, Stream, bands_of, in_step
from ..space.zones import Zones, check_zones
from .cluster import pieces_of
from .domainrun import DomainRun
from .frames import Frame, Framing
from .layout import laid_back, layout_for
from .options import SimulationOptions
from .parameters import ParameterDraws
from .points import Points
from .sequential import Simulator, most_cells
from .sites import held_samples
from .steps import Stage
from .streams import stream_key
from .support import Division, block_means, division_of
from .tiles import TILE_POINTS, Tile, cut_out, is_large, tiles_of

_BOX_BYTES = 20  # without tiles, for each cell of the box, active or not
#: For each point of a tile, and each of its values: the copies that are on their way to the file.
_PASSING_BYTES, _PASSING_EACH = 400, 100


@dataclass(frozen=True, eq=False)
class Simulation:
    """Everything that determines the realizations; it can be sent to another machine.

    A collocated variable of the setting is the populations' last, and is not simulated. stages has
    those of each population, where they are not the usual one.
    block_averages makes each cell the mean of points within it, instead of its center.
    A large grid is cut into tiles of tile_points, unless that is 0. tile says which one this is,
    frames has its frame for each population, and draws those that all tiles share.
    """

    populations: Sequence[Population]
    grid: Grid
    options: SimulationOptions
    setting: Setting = PLAIN
    stages: Sequence[Sequence[Stage]] = ()
    block_averages: bool = False
    tile_points: int = TILE_POINTS
    tile: Tile | None = None
    frames: Sequence[Frame] = ()
    draws: Sequence[ParameterDraws] = ()

    def __post_init__(self) -> None:
        # Realizations on one path share their weights, so each variogram needs paths of its own.
        variations = int(
            np.lcm.reduce([len(one.model.uncertainty or [None]) for one in self.populations])
        )
        paths = variations * pieces_needed(self.options.paths, variations)
        object.__setattr__(self, "options", replace(self.options, paths=paths))

    @cached_property
    def key(self) -> tuple[int, ...]:
        """What the random numbers depend on."""
        return stream_key(self.populations, self.options.seed)

    def _draws_of(self, domain: int, progress: Progress) -> ParameterDraws:
        if self.draws:
            return self.draws[domain]
        key, stages = (self.options.seed, domain, *self.key[1:]), self.stages
        return ParameterDraws(
            self.populations[domain],
            key,
            stages[domain] if stages else (),
            self.setting.collocated is not None,
            progress,
        )

    @cached_property
    def division(self) -> Division:
        points = np.vstack([one.samples.coordinates for one in self.populations])
        return division_of(self.grid, points, self.setting) if self.block_averages else Division(1)

    @cached_property
    def tiles(self) -> list[Tile]:
        """None where the grid is small."""
        grid, division, usual = self.grid, self.division, self.tile_points
        if self.tile or not usual or not is_large(grid, division.points, usual):
            return []
        margin = -(-np.max([one.margin for one in self._framings], axis=0) // division.factors)
        is_flattened = self.setting.strata is not None
        return tiles_of(grid, division.factors, margin, self._points_per_tile(), is_flattened)

    def _points_per_tile(self) -> int:
        """Half the usual number with flattening or domains, which hold a tile once more."""
        if self.setting.strata is None:
            return self.tile_points // (2 if len(self.populations) > 1 else 1)
        # A thin seam needs more columns, but its whole box is held too.
        thinness = self.grid.levels * self.division.up / self._points.whole.levels
        return self.tile_points * int(np.clip(thinness, 1, 4)) // 2

    @property
    def tile_shape(self) -> list[int]:
        """The rows and columns of a whole one, if there are any."""
        shapes = [one.high - one.low for one in self.tiles]
        return np.max(shapes, axis=0)[1:].tolist() if shapes else []

    @cached_property
    def _points(self) -> Points:
        return Points(self.grid, self.setting, self.division)

    @cached_property
    def _framings(self) -> list[Framing]:
        return [Framing(self._points, one, self.options) for one in self.populations]

    def part(self, tile: Tile) -> Simulation:
        """The job of one tile, which holds nothing of the size of the whole grid."""
        grid, setting = tile.grid(self.grid.mask), tile.setting(self.setting)
        frames = [one.frame(tile) for one in self._framings]
        return replace(self, grid=grid, setting=setting, tile=tile, frames=frames)

    def parts(self, progress: Progress) -> Iterator[Simulation]:
        """The job of each tile, or else this one."""
        if not self.tiles:
            return iter([self])
        draws = [self._draws_of(index, progress) for index in range(len(self.populations))]
        return (replace(self.part(tile), draws=draws) for tile in self.tiles)

    def check_memory(self, memory: int) -> None:
        grid, points = self.grid, self.division.points
        fitting = most_cells(len(self.populations[0].scores.names), memory)
        if self.tiles:
            needed = points * max(
                int(np.prod(one.outer_high - one.outer_low)) for one in self.tiles
            )
            if needed > fitting:
                raise InputError(
                    f"One tile of {needed:,} points does not fit the memory budget. Raise the "
                    "budget."
                )
            return
        each = f" at {points} points in each" * (points > 1)
        most = min(fitting * grid.size / max(grid.active_count, 1), MOST_CELLS, memory / _BOX_BYTES)
        refuse_oversize(
            grid, most / points, f"too many for the memory budget{each}", ", or raise the budget"
        )

    def _check_blocks(self, progress: Progress) -> None:
        if (
            any(re.fullmatch(r"ilr\d+", name) for name in self.variables)
            and not self.populations[0].carried_basis
        ):
            raise InputError(
                "An average of balances loses mass. Simulate all of them, in order, from a layer "
                "that carries its basis; or simulate points, back-transform, and then average."
            )
        progress.note(
            f"Each cell is a block: the mean of {self.division.describe()} simulated points."
        )

    @property
    def variables(self) -> tuple[str, ...]:
        names = self.populations[0].samples.names
        return names if self.setting.collocated is None else names[:-1]

    def domain_grids(self) -> list[tuple[Population, Grid]]:
        """Each population, with the cells that it fills."""
        zones = self.setting.zones
        return [
            (one, self.grid if zones is None else self.grid.restricted(zones.of(one.members)))
            for one in self.populations
        ]

    def stream(self, compute: Compute = DEFAULT_COMPUTE, progress: Progress = QUIET) -> Stream:
        first = self.populations[0]
        if first.samples.dimensions != self.grid.dimensions:
            raise InputError("A block model needs three coordinates, and a map two.")
        check_zones(self.setting.zones, domains_of(self.populations), progress)
        if not any(grid.active_count for _, grid in self.domain_grids()):
            raise InputError("No cell is left to simulate. Check the boundary and the domains.")
        progress.check()
        self.check_memory(compute.memory)
        progress.check()
        if self.block_averages:
            self._check_blocks(progress)
        elif self.options.assign_samples:
            held = sum(
                len(held_samples(one.samples, grid, self.setting)[0])
                for one, grid in self.domain_grids()
            )
            progress.note(
                f"{counted(held, 'cell')} hold samples and take the one nearest their center; "
                "other samples condition from where they are."
            )
        if self.tiles:
            progress.note(
                f"The grid is simulated in {counted(len(self.tiles), 'tile')}, with margins "
                "that they share."
            )
        bands = bands_of(self.variables, range(1, self.options.realizations + 1))
        grid = replace(self.grid, zones=self.setting.zones)
        pieces = self._all_pieces(compute, progress)
        return Stream(grid, bands, pieces, first.samples.total, self.tile_shape)

    def _all_pieces(self, compute: Compute, progress: Progress) -> Iterator[Piece]:
        pieces = pieces_of(self.parts(progress), len(self.tiles) or 1, compute, progress)
        tally: Counter[str] = Counter()
        for piece in pieces:
            tally.update(piece.tally)
            yield piece
        cells = self.grid.active_count * self.options.realizations * self.division.points
        for case, count in sorted(tally.items()):
            progress.note(
                f"In {count:,} of {cells:,} simulated cells ({count / cells:.3%}) {case}."
            )

    def at_active_cells(self, compute: Compute, progress: Progress) -> np.ndarray:
        """(realizations, variables, active cells), for a few cells scattered over a large grid.

        Cells do not take the values of samples.
        """
        kernels, cells, options = (
            load_kernels(compute, progress),
            self.grid.active_cells(),
            replace(self.options, assign_samples=False),
        )
        found = np.full((options.realizations, len(self.variables), len(cells)), np.nan, np.float32)
        for index, (population, grid) in enumerate(self.domain_grids()):
            if not grid.active_count:
                continue
            own = np.searchsorted(cells, grid.active_cells())
            draws = self._draws_of(index, progress)
            simulator = Simulator(kernels, draws, grid, options, progress, self.setting)
            for batch, _ in simulator.batches(range(options.realizations), compute, progress):
                for lanes in batch:
                    scores = simulator.scores(lanes, slice(0, len(lanes.numbers)), slice(None))
                    for number, one, drawn in zip(lanes.numbers, scores, lanes.parameters):
                        found[number][:, own] = population.restore(one, drawn.transform)
        return found

    def pieces(
        self, numbers: Sequence[int], compute: Compute, progress: Progress
    ) -> Iterator[Piece]:
        """Some of the realizations of one part, numbered from 0, computed on this machine."""
        kernels = load_kernels(compute, progress)
        parts = self.domain_grids()
        cells = [grid.active_count for _, grid in parts]
        used = [index for index, count in enumerate(cells) if count]
        passing = self.tile_points * (_PASSING_BYTES + _PASSING_EACH * len(self.variables))
        memory = max(compute.memory - passing, compute.memory // 4) if self.tile else compute.memory
        streams = [
            self._domain_pieces(
                index,
                parts[index][1],
                kernels,
                numbers,
                replace(compute, memory=memory * cells[index] // sum(cells)),
                progress if index == np.argmax(cells) else progress.muted(),
            )
            for index in used
        ]
        is_drawn = self.setting.zones is not None and bool(self.setting.zones.drawn)
        merged = (
            self._as_drawn(used, one) if is_drawn else reduce(_overlaid, one)
            for one in in_step(streams)
        )
        return merged if self.tile is None else cut_out(merged, self.tile, self.grid)

    def _domain_pieces(
        self,
        index: int,
        grid: Grid,
        kernels: Kernels,
        numbers: Sequence[int],
        compute: Compute,
        progress: Progress,
    ) -> Iterator[Piece]:
        population, setting, fine = self.populations[index], replace(self.setting, zones=None), grid
        if self.block_averages:
            fine, setting = self.division.fine_grid(grid), self.division.fine_setting(setting, grid)
        frame = self.frames[index] if self.frames else None
        layout = layout_for(fine, setting, frame.datum if frame else None)
        draws = self._draws_of(index, progress)
        simulator = Simulator(
            kernels, draws, layout.grid, self.options, progress, layout.setting, frame
        )
        run = DomainRun(simulator, population, len(self.variables))
        pieces = laid_back(run.pieces(numbers, compute, progress), layout, fine)
        if not self.block_averages:
            return pieces
        return block_means(pieces, grid, self.division, population.carried_basis, self.variables)

    def _as_drawn(self, used: Sequence[int], pieces: Sequence[Piece]) -> Piece:
        """Each cell from the population of the domain that this realization drew there."""
        first, zones = pieces[0], cast(Zones, self.setting.zones)
        codes = zones.within(first.cells, first.first_band // len(self.variables) + 1)
        filled, values = np.flatnonzero(codes >= 0), np.full_like(first.values, np.nan)
        for index, piece in zip(used, pieces):
            own = filled[np.isin(codes[filled], zones.numbers(self.populations[index].members))]
            values[:, own] = piece.values[:, own]
        return replace(first, values=values, tally=sum((one.tally for one in pieces), Counter()))


def _overlaid(first: Piece, second: Piece) -> Piece:
    return replace(
        first, values=np.fmax(first.values, second.values), tally=first.tally + second.tally
    )

"""Sequential Gaussian co-simulation of scores, in batches that fit a memory budget."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..core.compute import Compute, in_parallel
from ..core.counting import even_slices, pieces_needed, slices
from ..core.matrices import mix
from ..core.progress import Progress
from ..gaussian.transforms import NormalScores
from ..kernels.layout import SPARE_ROWS, Step
from ..kernels.protocol import Kernels
from ..kriging.system import System, build_system
from ..space.grid import Grid
from ..space.setting import PLAIN, Setting
from .frames import Frame
from .options import SimulationOptions
from .parameters import ParameterDraws, Parameters
from .path import Path, random_route
from .scaffold import Scaffold
from .sites import place
from .steps import Stage, Stepper

_PATH_STREAM, _NOISE_STREAM = 0, 1
_MOST_LANES = 32  # with more, a field no longer fits the processor's cache
_RESERVED_SHARE = 0.3  # of the budget, for the host program, writing and passing arrays
_LAYOUT_BYTES = 40  # for each cell: its position, row, rank and place on the path


def most_cells(variables: int, memory: int) -> int:
    """The largest number of cells of which one realization can be simulated."""
    return int(memory * (1 - _RESERVED_SHARE) / (_LAYOUT_BYTES + 4 * variables))


class Lanes:
    """The realizations that one thread carries, each with random numbers of its own."""

    def __init__(
        self,
        kernels: Kernels,
        values: np.ndarray,
        numbers: Sequence[int],
        key: tuple[int, ...],
        system: System,
        parameters: Sequence[Parameters],
        scaffold: Scaffold | None,
    ) -> None:
        self._kernels, self._scaffold = kernels, scaffold
        self.field, self.numbers, self.system, self.parameters = values, numbers, system, parameters
        seeds = [np.random.SeedSequence([*key, _NOISE_STREAM, number]) for number in numbers]
        generators = [np.random.Generator(np.random.SFC64(seed)) for seed in seeds]
        self._streams = np.array([one.bit_generator.random_raw() for one in generators], "u8")
        self._normals = kernels.normals_of(generators)
        self.truncated = np.zeros(len(numbers), dtype=np.int64)

    def advance(self, stage: Stage, order: int, steps: Sequence[Step], progress: Progress) -> None:
        """order is the stage's place among the stages."""
        scaffold = self._scaffold
        for step in steps:
            progress.check()
            if scaffold is None:
                noise = self._normals.draw(step.spread[..., 0].size)
            else:
                noise = scaffold.noise(self._streams, step, order)
            if stage.limit is None:
                self._kernels.sweep(self.field, step, noise)
                continue
            labels = step.rows if scaffold is None else scaffold.numbers_of(step.rows)
            self.truncated += self._kernels.sweep_bounded(
                self.field, step, noise, self._streams, labels.astype(np.int64), stage.tries
            )


class Simulator:
    """Draws scores that have the model's covariance and means, conditioned on sample scores.

    With a frame, the grid is a tile of a larger one.
    """

    def __init__(
        self,
        kernels: Kernels,
        draws: ParameterDraws,
        grid: Grid,
        options: SimulationOptions,
        progress: Progress,
        setting: Setting = PLAIN,
        frame: Frame | None = None,
    ) -> None:
        self.draws, population, stages = draws, draws.population, draws.stages
        scores, model, exhaustive = population.conditioning, population.model, setting.collocated
        self.rejects = any(stage.tries for stage in stages)
        self._count = count = len(scores.names)
        drawn = tuple(range(count if exhaustive is None else count - 1))
        known = tuple(range(len(drawn), count))
        self._stages = stages or [Stage(drawn, known, options.search.strategy)]
        joint = len(self._stages[0].drawn) == count
        self.kernels, self._options, self._key = kernels, options, draws.key
        self._factorable = joint and bool(scores.sampled.all())
        self._scaling = options.search.scaling(model)
        holding = population.scores if options.assign_samples else None
        self.sites = place(scores, holding, grid, setting, progress)
        self._scaffold = None if frame is None else Scaffold(self.sites, frame)
        if exhaustive is not None:
            exhaustive = exhaustive[grid.active_cells() % len(exhaustive)]
            if frame and self._scaffold:
                exhaustive = self._scaffold.joined(exhaustive, np.asarray(frame.setting.collocated))
            if isinstance(population.transform, NormalScores):
                exhaustive = population.transform.last_scores(exhaustive)
        self._exhaustive = exhaustive
        self.sites = self.sites if self._scaffold is None else self._scaffold.sites
        self._trend, self._setting = population.trend, setting
        self._active = grid.active_cells() if self._trend else np.zeros(0, int)

    def batches(
        self, numbers: Sequence[int], compute: Compute, progress: Progress
    ) -> Iterator[tuple[list[Lanes], Progress]]:
        """Finished realizations (numbered from 0), path by path; a batch ends when the next starts.

        Each comes with the share of the progress that is left for using it.
        """
        sites, paths, done = self.sites, self._options.paths, 0
        room = compute.memory * (1 - _RESERVED_SHARE) - _LAYOUT_BYTES * len(sites.positions)
        each = 4 * self._count * len(sites.positions)
        for route in sorted({number % paths for number in numbers}):
            own = [number for number in numbers if number % paths == route]
            system = build_system(self.draws.model_of(route), self._factorable)
            steppers = self._steppers(route, system, progress)
            weights = len(sites.positions) * sum(one.bytes_per_cell for one in steppers)
            keep = each * len(own) > room > 2 * weights
            size = max(1, int((room - keep * weights) // each))
            kept: dict[tuple[int, int], list[Step]] | None = {} if keep else None
            for part in even_slices(len(own), pieces_needed(len(own), size)):
                share = progress.span(done / len(numbers), (done + len(own[part])) / len(numbers))
                batch = self._run(own[part], system, steppers, kept, compute, share.span(0, 0.6))
                yield batch, share.span(0.6, 1)
                done += len(own[part])
                for lanes in batch:  # free the memory even if the caller still holds the batch
                    del lanes.field

    def scores(self, lanes: Lanes, which: slice, cells: slice) -> np.ndarray:
        """(realizations, variables, active cells) float32."""
        places = None if self._scaffold is None else self._scaffold.places[cells]
        run = (
            cells
            if places is None
            else slice(places.min(initial=2**31), places.max(initial=-1) + 1)
        )
        rows = lanes.field[len(self.sites.samples) : -SPARE_ROWS][run]
        mixing, nothing = (
            lanes.system.mixing.astype(np.float32, order="C"),
            np.zeros(self._count, "f4"),
        )
        found = self.kernels.take_out(rows, which, mixing, nothing)
        found = found if places is None else found.take(places - run.start, axis=2)
        for scores, own in zip(found, lanes.parameters[which]):
            if self.draws.varies:
                scores[:] = mix(own.scaling.astype(np.float32), scores)
            if own.means.any():
                scores += own.means.astype(np.float32)[:, None]
        if self._trend is not None:
            active = self._active[cells]
            here = self._setting.take(active)
            design = self._trend.terms.at(
                here.flattened(self.sites.grid.centers(active)), here.covariates
            )
            for scores, own in zip(found, lanes.parameters[which]):
                scores += mix(own.slopes.T, design.T)
        return found

    def _steppers(self, route: int, system: System, progress: Progress) -> list[Stepper]:
        kernels, sites, search = self.kernels, self.sites, self._options.search
        generator = np.random.default_rng([*self._key, _PATH_STREAM, route])
        order = (
            random_route(sites, generator, progress)
            if self._scaffold is None
            else self._scaffold.route(generator)
        )
        path = Path(
            kernels,
            order,
            sites.positions,
            self._scaling,
            search.neighbors,
            search.radius,
            progress,
        )
        return [
            Stepper(kernels, sites, path, system, stage, search, self._scaling)
            for stage in self._stages
        ]

    def _start(self, system: System, numbers: Sequence[int]) -> Lanes:
        sites, count = self.sites, len(self.sites.samples)
        shape = (len(sites.positions) + SPARE_ROWS, self._count, len(numbers))
        values = np.full(shape, 0, np.float32)  # untouched zero pages are slow to read, then write
        parameters = []
        for lane, number in enumerate(numbers):
            own, standardized = self.draws.of(number)
            values[:count, :, lane] = system.to_factors(standardized)
            parameters.append(own)
        if self._exhaustive is not None:
            known = self._exhaustive - parameters[0].means[-1]
            values[count:-SPARE_ROWS, -1] = (known / system.mixing[-1, -1])[:, None]
        return Lanes(self.kernels, values, numbers, self._key, system, parameters, self._scaffold)

    def _run(
        self,
        numbers: Sequence[int],
        system: System,
        steppers: Sequence[Stepper],
        kept: dict[tuple[int, int], list[Step]] | None,
        compute: Compute,
        progress: Progress,
    ) -> list[Lanes]:
        threads, sites = compute.threads, self.sites
        rounds = pieces_needed(len(numbers), threads * _MOST_LANES)
        groups = [numbers[one] for one in even_slices(len(numbers), threads * rounds)]
        batch = list(in_parallel(partial(self._start, system), groups, threads, progress))
        for order, (stage, stepper) in enumerate(zip(self._stages, steppers)):
            share = progress.span(order / len(steppers), (order + 1) / len(steppers))
            if stage.limit is not None:
                list(in_parallel(partial(self._set_limits, stage, share), batch, threads, share))
            stretches, solve = stepper.stretches(compute), partial(stepper.step, progress=share)
            for part in share.each(slices(len(stretches), threads)):
                steps = (kept or {}).get((order, part.start)) or list(
                    in_parallel(solve, stretches[part], threads, share)
                )
                if kept is not None:
                    kept[order, part.start] = steps
                advance = partial(
                    Lanes.advance, stage=stage, order=order, steps=steps, progress=share
                )
                list(in_parallel(advance, batch, threads, share))
        for lanes in batch:
            settled = sites.settled
            lanes.field[sites.rows[sites.holders[settled]]] = lanes.field[sites.held[settled]]
        return batch

    def _set_limits(self, stage: Stage, progress: Progress, lanes: Lanes) -> None:
        """Until the bounded variable is drawn, its place in the field holds its limit."""
        cells, column = lanes.field[len(self.sites.samples) : -SPARE_ROWS], stage.drawn[0]
        scale = np.array([np.diag(one.scaling @ lanes.system.mixing) for one in lanes.parameters]).T
        means = np.array([one.means for one in lanes.parameters]).T
        for part in slices(len(cells), 1_000_000 // len(lanes.numbers)):
            progress.check()
            if stage.limit is not None:
                limit = stage.limit(cells[part, 0] * scale[0] + means[0])
                cells[part, column] = (limit - means[column]) / scale[column]

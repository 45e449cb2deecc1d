"""From populations to estimates in the user's units, at points or on a grid."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..core.compute import Compute, in_parallel
from ..core.counting import slices
from ..core.progress import Progress
from ..core.wording import counted
from ..gaussian.transforms import NormalScores
from ..kernels.switch import load_kernels
from ..kriging.cokriging import Estimate
from ..population.modeling import Population, domains_of
from ..space.grid import Grid
from ..space.setting import PLAIN, Setting
from ..space.stack import ESTIMATE, OF_MODELED, VARIANCE, Piece, Stream, bands_of
from ..space.windows import cells_in, count_in
from ..space.zones import check_zones
from .impossible import Impossible
from .local import moments
from .scores import KrigingOptions, ScoreKriging


def in_user_units(population: Population, estimate: Estimate) -> tuple[np.ndarray, np.ndarray]:
    """(variables, m) estimates, and the variances of the fields or of the balances."""
    means, variances = moments(population.transform, estimate)
    return means if population.basis is None else population.basis.to_parts(means, 0), variances


class Estimator:
    """Cokriges each population, and returns to the user's variables.

    With collocated, the populations' last variable is given at the targets, not estimated.
    """

    def __init__(
        self,
        populations: Sequence[Population],
        options: KrigingOptions,
        compute: Compute,
        progress: Progress,
        collocated: bool = False,
    ) -> None:
        kernels, first = load_kernels(compute, progress), populations[0]
        self._threads, self._total = compute.threads, first.samples.total
        self._parts = [
            (one, ScoreKriging(kernels, one, options, collocated=collocated)) for one in populations
        ]
        self._populations, self._is_block = populations, options.block is not None
        self._at_once = min(kriging.targets_at_once for _, kriging in self._parts)
        end = -1 if collocated else None
        self.variables, self.modeled = first.samples.names[:end], first.scores.names[:end]
        self._statistics = OF_MODELED if options.quality else (VARIANCE,)
        self._rows = len(self.variables) + len(self._statistics) * len(self.modeled)
        if isinstance(first.transform, NormalScores):
            progress.note(
                "The model is of scores, so estimates and variances are those of the local "
                "distribution that cokriging the scores gives (multi-Gaussian cokriging)."
            )

    @property
    def _remedy(self) -> str:
        if self._is_block:
            return "To avoid them, simulate block averages and take their mean."
        return (
            "To avoid them, fit a model with normal scores as its transform, and give that model."
        )

    def _some(self, coordinates: np.ndarray, setting: Setting) -> np.ndarray:
        result = np.full((self._rows, len(coordinates)), np.nan)
        for population, kriging in self._parts:
            zones, rows = setting.zones, np.arange(len(coordinates))
            rows = rows if zones is None else rows[zones.of(population.members)]
            if len(rows):
                own = setting.take(rows)
                known = own.collocated
                if known is not None and isinstance(population.transform, NormalScores):
                    known = population.transform.last_scores(known)
                estimate = kriging.estimate(own.flattened(coordinates[rows]), own.covariates, known)
                values, variances = in_user_units(population, estimate)
                result[: len(self.variables), rows] = values[: len(self.variables)]
                more = [one.T for one in (estimate.efficiency, estimate.slope) if one is not None]
                modeled = [one[: len(self.modeled)] for one in (variances, *more)]
                result[len(self.variables) :, rows] = np.vstack(modeled)
        return result

    def _estimate(
        self, coordinates: np.ndarray, setting: Setting, progress: Progress
    ) -> np.ndarray:
        def work(part: slice) -> np.ndarray:
            return self._some(coordinates[part], setting.mapped(lambda values: values[part]))

        chunks = progress.each(slices(len(coordinates), self._at_once))
        found = in_parallel(work, chunks, self._threads, progress)
        return np.hstack([np.empty((self._rows, 0)), *found])

    def at_points(
        self, coordinates: np.ndarray, progress: Progress, setting: Setting = PLAIN
    ) -> tuple[np.ndarray, np.ndarray]:
        """(m, variables) estimates and (m, modeled) variances."""
        check_zones(setting.zones, domains_of(self._populations), progress)
        result = self._estimate(coordinates, setting, progress).T[
            :, : len(self.variables) + len(self.modeled)
        ]
        _tell_gaps(int(np.isnan(result).any(axis=1).sum()), "targets", progress)
        impossible = Impossible(self._populations, self.variables)
        impossible.count(result.T)
        impossible.tell("target", self._remedy, progress)
        return result[:, : len(self.variables)], result[:, len(self.variables) :]

    def columns_at(
        self,
        points: np.ndarray,
        usable: np.ndarray,
        progress: Progress,
        setting: Setting = PLAIN,
    ) -> dict[str, np.ndarray]:
        """Each estimate, and for plain fields its variance. The setting is of the usable points.

        Each part is in its own unit.
        """
        if not usable.all():
            lacking = counted(int((~usable).sum()), "target")
            progress.warn(
                f"No estimate for {lacking} without a geometry, or without a value in a raster."
            )
        found = np.full((len(points), len(self.variables) + len(self.modeled)), np.nan)
        found[usable] = np.hstack(self.at_points(points[usable], progress, setting))
        found[:, : len(self.variables)] *= self._populations[0].samples.units.factors(
            self.variables
        )
        variances = [f"{name}_variance" for name in self.modeled]
        columns = dict(zip([*self.variables, *variances], found.T))
        for name in set(self.modeled) - set(self.variables):  # the balances
            del columns[f"{name}_variance"]
        return columns

    def on_grid(
        self,
        grid: Grid,
        progress: Progress,
        setting: Setting = PLAIN,
    ) -> Stream:
        """The estimate of each variable, then the variance of each modeled one, and any quality."""
        check_zones(setting.zones, domains_of(self._populations), progress)
        bands = bands_of(self.variables, [ESTIMATE]) + bands_of(self.modeled, self._statistics)

        def pieces() -> Iterator[Piece]:
            gaps, impossible = 0, Impossible(self._populations, self.variables)
            for window in grid.patches(200_000):
                active = grid.active_in(window)
                cells = cells_in(window)[active]
                share = progress.span(*grid.span_of(window))
                found = self._estimate(grid.centers(cells), setting.take(cells), share)
                gaps += int(np.isnan(found[: len(self.variables)]).any(axis=0).sum())
                impossible.count(found)
                values = np.full((len(bands), count_in(window)), np.nan, np.float32)
                values[:, slice(None) if grid.mask is None else active] = found
                yield Piece(values, window)
            _tell_gaps(gaps, "cells", progress)
            impossible.tell("cell", self._remedy, progress)

        return Stream(replace(grid, zones=setting.zones), bands, pieces(), self._total)


def _tell_gaps(count: int, what: str, progress: Progress) -> None:
    if count:
        progress.warn(
            f"{count:,} {what} have no estimate: the search found too few samples there, or "
            "they are in no sampled domain."
        )

"""Maps computed from realizations, cell by cell."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..composition.basis import Basis
from ..composition.logratio import clr_inverse, distance_where_defined
from ..core.compute import DEFAULT_COMPUTE, Compute, in_parallel
from ..core.errors import InputError
from ..core.progress import QUIET, Progress
from ..core.ranking import ranked
from ..core.wording import listed
from ..space.stack import ETYPE, MEAN, Band, Piece, Stack, Stream, bands_of, each_patch
from ..space.windows import Window
from .companions import Companion

DEVIATION, PROBABILITY, SUM, DISTANCE = "deviation", "probability", "sum", "distance"
QUANTILES = (10.0, 50.0, 90.0)


@dataclass(frozen=True)
class Cutoff:
    variable: str
    value: float
    above: bool = True

    def passes(self, values: np.ndarray) -> np.ndarray:
        """Which values pass. One at the cut-off does, also if float32 storage has rounded it."""
        limit = values.dtype.type(self.value)
        return values >= limit if self.above else values <= limit

    def __str__(self) -> str:
        return f"{self.variable} {'≥' if self.above else '≤'} {self.value:g}"


def quantile_name(percent: float) -> str:
    return f"q{percent:02g}"


def across_cases(
    stack: Stack,
    compute_window: Callable[[np.ndarray], np.ndarray],
    compute: Compute,
    progress: Progress,
    bands: int = 0,
) -> Iterator[Piece]:
    """Pieces from a function of (cases, variables, cells) that gives (bands, cells).

    Say how many bands, if they can outnumber the stack's own.
    """

    def work(task: tuple[Window, np.ndarray]) -> Piece:
        window, values = task
        present = ~np.isnan(values[0]).all(axis=0)
        if present.all():
            return Piece(compute_window(values), window)
        found = compute_window(values.compress(present, axis=2))
        result = np.full((len(found), len(present)), np.nan, np.float32)
        result[:, present] = found
        return Piece(result, window)

    windows = each_patch(stack, max(len(stack.bands), 2 * bands), progress)
    tasks = ((window, stack.values(cells=window)) for window in windows)
    return in_parallel(work, tasks, compute.threads, progress)


def case_by_case(
    stack: Stack,
    variables: Sequence[str],
    compute_window: Callable[[np.ndarray, int | str, Window], np.ndarray],
    progress: Progress,
    inputs: Sequence[str] | None = None,
    total: float | None = None,
) -> Stream:
    """A stream with the same cases, from a function of (inputs, cells), the case and the window."""
    stack.require_grades()

    def pieces() -> Iterator[Piece]:
        for window in stack.patches(4 * len(stack.variables)):
            for index, case in enumerate(
                progress.span(*stack.grid.span_of(window)).each(stack.cases)
            ):
                values = compute_window(stack.values([case], inputs, window)[0], case, window)
                yield Piece(values.reshape(len(variables), -1), window, index * len(variables))

    return Stream(stack.grid, bands_of(variables, stack.cases), pieces(), total)


def etype_of(values: np.ndarray, stack: Stack) -> np.ndarray:
    """The E-type of a stack's (cases, variables, cells): the center of parts, or else the mean."""
    if stack.total is None:
        return values.mean(axis=0, dtype=float)
    if not stack.also:
        return clr_inverse(np.log(values).mean(axis=0, dtype=float), stack.total, axis=0)
    centers, logs = values.mean(axis=0, dtype=float), np.log(values[:, stack.is_part])
    centers[stack.is_part] = clr_inverse(logs.mean(axis=0, dtype=float), stack.total, axis=0)
    return centers


def etype(stack: Stack, compute: Compute = DEFAULT_COMPUTE, progress: Progress = QUIET) -> Stream:
    """The E-type of realizations: for a composition their center, else their mean."""
    pieces = across_cases(stack, lambda values: etype_of(values, stack), compute, progress)
    return Stream(stack.grid, bands_of(stack.variables, [ETYPE]), pieces, stack.total)


def summarize(
    stack: Stack,
    quantiles: Sequence[float] = QUANTILES,
    cutoff: Cutoff | None = None,
    compute: Compute = DEFAULT_COMPUTE,
    progress: Progress = QUIET,
) -> Stream:
    """E-type, deviation (divisor n), arithmetic mean, quantiles in percent, and a probability."""
    if not stack.has_realizations:
        raise InputError("The raster holds no realizations. Choose the result of a simulation.")
    if not all(0 <= percent <= 100 for percent in quantiles):
        raise InputError("Quantiles are in percent, from 0 to 100.")
    if 0 < max(quantiles, default=0) < 1:
        progress.warn("Quantiles are in percent: the median is 50, not 0.5.")
    quantiles = sorted(set(quantiles))
    bands = bands_of(stack.variables, [ETYPE, DEVIATION, MEAN, *map(quantile_name, quantiles)])
    if cutoff is not None:
        bands.append(Band(cutoff.variable, statistic=PROBABILITY))

    def statistics(values: np.ndarray) -> np.ndarray:
        mean = values.mean(axis=0, dtype=float)
        deviation = np.sqrt(((values - mean.astype(np.float32)) ** 2).mean(axis=0))
        rows = [etype_of(values, stack), deviation, mean]
        positions = np.array(quantiles) / 100 * (len(values) - 1)
        ranks = np.r_[np.floor(positions), np.ceil(positions)].astype(int).tolist()
        ends = np.split(ranked(values, ranks), 2) if quantiles else ((), ())
        for position, low, high in zip(positions.tolist(), *ends):
            rows.append(low + (high - low) * (position % 1) + 0 * mean)
        if cutoff is not None:
            column = stack.variables.index(cutoff.variable)
            rows.append(cutoff.passes(values[:, column]).mean(axis=0) + 0 * mean[column])
        return np.vstack(rows)

    pieces = across_cases(stack, statistics, compute, progress, len(bands))
    return Stream(stack.grid, bands, pieces, stack.total)


def sum_of_parts(stack: Stack, progress: Progress = QUIET) -> Stream:
    if not stack.parts:
        raise InputError(f"{listed(stack.variables)} are no parts. Choose a result that has some.")
    return case_by_case(
        stack, [SUM], lambda values, *_: values.sum(axis=0, dtype=float), progress, stack.parts
    )


def back_transformed(stack: Stack, basis: Basis, progress: Progress = QUIET) -> Stream:
    """The parts, and after them any variables that are no balances."""
    others = [name for name in stack.variables if not re.fullmatch(r"ilr\d+", name)]
    if set(stack.variables) - set(others) != set(basis.names):
        raise InputError(
            f"The basis needs the balances {listed(basis.names)}, but the raster holds "
            f"{listed(stack.variables)}. Use the basis file that was made with those balances."
        )

    def parts(balances: np.ndarray, *_: object) -> np.ndarray:
        return basis.to_parts(balances, axis=0)

    inputs = [*basis.names, *others]
    return case_by_case(stack, [*basis.parts, *others], parts, progress, inputs, basis.total)


def require_same_grid(first: Stack, second: Stack, what: str) -> None:
    difference = first.grid.difference(second.grid)
    if difference:
        raise InputError(
            f"{what} is on another grid: {difference}. Make both with the same extent and cell "
            "size."
        )


def distances(first: Stack, second: Stack, progress: Progress = QUIET) -> Stream:
    """Aitchison distances, realization by realization or each against one map."""
    if len(first.cases) == 1:
        first, second = second, first
    require_same_grid(first, second, "The other raster")
    shared = [name for name in first.parts if name in second.parts]
    if len(shared) < 2 or (set(first.parts) ^ set(second.parts)) - {"rest"}:
        raise InputError(
            f"The rasters need the same two or more parts, but hold {listed(first.variables)} "
            f"and {listed(second.variables)}."
        )
    if len(first.parts) != len(second.parts):
        progress.note('Only one raster has the part "rest", so distances are without it.')
    partner, undefined = Companion(second, len(first.cases), "The other raster"), []

    def distance(values: np.ndarray, case: int | str, window: Window) -> np.ndarray:
        others = partner.at(first.cases.index(case), window, shared)
        undefined.append(int(((values <= 0) | (others <= 0)).any(axis=0).sum()))
        return distance_where_defined(values.astype(float), others.astype(float), axis=0)

    def pieces() -> Iterator[Piece]:
        yield from stream.pieces
        if sum(undefined):
            progress.warn(
                f"{sum(undefined):,} cells have a part at or below zero, where the distance is "
                "not defined. They are no-data."
            )

    stream = case_by_case(first, [DISTANCE], distance, progress, shared)
    return replace(stream, pieces=pieces())


def selection(stack: Stack, numbers: Sequence[int], progress: Progress = QUIET) -> Stream:
    """Some of the bands. Parts keep their total only while all of them are there."""
    bands = [stack.bands[number] for number in numbers]
    pieces = (
        Piece(stack.read(numbers, window), window)
        for window in each_patch(stack, len(numbers), progress)
    )
    whole = {band.variable for band in bands} >= set(stack.parts)
    return Stream(stack.grid, bands, pieces, stack.total if whole else None)

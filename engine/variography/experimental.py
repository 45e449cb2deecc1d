"""Experimental direct and cross variograms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.errors import InputError
from ..core.progress import QUIET, Progress
from ..core.wording import round_number
from ..covariance.model import Model, rotation
from ..space.samples import Samples
from ..space.spacing import nearest_distance
from .pairs import EDGE_SLACK, Classes, Pairs, sum_pairs

EXACT_PAIRS = 50_000_000  # all the pairs of 10,000 samples
QUICK_PAIRS = 1_500_000
MOST_CLASSES = 30_000


@dataclass(frozen=True)
class Direction:
    """A cone around an axis, in degrees; with no azimuth, all directions, or along the holes."""

    azimuth: float | None = None
    dip: float = 0.0
    tolerance: float = 22.5
    downhole: bool = False

    @property
    def axis(self) -> np.ndarray:
        return rotation((self.azimuth or 0.0, -90.0 if self.downhole else self.dip, 0.0))[0]

    @property
    def label(self) -> str:
        if self.azimuth is None:
            return "down the hole" if self.downhole else "all directions"
        if abs(self.dip) == 90:
            return "vertical"
        return f"azimuth {self.azimuth:.0f}°" + (f", dip {self.dip:.0f}°" if self.dip else "")


ALL_DIRECTIONS = (Direction(),)


@dataclass(frozen=True, eq=False)
class Variogram:
    direction: Direction
    classes: Classes
    meters: float | None = None


def default_lag(coordinates: np.ndarray, count: int) -> float:
    """A round class width that reaches at least a third of the way across the samples."""
    diagonal = float(np.linalg.norm(np.ptp(coordinates, axis=0)))
    return round_number(max(diagonal, 1e-9) / 3 / count)


def default_lag_count(samples: int) -> int:
    return 8 if samples < 60 else 15


def experimental_variograms(
    samples: Samples,
    lag: float | None = None,
    count: int | None = None,
    directions: Sequence[Direction] = ALL_DIRECTIONS,
    progress: Progress = QUIET,
    most_pairs: float = EXACT_PAIRS,
) -> list[Variogram]:
    """γᵢⱼ = mean((zᵢ(x) - zᵢ(y)) · (zⱼ(x) - zⱼ(y))) / 2, class k holding ((k-1)·lag, k·lag]."""
    count = count or default_lag_count(len(samples))
    lag = default_lag(samples.coordinates, count) if lag is None else lag
    if not lag > 0 or count * len(directions) > MOST_CLASSES:
        raise InputError(f"The lag must be above zero, with at most {MOST_CLASSES:,} classes.")
    # Map coordinates are large, and their rounding must not part the pairs of a regular pattern.
    rounding = 16 * np.spacing(np.abs(samples.coordinates).max())
    edges, holes = lag * np.arange(1, count + 1) + rounding, samples.hole_numbers()

    def classify(pairs: Pairs) -> Iterator[np.ndarray]:
        steps = np.minimum(np.searchsorted(edges * EDGE_SLACK, pairs.distances), count - 1)
        for number, direction in enumerate(directions):
            inside: np.ndarray | bool = True
            if direction.downhole:
                inside = holes[pairs.first] == holes[pairs.second]
            elif direction.azimuth is not None:
                least = np.cos(np.radians(direction.tolerance)) - 1e-12
                inside = np.abs(pairs.lags @ direction.axis) >= least * pairs.distances - rounding
            yield np.where(inside, steps + number * count, -1)

    classes = sum_pairs(samples, edges, classify, count * len(directions), most_pairs, progress)
    return [
        Variogram(
            direction, classes.take(slice(number * count, (number + 1) * count)), samples.meters
        )
        for number, direction in enumerate(directions)
    ]


def telling_lag(samples: Samples, model: Model) -> float:
    """The default lag, or a shorter one where the model levels off early."""
    count = default_lag_count(len(samples))
    ranges = [
        max(one.ranges[: samples.dimensions]) for one in model.structures if one.shape != "nugget"
    ]
    return min(
        default_lag(samples.coordinates, count), round_number(max(ranges, default=1e30) / count)
    )


def telling_directions(model: Model, dimensions: int) -> Sequence[Direction]:
    """The axes of the model's anisotropy, or all directions together where it has none."""
    for structure in model.structures:
        if structure.shape != "nugget" and len(set(structure.ranges[:dimensions])) > 1:
            axes = rotation(structure.angles)[:dimensions]
            return [
                Direction(
                    round(float(np.degrees(np.arctan2(x, y))), 3) % (180 if abs(z) < 1e-9 else 360),
                    round(float(np.degrees(np.arcsin(np.clip(z, -1, 1)))), 3) * (dimensions == 3),
                )
                for x, y, z in axes
            ]
    return ALL_DIRECTIONS


def model_curve(
    model: Model, direction: Direction, distances: np.ndarray, dimensions: int
) -> np.ndarray:
    """(distances, variables, variables) along the direction, or averaged around the compass."""
    axes = direction.axis[None]
    if direction.azimuth is None and not direction.downhole:
        dips = (0.0,) if dimensions == 2 else (-42.0, 0.0, 42.0)
        axes = np.array([rotation((turn, dip, 0))[0] for turn in range(0, 180, 15) for dip in dips])
    return model.variogram(distances[:, None, None] * axes).mean(axis=1)


def variogram_map(samples: Samples, lag: float, count: int, progress: Progress) -> np.ndarray:
    """(2·count + 1, 2·count + 1, variables) direct variograms by lag in plan, north at the top."""
    side = 2 * count + 1

    def classify(pairs: Pairs) -> Iterator[np.ndarray]:
        east, north = np.clip(np.rint(pairs.lags[:, :2] / lag), -count, count).astype(int).T
        yield (count - north) * side + count + east
        yield (count + north) * side + count - east

    edges = lag * (np.arange(count + 1) + 0.5)
    classes = sum_pairs(samples, edges, classify, side * side, QUICK_PAIRS, progress)
    return np.einsum("cii->ci", classes.gamma).reshape(side, side, -1)


def directions_to_edit(samples: Samples, model: Model) -> list[tuple[Direction, float]]:
    """The model's axes, all directions together and any holes, each with a lag that suits it."""
    dimensions, count = samples.dimensions, default_lag_count(len(samples))
    directions = list(telling_directions(model, dimensions))
    if len(directions) == 1:
        directions += [Direction(0), Direction(90), Direction(0, -90)][:dimensions]
    else:
        directions += ALL_DIRECTIONS
    spatial = [one for one in model.structures if one.shape != "nugget"]
    nearest, found = nearest_distance(samples.coordinates), []
    for direction in directions:
        if direction.azimuth is None:
            span = float(np.linalg.norm(np.ptp(samples.coordinates, axis=0)))
            ranges = [max(one.ranges[:dimensions]) for one in spatial]
        else:
            span = float(np.ptp(samples.coordinates @ direction.axis[:dimensions]))
            ranges = [1 / float(np.linalg.norm(one.scaling @ direction.axis)) for one in spatial]
        # Few samples need wide classes, whatever the range.
        reach = min((1.3 if len(samples) > 100 else 3) * max(ranges, default=span), span / 2)
        lag = float(f"{max(reach / count, nearest / 2, 1e-9):.2g}")
        found.append((direction, lag))
    if (
        dimensions == 3
        and samples.holes is not None
        and samples.hole_numbers().max() + 1 < len(samples)
    ):
        found.append((Direction(downhole=True), float(f"{1.01 * nearest:.3g}")))
    return found

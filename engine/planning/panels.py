"""A production panel within a square pattern of holes, and how well kriging knows its scores."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.matrices import lower_root, mix
from ..covariance.model import Model, Structure, correlation
from ..variography.axes import Axes

#: Spacings across a panel, in 2D and 3D. A larger one is several such panels, with errors of
#: their own.
_MOST_ACROSS = {2: 14, 3: 5}
_RINGS, _MOST_LEVELS = 2, 4
#: Lengths of hole above and below the panel, in those within it. Each is one datum.
_BEYOND = (1, 2, 5)


@dataclass(frozen=True)
class Panel:
    """In 3D it has a height, and holes are vertical strings of samples of that length."""

    side: float
    height: float | None = None
    sample_length: float = 0.0

    def points(self, across: int, levels: int) -> np.ndarray:
        """(n, 3) that stand for it, around the origin."""
        up = _middles(levels) * self.height if self.height else np.zeros(1)
        return _lattice(_middles(across) * self.side, _middles(across) * self.side, up)


def _middles(count: int) -> np.ndarray:
    return (np.arange(count) + 0.5) / count - 0.5


def _lattice(*axes: np.ndarray) -> np.ndarray:
    return np.column_stack([one.ravel() for one in np.meshgrid(*axes, indexing="ij")])


def _holes(panel: Panel, spacing: float, shift: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
    """(n, 3) data in and around the panel, and how many samples each stands for."""
    reach = panel.side / 2 / spacing + _RINGS
    steps = [np.arange(-np.ceil(reach) - 1, np.ceil(reach) + 1) + one for one in shift]
    plan = [spacing * one[np.abs(one) <= reach] for one in steps]
    if not panel.height:
        return _lattice(*plan, np.zeros(1)), np.ones(len(plan[0]) * len(plan[1]))
    samples = panel.height / panel.sample_length
    levels = int(np.clip(round(samples), 1, _MOST_LEVELS))
    step = max(panel.height / levels, panel.sample_length)
    lengths = step * np.r_[_BEYOND[::-1], np.ones(levels), _BEYOND]
    points = _lattice(*plan, lengths.cumsum() - (lengths + lengths.sum()) / 2)
    return points, np.resize(lengths / panel.sample_length, len(points))


def between(structure: Structure, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(n, m) correlations of (n, 3) and (m, 3) points."""
    from scipy.spatial.distance import cdist

    return correlation(
        structure.shape, cdist(first @ structure.scaling.T, second @ structure.scaling.T)
    )


def _within(structure: Structure, panel: Panel, across: int, levels: int) -> float:
    """The mean correlation between the panel's points, from how often each lag occurs."""
    counts = (across, across, levels if panel.height else 1)
    lags = _lattice(*(np.arange(1 - one, one) / one for one in counts))
    often = np.prod(1 - np.abs(lags), axis=1)
    return float(
        often
        @ structure.correlation(lags * [panel.side, panel.side, panel.height or 0])
        / often.sum()
    )


def _root(matrix: np.ndarray) -> np.ndarray:
    return np.linalg.cholesky(matrix + 1e-7 * np.eye(len(matrix)))


class DrilledPanel:
    """One model and one position in the pattern. Each of the model's axes is kriged on its own.

    shift is that of the holes from the panel's middle, in spacings. deviations is (axes,), of the
    error in the panel's mean; in it the nugget of the ground averages out, and that of holes stays.
    """

    def __init__(self, model: Model, panel: Panel, spacing: float, shift: Sequence[float]) -> None:
        from scipy.linalg import solve

        side = min(panel.side, _MOST_ACROSS[3 if panel.height else 2] * spacing)
        self._shrink, panel = side / panel.side, replace(panel, side=side)
        self.axes = axes = Axes(model, True)
        sills = axes.unmixing @ model.sills @ axes.unmixing.T
        is_nugget = np.array([one.shape == "nugget" for one in model.structures])
        spatial = [one for one in model.structures if one.shape != "nugget"]
        self._nugget, self._sills = sills[is_nugget].sum(axis=0), sills[~is_nugget]
        holes, self._samples = _holes(panel, spacing, shift)
        across = int(np.clip(4 * side / spacing, 16 if panel.height else 30, 48))
        fine, coarse = (
            panel.points(across, 2 * _MOST_LEVELS),
            panel.points(*((6, 3) if panel.height else (10, 1))),
        )
        self._count, every = len(holes), np.vstack([holes, coarse])
        self._joint = np.array([between(one, every, every) for one in spatial]).reshape(
            len(spatial), len(every), len(every)
        )
        toward = np.array([between(one, holes, fine).mean(axis=1) for one in spatial]).reshape(
            len(spatial), len(holes)
        )
        inner = np.array([_within(one, panel, across, 2 * _MOST_LEVELS) for one in spatial])
        self._weights, variances, count = [], [], self._count
        for axis, shares in enumerate(np.einsum("sii->is", self._sills)):
            joint, right = np.tensordot(shares, self._joint, axes=1), shares @ toward
            noise = np.maximum(self._nugget[axis, axis] / self._samples, 1e-9)
            found = solve(
                joint[:count, :count] + np.diag(noise),
                np.column_stack([right, joint[:count, count:]]),
                assume_a="pos",
            )
            self._weights.append(found[:, 1:])
            variances.append(max(float(shares @ inner - right @ found[:, 0]), 0))
        self.deviations = self._shrink * np.sqrt(variances)

    def _noise(self, sill: np.ndarray, generator: np.random.Generator, *shape: int) -> np.ndarray:
        return mix(lower_root(sill), generator.standard_normal((len(sill), *shape)))

    def outcomes(self, drillings: int, truths: int, generator: np.random.Generator) -> np.ndarray:
        """(variables, drillings, truths, points) scores that the panel may hold, given its holes.

        The few points cannot show the error of the panel's mean, which is set to its exact size.
        The truths of one drilling share their nugget, so that it cancels as in a whole panel.
        """
        count, draws = self._count, drillings * (truths + 1)
        fields = np.zeros((len(self._nugget), draws, self._joint.shape[1]))
        for sill, joint in zip(self._sills, self._joint):
            fields += self._noise(sill, generator, draws, len(joint)) @ _root(joint).T
        nugget = self._noise(self._nugget, generator, draws, count) / np.sqrt(self._samples)
        data = fields[..., :count] + nugget
        kriged = data @ np.array(self._weights)
        errors = (fields[..., count:] - kriged)[:, drillings:]
        means = errors.mean(axis=2, keepdims=True)
        centered = (
            means
            - means.reshape(len(means), drillings, truths)
            .mean(axis=2)
            .repeat(truths, axis=1)[..., None]
        )
        spread = np.sqrt((centered**2).sum(axis=1, keepdims=True) / (drillings * (truths - 1)))
        errors += centered * self.deviations[:, None, None] / (spread + 1e-300) - means
        shared = kriged[:, :drillings] + self._noise(
            self._nugget, generator, drillings, kriged.shape[2]
        )
        return mix(
            self.axes.mixing,
            shared[:, :, None] + errors.reshape(len(errors), drillings, truths, -1),
        )

"""What is uncertain about the model itself, drawn anew for each realization.

Each realization takes one of the model's variations, a histogram from a Bayesian bootstrap of the
samples, and a mean and a scale that vary as much as the samples leave open. The sweep then runs on
scores that were standardized by those, so realizations still share their weights.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.matrices import balanced_normals, effective_counts, lower_root, mix, weighted_mean
from ..core.progress import Progress
from ..covariance.model import Model
from ..gaussian.transforms import NormalScores, Transform
from ..kriging.system import stabilized
from ..population.modeling import Population
from ..population.trend import Trend
from ..variography.axes import Axes
from ..variography.means import Groups, groups_of
from .steps import Stage

_PARAMETER_STREAM = 2
MOST_SAMPLES_REDRAWN = 400  # with more, the shape of a histogram is known well enough
#: The theory of the mean's error takes the transform as known, which it is not with few samples.
#: On invented deposits, intervals held once that error was 1 + this / √samples times as large.
_WIDENING = 3.8
_MOST_DEVIATION, _MOST_HIDDEN = 0.5, 0.3
_TRIAL_VECTORS = 6000
_TAIL_SAMPLES = 3.0


@dataclass(frozen=True, eq=False)
class Parameters:
    """Those of one realization: scores = means + scaling · what is simulated + terms · slopes."""

    transform: Transform
    means: np.ndarray
    scaling: np.ndarray
    slopes: np.ndarray


@dataclass(frozen=True, eq=False)
class _Variant:
    """One variogram model, and for each axis the deviation of its mean's error at unit scale."""

    model: Model
    deviation: np.ndarray


class ParameterDraws:
    """One instance may serve several threads, and all tiles.

    key is the seed, with what keeps the random numbers of other runs and domains apart. fixed_last
    keeps a collocated variable as it is.
    """

    def __init__(
        self,
        population: Population,
        key: tuple[int, ...],
        stages: Sequence[Stage],
        fixed_last: bool,
        progress: Progress,
    ) -> None:
        model, scores = population.model, population.scores
        self.population, self.key, self._fixed_last = population, key, fixed_last
        self.stages = stages
        self._variants: list[_Variant] = []
        self.varies = model.uncertainty is not None
        if model.uncertainty is not None:
            self._axes = Axes(model, bool(scores.sampled.all()) and not (fixed_last or stages))
            self._moments = self._moments_of(population.filled)
            self._root = lower_root(self._axes.correlation)
            self._of_trend = _taken_by_trend(population)
            self._counts = effective_counts(population.weights * scores.sampled)
            models = [
                stabilized(self._axes.varied(one), progress.muted()) for one in model.uncertainty
            ]
            groups = groups_of(scores.coordinates, ~np.isnan(population.filled))
            self._variants = [
                self._variant(one, groups) for one in progress.muted().each(models or [model])
            ]
            self._lowering = self._neutral_shift()

    def model_of(self, number: int) -> Model:
        """The variogram model of a realization, numbered from 0."""
        model = self.population.model
        if self._variants:
            model = self._variants[number % len(self._variants)].model
        return self.population.final_model(model)

    def of(self, number: int) -> tuple[Parameters, np.ndarray]:
        """A realization's parameters, and the (n, variables) samples as it simulates them."""
        population = self.population
        transform, filled, count = (
            population.transform,
            population.filled,
            len(population.scores.names),
        )
        means = (
            np.zeros(count)
            if population.model.means is None
            else np.asarray(population.model.means, float)
        )
        trend, known = population.trend, population.conditioning
        slopes = np.zeros((0, count)) if trend is None else trend.slopes
        if not self._variants:
            return Parameters(transform, means, np.eye(count), slopes), known.values - means
        generator = np.random.default_rng([*self.key, _PARAMETER_STREAM, number])
        mean, variance = usual_mean, usual_variance = self._moments
        if isinstance(transform, NormalScores) and _redraws_histograms(population, transform):
            transform, filled = transform.reweighted(self._histogram_factors(generator))
            mean, variance = self._moments_of(filled)
        axes, variant = self._axes, self._variants[number % len(self._variants)]
        # New histograms shift and stretch the scores, which is undone here: the mean and the scale
        # then vary as the variogram says, and around those of the model.
        stretch = np.sqrt(variance / usual_variance)
        scales = stretch * np.sqrt(
            self._sill(variant) * self._counts / generator.chisquare(self._counts + 2)
        )
        errors = self._root @ generator.normal(size=count)
        centers = mean + stretch * (axes.unmixing @ means + self._lowering - usual_mean)
        centers += scales * self._mean_error(variant) * errors
        filled = np.vstack([filled, known.values[len(filled) :]])
        if trend is not None:
            moves = self._slope_errors(trend, variant, generator)
            filled, slopes = filled - trend.design(known) @ moves, slopes + moves
        values = axes.of(filled)
        if self._fixed_last:
            centers[-1], scales[-1] = (axes.unmixing @ means)[-1], 1.0
        standardized = mix(axes.mixing, np.nan_to_num((values - centers) / scales).T).T
        drawn = Parameters(
            transform, axes.mixing @ centers, axes.mixing * scales @ axes.unmixing, slopes
        )
        return drawn, np.where(known.sampled, standardized, np.nan)

    def _slope_errors(
        self, trend: Trend, variant: _Variant, generator: np.random.Generator
    ) -> np.ndarray:
        """(terms, variables), as far as the samples leave the slopes open."""
        errors = trend.errors[:, 1:, :, 1:].reshape(trend.slopes.size, -1)
        moves = (lower_root(errors) @ generator.normal(size=len(errors))).reshape(
            -1, len(trend.terms)
        )
        widening = np.sqrt(self._sill(variant)) * (1 + _WIDENING / np.sqrt(self._counts))
        return (moves * widening.mean()).T

    def _sill(self, variant: _Variant) -> np.ndarray:
        """Above 1, as samples vary about their own mean, and few of them miss the tails."""
        of_mean = np.minimum(variant.deviation, _MOST_DEVIATION) ** 2
        return (1 + _TAIL_SAMPLES / self._counts) / (1 - of_mean - self._of_trend)

    def _mean_error(self, variant: _Variant) -> np.ndarray:
        return (1 + _WIDENING / np.sqrt(self._counts)) * variant.deviation

    def _neutral_shift(self) -> np.ndarray:
        """The move of each axis that keeps the expected grades, far from any sample, as they were.

        More variance in the scores would otherwise raise the mean of every skewed variable.
        """
        population, axes, count = self.population, self._axes, len(self._counts)
        wider = np.mean(
            [self._sill(one) + self._mean_error(one) ** 2 for one in self._variants],
            axis=0,
        )
        normal = self._root @ balanced_normals(count, _TRIAL_VECTORS)

        drift: np.ndarray | float = 0.0
        if population.trend is not None:  # as at the samples, in turn
            drift = (population.drift + population.trend.means)[
                np.arange(_TRIAL_VECTORS) % len(population.scores)
            ].T

        def grades(values: np.ndarray) -> np.ndarray:
            found = population.restore(mix(axes.mixing, values) + drift)
            basis = population.carried_basis
            return found if basis is None else basis.to_parts(found, axis=0)

        usual, widened = grades(normal), np.sqrt(wider)[:, None] * normal
        spread, raised = usual.std(axis=1) + 1e-300, grades(widened).mean(axis=1)
        lowered = [grades(widened - 0.1 * step[:, None]).mean(axis=1) for step in np.eye(count)]
        slopes = (raised - np.array(lowered)) / 0.1 / spread
        excess = (raised - usual.mean(axis=1)) / spread
        return -np.linalg.solve(slopes @ slopes.T + 0.02 * np.eye(count), slopes @ excess)

    def _moments_of(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The declustered mean and variance of each axis."""
        values, weights = self._axes.of(scores), self.population.weights
        mean = weighted_mean(values, weights)
        return mean, np.maximum(weighted_mean((values - mean) ** 2, weights), 1e-12)

    def _histogram_factors(self, generator: np.random.Generator) -> np.ndarray:
        """A random weight for each sample. All variables share it, so their relations are kept."""
        rows, count = self.population.filled.shape
        factors = np.tile(generator.exponential(size=(rows, 1)), count)
        if self._fixed_last:
            factors[:, -1] = 1
        return factors

    def _variant(self, model: Model, groups: Sequence[Groups]) -> _Variant:
        population, axes = self.population, self._axes
        shares = np.maximum(
            np.einsum("ij,sjk,ik->is", axes.unmixing, model.sills, axes.unmixing), 0
        )
        is_nugget = np.array([one.shape == "nugget" for one in model.structures])
        spatial = [one for one in model.structures if one.shape != "nugget"]
        between = {one: one.correlations(spatial) for one in set(groups)}
        deviations = []
        for own, sampled in zip(shares, groups):
            blend = own[~is_nugget] / max(own[~is_nugget].sum(), 1e-12)
            nugget = float(np.clip(own[is_nugget].sum() / max(own.sum(), 1e-12), 1e-3, 1))
            deviations.append(sampled.mean_deviation(between[sampled], blend, nugget))
        # Stand-ins place the mean, but only real samples make it surer.
        real = population.scores.sampled.sum(axis=0) / (~np.isnan(population.filled)).sum(axis=0)
        return _Variant(model, np.array(deviations) / np.sqrt(real))


def _redraws_histograms(population: Population, transform: NormalScores) -> bool:
    """New ones would bend a trend, and loosen the ties that PPMT keeps to other variables."""
    is_tied = transform.pursuit is not None and bool(population.samples.also)
    return len(population.filled) <= MOST_SAMPLES_REDRAWN and not (population.trend or is_tied)


def _taken_by_trend(population: Population) -> float:
    """The share of the residuals' variance that fitting the trend has hidden."""
    trend = population.trend
    if trend is None:
        return 0.0
    design = trend.design(population.scores)
    hidden = np.einsum("iaib,ab->i", trend.errors[:, 1:, :, 1:], design.T @ design / len(design))
    return float(min((hidden / np.diag(population.model.total_sill)).mean(), _MOST_HIDDEN))

"""Samples made ready for kriging or simulation: balances, weights, scores and a model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..composition.basis import Basis, choose_basis, require_same_balances
from ..core.errors import InputError
from ..core.matrices import weighted_covariance, weighted_mean
from ..core.progress import QUIET, Progress
from ..core.wording import figure, listed
from ..covariance.model import TRANSFORMS, Model, check_model
from ..covariance.modelfile import Models
from ..gaussian.declustering import automatic_cell, variable_weights
from ..gaussian.transforms import Transform, fit_transform
from ..kriging.system import stabilized
from ..space.samples import Samples, merge_coincident, require_enough
from ..variography.experimental import Direction, Variogram, experimental_variograms
from ..variography.fitting import fit_model, shares_of


@dataclass(frozen=True, eq=False)
class Modeling:
    """A given model overrides transform, and sbp if it records its partition.

    balances_of is set where plain fields are known to be the balances of a basis.
    """

    transform: str = "normal_scores"
    models: Models | None = None
    sbp: str = ""
    decluster: bool = True
    declustering_cell: float | None = None
    balances_of: Basis | None = None


@dataclass(frozen=True, eq=False)
class Scored:
    """Samples with their declustering weights and their Gaussian scores.

    samples are in the user's units; scores, with their (n, variables) weights, are modeled.
    """

    samples: Samples
    basis: Basis | None
    weights: np.ndarray
    transform: Transform
    scores: Samples

    @property
    def covariance(self) -> np.ndarray:
        return weighted_covariance(self.scores.values, self.weights)

    @property
    def sample_weights(self) -> np.ndarray:
        """Declustering weights in the shape of samples.values."""
        if self.basis is None:
            return self.weights
        return np.tile(self.weights[:, :1], len(self.samples.names))


@dataclass(frozen=True, eq=False)
class Population(Scored):
    """The samples of one domain, or all of them, with their model."""

    model: Model
    domain: str | None

    def restore(self, scores: np.ndarray) -> np.ndarray:
        """From scores to the user's variables, both along the first axis."""
        values = self.transform.inverse(scores)
        return values if self.basis is None else self.basis.to_parts(values, axis=0)

    def enforce(self, values: np.ndarray, fixed: np.ndarray) -> Counter[str]:
        """Apply any rule on final (variables, cells) values, in place, and count its cases.

        fixed marks the values that are samples.
        """
        return Counter()


def score(
    samples: Samples, basis: Basis | None, transform: str, how: Modeling, progress: Progress
) -> Scored:
    """Merge, check, decluster and transform."""
    if transform not in TRANSFORMS:
        raise InputError(f"The transform must be one of: {', '.join(TRANSFORMS)}.")
    samples = merge_coincident(samples.take(np.any(samples.sampled, axis=1)), progress)
    require_enough(samples)
    variables = samples if basis is None else basis.balance_samples(samples)
    if how.models is None or transform != "none":
        require_variation(samples, variables)
    cell_size = None
    if how.decluster and samples.weights is None:
        cell_size = how.declustering_cell or automatic_cell(samples.coordinates)
    weights = variable_weights(variables, cell_size)
    if cell_size is not None:
        progress.note(
            f"Samples were declustered with cells of {figure(cell_size, 3)}; weights run from "
            f"{weights[weights > 0].min():.2f} to {weights.max():.2f}."
        )
    return Scored(samples, basis, weights, *fit_transform(transform, variables, weights, progress))


def require_variation(samples: Samples, variables: Samples) -> None:
    if samples.total is not None:
        logs = np.log(samples.values)
        for first, second in combinations(range(len(samples.names)), 2):
            if np.ptp(logs[:, first] - logs[:, second]) < 1e-9:
                raise InputError(
                    f'"{samples.names[first]}" and "{samples.names[second]}" have the same ratio '
                    "in every sample, so there is nothing to model between them. Leave one out, "
                    "or add them together as one part."
                )
    for name, column in zip(variables.names, variables.values.T):
        if np.nanmax(column) - np.nanmin(column) <= 1e-12 * np.nanmax(np.abs(column)):
            raise InputError(
                f'"{name}" is {figure(np.nanmax(column))} in every sample, so it has no variogram. '
                "Leave it out."
            )


def basis_for(samples: Samples, how: Modeling, progress: Progress) -> Basis | None:
    """The balances to model a composition by; None for plain fields."""
    if samples.total is None:
        return None
    recorded = next(iter(how.models.values())).basis if how.models else None
    if recorded is None:
        if how.models and not how.sbp.strip():
            progress.warn(
                "The model does not record a partition. It is only right if it was fitted to the "
                "principal balances; otherwise give its partition."
            )
        return choose_basis(merge_coincident(samples, progress.muted()), how.sbp, progress)
    basis = recorded.for_parts(samples.names, samples.total)
    if how.sbp.strip() and (choose_basis(samples, how.sbp).partition != basis.partition).any():
        raise InputError(
            "The partition differs from the one that the model was fitted with. Leave either empty."
        )
    return basis


def model_populations(
    samples: Samples, how: Modeling, progress: Progress = QUIET
) -> list[Population]:
    """One population, or one for each domain of the samples, all on the same balances."""
    require_enough(samples)
    basis = basis_for(samples, how, progress)
    if samples.domains is None:
        return [_population(samples, basis, None, how, progress)]
    names, populations = np.unique(samples.domains).tolist(), []
    for index, name in enumerate(names):
        share = progress.span(index / len(names), (index + 1) / len(names), f'Domain "{name}"')
        try:
            own = samples.take(samples.domains == name)
            populations.append(_population(own, basis, name, how, share))
        except InputError as error:
            raise InputError(f'Domain "{name}": {error}') from None
    return populations


def given_model(models: Models, domain: str | None, variables: tuple[str, ...]) -> Model:
    model = models.get(domain) or models.get(None)
    if model is None:
        raise InputError(
            f"The model file only has models for the domains {listed(models)}. Choose the domain "
            "field that goes with it, or another model."
        )
    return check_model(model).select(variables)


def _population(
    samples: Samples, basis: Basis | None, domain: str | None, how: Modeling, progress: Progress
) -> Population:
    names = samples.names if basis is None else basis.names
    model = given_model(how.models, domain, names) if how.models else None
    require_same_balances(model.basis if model else None, how.balances_of, "model")
    transform = how.transform if model is None else model.transform
    scored = score(samples, basis, transform, how, progress)
    model = replace(
        settled_model(scored, model, transform, progress), basis=basis or how.balances_of
    )
    return Population(**vars(scored), model=model, domain=domain)


def settled_model(scored: Scored, given: Model | None, transform: str, progress: Progress) -> Model:
    """The given model or a fitted one, checked against the scores, stable, and with means."""
    scores = scored.scores
    if given is None:
        sampled = scores.sampled.astype(int)
        for first, second in np.argwhere(sampled.T @ sampled < 3)[:1]:
            raise InputError(
                f'"{scores.names[first]}" and "{scores.names[second]}" share fewer than 3 '
                "locations, so their cross variogram cannot be fitted. Give a model file."
            )
        progress.status("Fitting the variogram model")
        model = replace(
            fit_model(scores, scored.covariance, progress, raw=transform == "none"),
            transform=transform,
        )
        if model.structures[0].shape == "nugget" and shares_of(model)[0] > 0.8:
            progress.warn(
                "The samples show almost no spatial continuity, so away from them the maps show "
                "little but the overall distribution."
            )
    else:
        model = given
        for name, sill, found in zip(
            scores.names, np.diag(model.total_sill), np.diag(scored.covariance)
        ):
            if not 0.5 * found < sill < 2 * found:
                progress.warn(
                    f'The model\'s sill for "{name}" is {figure(sill, 3)} but the variance to '
                    f"model is {figure(found, 3)}. Check that the model belongs to these data."
                )
    if model.means is None:
        means = weighted_mean(scores.values, scored.weights)
        model = replace(model, means=means if transform == "none" else np.zeros(len(means)))
    return stabilized(model, progress)


def models_of(populations: Sequence[Population]) -> Models:
    return {population.domain: population.model for population in populations}


def variograms_of(
    samples: Samples,
    how: Modeling,
    lag: float | None,
    count: int | None,
    directions: Sequence[Direction],
    progress: Progress,
) -> list[Variogram]:
    """The experimental variograms of the samples' scores."""
    if samples.holes is None and any(one.downhole for one in directions):
        raise InputError("Variograms down the hole need the hole id field. Choose it.")
    if how.transform != "none":
        samples = score(samples, None, how.transform, how, progress).scores
    variograms = experimental_variograms(samples, lag, count, directions, progress)
    if variograms[0].classes.thinned:
        progress.note(
            "There are over 50 million pairs, so the longer lags use a random subset of the "
            "samples."
        )
    if not any(one.classes.pairs.any() for one in variograms):
        raise InputError(
            "No pair of samples falls in any class. Use a larger lag or angle tolerance."
        )
    return variograms

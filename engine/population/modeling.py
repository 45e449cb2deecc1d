"""Samples made ready for kriging or simulation: balances, weights, scores and a model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

import numpy as np

from ..composition.basis import Basis, choose_basis, require_same_balances
from ..core.errors import InputError
from ..core.matrices import weighted_mean
from ..core.progress import QUIET, Progress
from ..core.wording import counted, listed
from ..covariance.model import (
    AUTOMATIC,
    LATEST_VERSION,
    TRANSFORM_CHOICES,
    Model,
)
from ..covariance.modelfile import Models
from ..gaussian.transforms import Transform
from ..kernels import plain
from ..kernels.protocol import Kernels
from ..kriging.system import stabilized
from ..space.samples import Samples, merge_coincident, places, require_enough, stacked
from ..tables.units import length_text
from ..variography.fitting import fit_model, shares_of
from ..variography.likelihood import likeliest_means
from ..variography.posterior import likely_variations
from .choice import chosen_transform
from .detrending import detrended, detrended_again, is_dominant, usable_terms
from .domains import domain_groups, guest_rows, with_assumed
from .given import given_model, question_given, require_same_space
from .matching import matched_covariance
from .scoring import Scored, require_variation, weighted
from .terms import trend_title
from .topcuts import capped, held_caps, typed_caps


@dataclass(frozen=True, eq=False)
class Modeling:
    """A given model overrides transform, and sbp if it records its partition.

    balances_of is set where plain fields are known to be the balances of a basis. uncertain
    gives a fitted model its variations, and lets a given one keep them; it is for simulation.
    """

    transform: str = "normal_scores"
    models: Models | None = None
    sbp: str = ""
    decluster: bool = True
    balances_of: Basis | None = None
    uncertain: bool = False
    #: Top cuts as typed, each in the unit of its column.
    caps: str = ""
    #: Whether the samples are under them already.
    is_cut: bool = False
    #: The degree of a trend in the coordinates. The samples' covariates always make one.
    trend: int = 0
    #: In words, how the samples' heights were flattened.
    flattening: str = ""
    #: Whether a domain too small to model joins another, or is left out.
    merge_small: bool = True
    #: Samples of other domains within this distance of a domain's own also inform it.
    soft_distance: float = 0.0

    def caps_for(self, samples: Samples) -> Mapping[str, str]:
        """Those typed, or else those that a given model was fitted under."""
        recorded = next(iter(self.models.values())).caps if self.models else {}
        return typed_caps(self.caps, samples.names) or recorded

    def cut(self, samples: Samples, progress: Progress) -> Samples:
        """The samples under the top cuts."""
        caps = {} if self.is_cut else held_caps(self.caps_for(samples), samples)
        if caps and not self.caps.strip():
            progress.note("The top cuts are those that the model file was fitted under.")
        return capped(samples, caps, progress, self.decluster)


@dataclass(frozen=True, eq=False)
class Population(Scored):
    """The samples of one domain, or all of them, with their model."""

    model: Model
    domain: str | None
    #: Its domain and any that were merged with it.
    members: tuple[str, ...] = ()
    #: The scores of samples beyond a soft boundary, which condition it but do not describe it.
    guests: Samples | None = None
    #: Of its samples and then its guests, the rows among the samples of all domains.
    rows: np.ndarray | None = None

    @property
    def conditioning(self) -> Samples:
        """Its own scores, then those of its guests."""
        return self.scores if self.guests is None else stacked(self.scores, self.guests)

    @property
    def carried_basis(self) -> Basis | None:
        """Set where the samples are plain fields that begin with all the balances of a basis."""
        basis = self.model.basis
        return basis if basis is not None and basis.names == self.samples.parts().names else None

    @property
    def score_titles(self) -> tuple[str, ...]:
        """What the scores are of, with each balance called after its parts."""
        basis, names = self.model.basis, self.model.score_names
        if basis is None or self.model.ratios_to:
            return names
        sides = {name: basis.sides(row) for row, name in enumerate(basis.names)}
        return tuple(
            " / ".join(listed(side, 3) for side in sides[name]) if name in sides else name
            for name in names
        )

    def restore(
        self, scores: np.ndarray, transform: Transform | None = None, kernels: Kernels = plain
    ) -> np.ndarray:
        """From scores, with any trend put back, to the user's variables, both along the first axis.

        transform replaces the population's own, in a realization with its own histograms.
        """
        values = (transform or self.transform).inverse(scores, kernels)
        return values if self.basis is None else self.basis.to_parts(values, axis=0)

    def final_model(self, model: Model) -> Model:
        """The model, or a variation of it, after any last change that this population needs."""
        return model

    def enforce(self, values: np.ndarray, fixed: np.ndarray) -> Counter[str]:
        """Apply any rule on final (variables, cells) values, in place, and count its cases.

        fixed marks the values that are samples.
        """
        return Counter()


def score(
    samples: Samples, basis: Basis | None, given: Model | None, how: Modeling, progress: Progress
) -> tuple[Scored, Model]:
    """Decluster and transform, as a given model says or else as asked.

    Also returns a model without structures that records how.
    """
    kind, ratios_to = (how.transform, None) if given is None else (given.transform, given.ratios_to)
    if kind not in TRANSFORM_CHOICES:
        raise InputError(f"The transform must be one of: {', '.join(TRANSFORM_CHOICES)}.")
    version = LATEST_VERSION if given is None else given.version
    data = weighted(samples, basis, progress, how.decluster, version)
    if given is None or kind != "none":
        require_variation(data.samples, data.variables)
    meaning = basis or how.balances_of or (given.basis if given and ratios_to else None)
    terms = usable_terms(data.variables, how.trend, progress)
    if kind == AUTOMATIC and terms is not None and is_dominant(terms, data.variables):
        kind = "none"
        progress.note("The automatic transform is none, as the trend is most of the variation.")
    if kind == AUTOMATIC:
        best = chosen_transform(data, how.balances_of, progress)
        scored, kind, ratios_to = best.scored, best.kind, best.ratios_to
    else:
        if ratios_to and not data.variables.sampled[:, : data.joint].all():
            raise InputError(
                "A model of ratios needs every balance at every sample. Fit one with normal scores."
            )
        scored = data.scored(
            kind, progress, meaning.ratio_axes(ratios_to) if meaning and ratios_to else None
        )
    recipe = Model(scored.scores.names, (), kind, None, meaning, ratios_to, version=version)
    recipe = replace(recipe, caps=how.caps_for(samples), flattening=how.flattening)
    if terms is None:
        return scored, recipe
    title = trend_title(how.trend, samples.covariates)
    return detrended(scored, terms, given is None), replace(recipe, trend=title)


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
    basis = recorded.for_parts(samples.parts().names, samples.total)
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
    samples = how.cut(samples, progress)
    basis = basis_for(samples, how, progress)
    return by_domain(samples, how, progress, partial(_population, basis=basis, how=how))


def by_domain(
    samples: Samples,
    how: Modeling,
    progress: Progress,
    build: Callable[[Samples, str | None, Progress], Population],
) -> list[Population]:
    """What build makes of the samples of each domain, or of all, where they are flattened."""
    samples = samples.flattened()
    if samples.domains is None:
        return [build(samples, None, progress)]
    given, names = how.models or {}, np.unique(samples.domains).tolist()
    modeled = [name for name in names if name in given or None in given]
    groups, populations = domain_groups(samples, modeled, how.merge_small, progress), []
    for index, group in enumerate(groups):
        name = group.members[0]
        share = progress.span(index / len(groups), (index + 1) / len(groups), f'Domain "{name}"')
        try:
            population = build(with_assumed(samples.take(group.rows), share), name, share)
        except InputError as error:
            raise InputError(f'Domain "{name}": {error}') from None
        rows = group.rows[places(samples.coordinates[group.rows])[0]]
        population = replace(population, members=group.members, rows=rows)
        if how.soft_distance:
            population = _with_guests(population, samples, rows, how.soft_distance, share)
        populations.append(population)
    return populations


def _with_guests(
    population: Population, samples: Samples, own: np.ndarray, reach: float, progress: Progress
) -> Population:
    rows = guest_rows(samples, own, reach)
    progress.note(
        f"{counted(len(rows), 'sample')} of other domains, within "
        f"{length_text(reach, samples.meters)} of its own, also inform it."
    )
    if not len(rows):
        return population
    guests, basis, trend = samples.take(rows), population.basis, population.trend
    guests = guests if basis is None else basis.balance_samples(guests)
    scores = population.transform.forward(guests.values.T).T
    scores = scores if trend is None else scores - trend.design(guests) @ trend.slopes
    return replace(population, guests=guests.with_values(scores), rows=np.r_[own, rows])


def domains_of(populations: Sequence[Population]) -> list[str]:
    return [name for one in populations for name in one.members]


def _population(
    samples: Samples, domain: str | None, progress: Progress, basis: Basis | None, how: Modeling
) -> Population:
    names = samples.names if basis is None else (*basis.names, *samples.also)
    model = given_model(how.models, domain, names) if how.models else None
    require_same_balances(model.basis if model else None, how.balances_of, "model")
    scored, recipe = score(samples, basis, model, how, progress)
    model = settled_model(scored, model, recipe, how.uncertain, progress)
    scored = detrended_again(scored, model, progress)
    if scored.trend is not None:
        model = replace(model, means=scored.trend.means)
    return Population(**vars(scored), model=model, domain=domain)


def settled_model(
    scored: Scored, given: Model | None, recipe: Model, uncertain: bool, progress: Progress
) -> Model:
    """The given model or a fitted one, checked against the scores, stable, and with means.

    recipe says how the scores were made.
    """
    transform = recipe.transform
    scores = scored.scores
    if given is None:
        sampled = scores.sampled.astype(int)
        for first, second in np.argwhere(sampled.T @ sampled < 3)[:1]:
            raise InputError(
                f'"{scores.names[first]}" and "{scores.names[second]}" share fewer than 3 '
                "locations, so their cross variogram cannot be fitted. Give a model file."
            )
        progress.status("Fitting the variogram model")
        covariance = (
            scored.covariance
            if transform == "none"
            else matched_covariance(scored, recipe.basis, progress)
        )
        fitted = fit_model(scores, covariance, progress.span(0, 0.8), raw=transform == "none")
        model = replace(recipe, structures=fitted.structures, dimensions=scores.dimensions)
        if (
            not recipe.trend
            and transform != "none"
            and scores.dimensions == 3
            and scores.sampled.all()
        ):
            # Weights from the layout alone are crude for strings of samples down holes.
            model = replace(model, means=likeliest_means(scores, model, progress))
        if uncertain:
            model = replace(
                model, uncertainty=likely_variations(model, scores, progress.span(0.8, 1))
            )
        if model.structures[0].shape == "nugget" and shares_of(model)[0] > 0.8:
            progress.warn(
                "The samples show almost no spatial continuity, so away from them the maps show "
                "little but the overall distribution."
            )
    else:
        model = replace(
            given,
            basis=recipe.basis,
            caps=recipe.caps,
            uncertainty=given.uncertainty if uncertain else None,
        )
        require_same_space(given, recipe)
        question_given(given, scored, progress)
    if model.means is None:
        means = weighted_mean(scored.filled, scored.weights)
        model = replace(model, means=means if transform == "none" else np.zeros(len(means)))
    return stabilized(model, progress)


def models_of(populations: Sequence[Population]) -> Models:
    return {population.domain: population.model for population in populations}

"""The error of a panel's grade, tonnes and metal, under the model that the samples support."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.errors import InputError
from ..core.matrices import balanced_normals, lower_root, mix, weighted_mean
from ..core.progress import Progress
from ..population.modeling import Population
from ..simulation.parameters import ParameterDraws, Parameters
from ..space.masses import mass_variables
from ..space.samples import Samples
from .panels import DrilledPanel, Panel

#: Where the holes lie from the panel's middle, in spacings. Anywhere is an even lattice of those.
POSITIONS = {
    "anywhere": [((step + 0.5) / 10, (3 * step % 10 + 0.5) / 10) for step in range(10)],
    "on a hole": [(0.0, 0.0)] * 5,
    "between holes": [(0.5, 0.5)] * 5,
}
#: Draws of the parameters, drillings under each, and truths that each drilling leaves open.
_DRAWS, _DRILLINGS, _TRUTHS = 60, 10, 8
_TRIAL_VECTORS = 6000


def weighing_variables(samples: Samples, variable: str) -> list[str]:
    names = [one for one in samples.names if samples.total is None or one in samples.also]
    return [one for one in mass_variables([*names, ""], samples.dimensions == 2) if one != variable]


class Precision:
    """Each draw of the model's parameters, and each position in the pattern, counts alike."""

    def __init__(
        self, population: Population, variable: str, position: str, progress: Progress
    ) -> None:
        self._population, self._variable, self._progress = population, variable, progress.muted()
        self._shifts, self._weighing = (
            POSITIONS[position],
            weighing_variables(population.samples, variable),
        )
        self._draws = ParameterDraws(population, (0,), (), False, progress)
        model, numbers = population.model, range(_DRAWS if self._draws.varies else 1)
        self._parameters = [self._draws.of(one)[0] for one in self._progress.each(numbers)]
        if model.transform == "none":  # around the samples' mean, whatever a given model says
            center = weighted_mean(population.filled, population.weights)
            self._parameters = [replace(one, means=center) for one in self._parameters]
        scores = lower_root(model.total_sill) @ balanced_normals(
            len(model.variables), _TRIAL_VECTORS
        )
        self._means = [
            np.abs(self._amounts(one, scores)) for one in self._progress.each(self._parameters)
        ]
        grades = population.samples.values[:, population.samples.names.index(variable)]
        if not self._means[0][0] > 1e-6 * np.nanstd(grades):
            raise InputError(
                f"The mean of {variable} is zero, so no precision can be a share of it."
            )

    def _amounts(self, drawn: Parameters, scores: np.ndarray) -> np.ndarray:
        """(3, ...) grade, tonnes and metal of panels, from (variables, ..., points) scores."""
        names = self._population.samples.names
        flat = mix(drawn.scaling, scores.reshape(len(scores), -1)) + drawn.means[:, None]
        values = self._population.restore(flat, drawn.transform).reshape(-1, *scores.shape[1:])
        mass = np.ones(values.shape[1:])
        for name in self._weighing:
            mass = mass * np.maximum(values[names.index(name)], 0)
        tonnes, metal = (
            mass.mean(axis=-1),
            (mass * values[names.index(self._variable)]).mean(axis=-1),
        )
        return np.array([metal / np.maximum(tonnes, 1e-12), tonnes, metal])

    def of(self, panel: Panel, spacing: float, confidence: float) -> np.ndarray:
        """The ± shares of the deposit's means that hold the errors of grade, tonnes and metal."""
        population, count = self._population, len(self._shifts)
        is_gaussian = (
            population.basis is None
            and population.model.transform == "none"
            and len(population.samples.names) == 1
        )
        generator, found = np.random.default_rng(0), []
        for place, shift in enumerate(self._progress.each(self._shifts)):
            drilled = DrilledPanel(self._draws.model_of(place), panel, spacing, shift)
            numbers = np.arange(place, _DRAWS, count) % len(self._parameters)
            if is_gaussian:
                deviation = abs(float(drilled.axes.mixing[0, 0])) * drilled.deviations[0]
                found += [
                    deviation * abs(self._parameters[one].scaling[0, 0]) / self._means[one][0]
                    for one in numbers
                ]
                continue
            outcomes = drilled.outcomes(_DRILLINGS * len(numbers), _TRUTHS, generator)
            for number, scores in zip(numbers, np.split(outcomes, len(numbers), axis=1)):
                amounts = self._amounts(self._parameters[number], scores)
                errors = (amounts - amounts.mean(axis=2, keepdims=True)).reshape(3, -1)
                found.append(errors / self._means[number][:, None])
        if is_gaussian:
            return np.array([1, 0, 1]) * _half_width(np.array(found), confidence)
        return np.quantile(np.abs(np.hstack(found)), confidence, axis=1) * np.sqrt(
            _TRUTHS / (_TRUTHS - 1)
        )


def _half_width(deviations: np.ndarray, confidence: float) -> float:
    """Of an even mixture of normal errors."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    spreads = deviations + 1e-100
    return float(
        brentq(lambda x: (2 * ndtr(x / spreads) - 1).mean() - confidence, 0, 9 * spreads.max())
    )

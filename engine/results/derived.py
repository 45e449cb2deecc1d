"""A property computed from the parts in every realization, such as calorific value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..composition.logratio import clr
from ..core.errors import InputError
from ..core.progress import Progress
from ..space.stack import Stack, Stream
from ..space.windows import Window
from ..tables.formula import Formula, quoted
from .companions import Companion
from .summaries import case_by_case

RELATIVE_ERROR = "relative error"


@dataclass(frozen=True, eq=False)
class Regression:
    formula: str
    actual: np.ndarray
    fitted: np.ndarray
    left_out_rmse: float
    #: Which of the rows had every value.
    used: np.ndarray

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean((self.fitted - self.actual) ** 2)))

    @property
    def r_squared(self) -> float:
        return 1 - self.rmse**2 / max(float(self.actual.var()), 1e-300)


def fit_regression(
    values: np.ndarray,
    names: Sequence[str],
    target: np.ndarray,
    on_balances: bool,
    intercept: bool = True,
) -> Regression:
    """Least squares of (n,) target on (n, names) values, or on their balances.

    Every partition gives the same fit, so that is written as a sum of logarithms of the parts.
    """
    known = ~np.isnan(target) & ~np.isnan(values).any(axis=1)
    values, target = values[known], target[known]
    if on_balances and len(names) < 2:
        raise InputError("A regression on balances needs at least two parts.")
    if len(target) < len(names) + 2:
        raise InputError(
            f"The regression needs at least {len(names) + 2} samples with every value, and has "
            f"{len(target)}."
        )
    # Parts that sum to a constant already hold the intercept.
    intercept = intercept and (
        on_balances or np.ptp(values.sum(axis=1)) > 1e-6 * np.abs(values).max()
    )
    design = np.column_stack(
        [clr(values) if on_balances else values] + [np.ones(len(target))] * int(intercept)
    )
    inverse = np.linalg.pinv(design, 1e-10)
    coefficients, leverage = inverse @ target, np.einsum("ij,ji->i", design, inverse)
    terms = [
        f" * ln({quoted(name)})" if on_balances else f" * {quoted(name)}" for name in names
    ] + [""]
    formula = " + ".join(f"{value:.10g}{term}" for value, term in zip(coefficients, terms))
    left_out = (target - design @ coefficients) / np.maximum(1 - leverage, 1e-9)
    return Regression(
        formula.replace("+ -", "- "),
        target,
        design @ coefficients,
        float(np.sqrt(np.mean(left_out**2))),
        known,
    )


def derived(
    stack: Stack,
    formula: Formula,
    name: str,
    progress: Progress,
    scatter: Stack | None = None,
    beside: bool = False,
) -> Stream:
    """scatter has realizations that are added. beside puts the property after the stack's own."""
    if beside and name in stack.variables:
        raise InputError(
            f'The input already has a variable "{name}". Give the property another name.'
        )
    inputs = stack.variables if beside else formula.names

    def evaluate(values: np.ndarray, case: int | str, window: Window) -> np.ndarray:
        result = formula(dict(zip(inputs, values.astype(float))))
        if (np.isnan(result) & ~np.isnan(values).any(axis=0)).any():
            progress.warn(
                "In some cells the formula has no value, as for a division by zero. They are "
                "no-data."
            )
        if scatter is not None:
            result = result + scatter.values([case], cells=window)[0, 0]
        return np.vstack([values, result]) if beside else result

    return case_by_case(stack, [*inputs, name] if beside else [name], evaluate, progress, inputs)


def relative_error(stack: Stack, benchmark: Stack, progress: Progress) -> Stream:
    """100 · (benchmark - estimate) / benchmark."""
    truth = Companion(benchmark, len(stack.cases), "The benchmark")

    def error(values: np.ndarray, case: int | str, window: Window) -> np.ndarray:
        expected = truth.at(stack.cases.index(case), window)[0]
        return 100 * (expected - values[0]) / np.where(expected == 0, np.nan, expected)

    return case_by_case(stack, [RELATIVE_ERROR], error, progress)

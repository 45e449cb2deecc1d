"""What is at stake in each cell if it is sent to the wrong side of a cut-off."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import figure
from ..gaussian.normalscore import ScoreTable
from ..resources.deposit import Deposit
from ..space.stack import survey
from ..space.windows import cells_in, count_in

_SURVEYED_CASES = 20
_LEVELS = np.linspace(-4, 4, 161)


@dataclass(frozen=True, eq=False)
class Stakes:
    """For each of the cells, on the scale of the grade's normal scores.

    gaps is how far its mean is from where the decision turns, and deviations is its uncertainty.
    prices is the tonnes of the variable lost for each unit beyond that turn. ore is in tonnes.
    """

    cells: np.ndarray
    gaps: np.ndarray
    deviations: np.ndarray
    prices: np.ndarray
    ore: np.ndarray

    def take(self, rows: np.ndarray, counts: np.ndarray) -> Stakes:
        """Each then stands for that many cells."""
        return Stakes(
            self.cells[rows],
            self.gaps[rows],
            self.deviations[rows],
            self.prices[rows] * counts,
            self.ore[rows] * counts,
        )

    def losses(self) -> np.ndarray:
        """The expected loss of each, which knowing everything would avoid."""
        return self.prices * avoided(self.deviations**2, self.gaps)


def avoided(variances: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """s·φ(d/s) - d·Φ(-d/s), where new data move an estimate by s, and d is its gap.

    >>> avoided(np.array([1.0, 4.0]), np.array([0.0, 2.0])).round(4).tolist()
    [0.3989, 0.1666]
    """
    from scipy.special import ndtr

    spread = np.sqrt(variances) + np.float32(1e-12)
    ratio = np.minimum(gaps / spread, 8)
    return spread * (np.exp(-ratio * ratio / 2) * np.float32(0.39894228) - ratio * ndtr(-ratio))


def _turns(
    grades: np.ndarray, cutoff: float, deviations: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each deviation: the mean score whose expected grade is the cut-off, and its slope."""
    steps, found = np.linspace(0, 1.5, 16), []
    for step in steps:
        weights = np.exp(-(((_LEVELS[:, None] - _LEVELS) / max(step, 0.1)) ** 2) / 2)
        expected = weights @ grades / weights.sum(axis=1) + 1e-12 * np.ptp(grades) * _LEVELS
        turn = np.interp(cutoff, expected, _LEVELS)
        found.append((turn, np.interp(turn, _LEVELS, np.gradient(expected, _LEVELS))))
    turns, slopes = np.array(found).T
    return np.interp(deviations, steps, turns), np.interp(deviations, steps, slopes)


def stakes_of(
    deposit: Deposit, variable: str, cutoff: float, above: bool, progress: Progress
) -> Stakes:
    from scipy.special import ndtr

    stack, column = deposit.grades, deposit.grades.variables.index(variable)
    if len(stack.cases) < 10:
        raise InputError(
            f"Ranking holes needs at least 10 realizations, and there are {len(stack.cases)}."
        )
    values = survey(
        stack, [stack.number(variable, case) for case in stack.cases[:_SURVEYED_CASES]]
    )[0]
    grades = np.quantile(values[np.isfinite(values)].astype(float), ndtr(_LEVELS))
    if not grades[0] < cutoff < grades[-1]:
        raise InputError(
            f"The cut-off of {figure(cutoff)} lies outside the grades, which run from "
            f"{figure(grades[0])} to {figure(grades[-1])}. No hole would change a decision. "
            "Check its unit."
        )
    table, found = ScoreTable(grades, _LEVELS), []
    for window in deposit.windows():
        sums = np.zeros((5, count_in(window)))
        for cells in deposit.cases(window, progress):
            here = np.flatnonzero(cells.present)
            own, mass = cells.grades[column, here], cells.mass[here]
            scores = table.forward(own)
            sums[:, here] += [
                np.ones(len(here)),
                scores,
                scores**2,
                mass,
                mass * (own >= cutoff if above else own <= cutoff),
            ]
        rows = np.flatnonzero(sums[3] > 0)
        found.append(np.vstack([cells_in(window)[rows], sums[1:, rows] / sums[0, rows]]))
    numbers, means, squares, masses, ore = np.hstack(found)
    deviations = np.sqrt(np.maximum(squares - means**2, 0))
    turns, slopes = _turns(grades, cutoff, deviations)
    whole = deposit.whole if np.isfinite(deposit.whole) else 1
    return Stakes(
        numbers.astype(np.int64), np.abs(means - turns), deviations, masses * slopes / whole, ore
    )

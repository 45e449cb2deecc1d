"""How precisely a square pattern of holes fixes a production panel's tonnes, grade and metal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Callable

import numpy as np

from ..composition.preparation import REST
from ..core.compute import in_parallel
from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import figure, listed
from ..population.modeling import Population
from ..resources.classification import hole_spacing, plan_range
from ..space.grid import Grid
from ..space.samples import Samples
from ..space.spacing import nearest_distance
from ..tables.names import meant_name
from ..tables.units import length_name, length_text
from .drilling import ground_of, holes_needed
from .panels import Panel
from .precision import Precision, weighing_variables

QUANTITIES = ("precision", "tonnes_precision", "metal_precision")
_MOST_TRIES, _SLACK = 6, 0.04


@dataclass(frozen=True)
class SpacingStudy:
    """target is the ± share that a class needs, and confidence a share too.

    Measured is judged on panel, and indicated on one of the larger side. cost is that of a hole.
    """

    variable: str
    spacings: Sequence[float]
    panel: Panel
    larger_side: float
    confidence: float = 0.9
    target: float = 0.15
    position: str = "anywhere"
    cost: float | None = None

    def __post_init__(self) -> None:
        if not (min(self.spacings) > 0 and self.panel.side > 0 and self.larger_side > 0):
            raise InputError("The spacings and the sides of the panels must be above zero.")
        if self.larger_side < self.panel.side:
            raise InputError("The panel for indicated cannot be smaller than that for measured.")
        if not 0.5 <= self.confidence <= 0.99:
            raise InputError("The confidence is in percent, and must be from 50 to 99.")


def usual_spacings(samples: Samples) -> list[float]:
    """From a quarter of the present spacing to three times it."""
    present = hole_spacing(samples)
    return sorted({float(f"{present * one:.2g}") for one in (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 3)})


def widest_spacing(
    spacings: np.ndarray,
    precisions: np.ndarray,
    target: float,
    precision_at: Callable[[float], float],
) -> float:
    """Before the first that fails the target; NaN if none reaches it. What it gives was tried."""
    failed = np.flatnonzero(~(precisions <= target))
    if not len(failed) or failed[0] == 0:
        return np.nan if len(failed) else float(spacings[-1])
    around = slice(failed[0] - 1, failed[0] + 1)
    ends, found = np.log(spacings[around]), np.log(np.maximum(precisions[around], 1e-9))
    for _ in range(_MOST_TRIES):
        guess = float(f"{np.exp(np.interp(np.log(target * (1 - _SLACK / 2)), found, ends)):.3g}")
        precision = precision_at(guess)
        if target * (1 - _SLACK) <= precision <= target:
            return guess
        side = int(precision > target)
        ends[side], found[side] = np.log(guess), np.log(max(precision, 1e-9))
    return float(f"{np.exp(ends[0]):.6g}")


@dataclass(frozen=True, eq=False)
class Spacings:
    """table has a row for each domain and spacing; classes one for each domain and class."""

    table: Mapping[str, np.ndarray]
    classes: Mapping[str, np.ndarray]
    study: SpacingStudy
    meters: float | None

    @property
    def in_words(self) -> str:
        def need(name: str) -> str:
            spacing = self.spacing_for(name)
            if np.isnan(spacing):
                return f"{name} is not reached by any spacing that was tried."
            length = length_text(spacing, self.meters)
            if spacing == self.table["spacing"].max():
                return f"{name} is reached even at {length}, the widest spacing tried."
            return f"{name} needs a spacing of {length} or less."

        return f"{need('Measured')} {need('Indicated')}"

    def spacing_for(self, name: str) -> float:
        """The closest that any domain needs; NaN if one does not reach it."""
        return float(np.min(self.classes["spacing"][self.classes["class"] == name]))


def _of_domain(
    population: Population,
    study: SpacingStudy,
    holes_at: Callable[[float], tuple[int, int]],
    threads: int,
    progress: Progress,
) -> tuple[list[tuple[object, ...]], list[tuple[object, ...]]]:
    """Its rows of both tables."""
    spacings, domain = np.unique(study.spacings), population.domain or ""
    panels = {"Measured": study.panel, "Indicated": replace(study.panel, side=study.larger_side)}
    precision = Precision(population, study.variable, study.position, progress)

    def drilling(spacing: float) -> tuple[float, float, float]:
        total, new = holes_at(spacing) if np.isfinite(spacing) else (np.nan,) * 2
        return total, new, new * (np.nan if study.cost is None else study.cost)

    def of_both(spacing: float) -> np.ndarray:
        return np.array([precision.of(one, spacing, study.confidence) for one in panels.values()])

    def widest(at: int) -> float:
        panel = list(panels.values())[at]
        return widest_spacing(
            spacings,
            found[:, at].max(axis=1),
            study.target,
            lambda spacing: float(precision.of(panel, spacing, study.confidence).max()),
        )

    tried = progress.span(0, 0.8).each(spacings.tolist())
    found = np.array(list(in_parallel(of_both, tried, threads, progress)))
    supported = [
        _supported(name, one, spacings[-1], population, progress)
        for name, one in zip(panels, in_parallel(widest, (0, 1), threads, progress))
    ]
    return (
        [
            (one, *own[0], own[1].max(), *drilling(one), domain)
            for one, own in zip(spacings, 100 * found)
        ],
        [
            (name, panels[name].side, one, *drilling(one), domain)
            for name, one in zip(panels, supported)
        ],
    )


def study_spacings(
    populations: Sequence[Population],
    samples: Samples,
    area: Grid,
    study: SpacingStudy,
    threads: int,
    progress: Progress,
) -> Spacings:
    """Precisions are in percent. A class needs all three quantities within the target."""
    if any(one.trend for one in populations):
        raise InputError("Drill spacing needs a model without a trend. Leave the model empty.")
    rows, classes = [], []
    for number, population in enumerate(populations):
        name = population.domain or ""
        share = progress.span(
            number / len(populations), (number + 1) / len(populations), name and f'Domain "{name}"'
        )
        ground = area if len(populations) == 1 else ground_of(area, samples, population.members)
        own = _of_domain(population, study, partial(holes_needed, ground, samples), threads, share)
        rows += own[0]
        classes += own[1]
    if len(populations) > 1:
        progress.note(
            "A domain's holes are over the ground whose nearest hole has it. One through "
            "several domains counts in each."
        )
    _tell_assumptions(populations[0].samples, study, area, progress)
    holes = ("holes", "new_holes", "cost", "domain")
    result = Spacings(
        dict(
            zip(("spacing", *QUANTITIES, "indicated_precision", *holes), map(np.array, zip(*rows)))
        ),
        dict(zip(("class", "panel", "spacing", *holes), map(np.array, zip(*classes)))),
        study,
        samples.meters,
    )
    progress.note(result.in_words)
    return result


def _supported(
    name: str, widest: float, last: float, population: Population, progress: Progress
) -> float:
    """A large panel's mean can be precise with holes that show nothing of the ground between."""
    reach, meters = float(f"{plan_range(population.model):.3g}"), population.samples.meters
    if np.isinf(reach):
        progress.warn("The model is all nugget and shows no continuity, so it supports no class.")
        return np.nan
    if np.isnan(widest):
        progress.warn(f"No spacing that was tried is precise enough for {name}. Try closer ones.")
    elif widest > reach:
        progress.warn(
            f"Precision would allow {length_text(widest, meters)} for {name}, but holes that far "
            "apart show no continuity. It is held to the variogram's range, "
            f"{length_text(reach, meters)}."
        )
        return reach
    elif widest == last:
        progress.warn(
            f"The widest spacing that was tried is precise enough for {name}. Try wider ones."
        )
    return widest


def _tell_assumptions(
    samples: Samples, study: SpacingStudy, area: Grid, progress: Progress
) -> None:
    weighing, unit = (
        weighing_variables(samples, study.variable),
        length_name(samples.meters) or "map units",
    )
    progress.note(
        f"The grade is that of {study.variable}. Precisions are shares of the deposit's means."
    )
    progress.note(
        f"Tonnes vary with {listed(weighing)}."
        if weighing
        else "No thickness or density was modeled with the grade, so tonnes count as known."
    )
    progress.note(
        f"Holes are counted over {figure(area.active_count * area.dx * area.dy)} {unit}². New "
        "ones are for the squares of the pattern that have none."
    )
    if study.panel.height:
        progress.note(
            "Holes are vertical, with samples of "
            f"{length_text(study.panel.sample_length, samples.meters)}. A panel is "
            f"{length_text(study.panel.height, samples.meters)} high."
        )


def study_for(
    samples: Samples,
    variable: str,
    spacings: Sequence[float],
    panels: tuple[float, float | None, float | None],
    **more: Any,
) -> SpacingStudy:
    """From what was typed. panels is the side, the larger side and the height."""
    side, larger, height = panels
    names = [
        one for one in samples.names if one != REST and one not in weighing_variables(samples, "")
    ]
    name = meant_name(variable, samples.names) if variable else (names or samples.names)[0]
    if name is None:
        raise InputError(
            f'There is no variable "{variable}". Type one of {listed(samples.names, 30)}.'
        )
    if samples.dimensions == 3 and not height:
        raise InputError("In 3D a panel needs its height. Give that of a bench or two.")
    if samples.dimensions == 2 and height:
        raise InputError("A panel's height needs three coordinates. Give those, or leave it out.")
    panel = (
        Panel(side)
        if samples.dimensions == 2
        else Panel(side, height, nearest_distance(samples.coordinates))
    )
    return SpacingStudy(
        name, spacings or usual_spacings(samples), panel, larger or 2 * side, **more
    )

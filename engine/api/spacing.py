"""Drill spacing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..core.compute import DEFAULT_COMPUTE, Compute
from ..core.progress import Progress
from ..core.wording import figure
from ..planning.precision import POSITIONS
from ..planning.spacing import Spacings, study_for, study_spacings
from ..results.record import Record
from .call import Call, numbers_of, one_of
from .grids import area_for
from .result import Explained
from .samples import ModelSource, read_either, rules_of
from .variography import Caps, modeling, populations_of

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike


class DrillSpacing(Explained):
    """What drill_spacing found.

    ``table`` has a row for each spacing, with precisions in ± % of the deposit's means;
    ``precision`` is that of the grade. ``classes`` has the widest spacing for each class.
    """

    def __init__(self, found: Spacings, record: Record) -> None:
        import pandas as pd

        self.found, self.record = found, record
        self.table, self.classes = pd.DataFrame(found.table), pd.DataFrame(found.classes)

    def __repr__(self) -> str:
        table = self.table.dropna(axis=1, how="all").to_string(index=False, float_format=figure)
        return self._described(f"Drill spacing for {self.found.study.variable}\n{table}")


def drill_spacing(
    frame: pd.DataFrame,
    fields: str | Sequence[str],
    coordinates: Sequence[str] = ("x", "y"),
    *,
    panel: float,
    spacings: ArrayLike | None = None,
    variable: str = "",
    panel_height: float | None = None,
    indicated_panel: float | None = None,
    confidence: float = 90,
    precision: float = 15,
    position: str = "anywhere",
    cost: float | None = None,
    boundary: object = None,
    composition: bool | None = None,
    total: float | None = None,
    sbp: str = "",
    transform: str = "automatic",
    model: ModelSource = None,
    caps: Caps = "",
    parameter_uncertainty: bool = True,
    compute: Compute = DEFAULT_COMPUTE,
    progress: Progress | None = None,
    **rules: Any,
) -> DrillSpacing:
    """How precisely each square spacing of holes fixes a panel's grade, tonnes and metal.

    Args:
        frame: The samples, a row each.
        fields: The parts of a composition, or any numeric columns. Tonnes vary with a thickness
            or a density among them, or in ``also``.
        coordinates: Two columns, or three for 3D, in one projected length unit, z upward.
        panel: The side of the panel that Measured is judged on, about a quarter's production.
        spacings: By default from a quarter to three times the present one.
        variable: The grade. By default the first field.
        panel_height: Needed in 3D, where holes are vertical.
        indicated_panel: The side for Indicated, about a year's production. By default twice panel.
        confidence: The percentage of panels that are within the precision.
        precision: What a class needs, in ± % of the deposit's mean.
        position: Of the panel in the pattern: "anywhere", "on a hole" or "between holes".
        cost: Of a hole.
        boundary: The area to drill, as for a simulation. By default within a spacing of a hole.
        composition: Whether the fields are parts. By default, if they add up to a usual total, or
            if total or sbp is given.
        total: What the parts are parts of, 100 for %. By default detected.
        sbp: The partition, as in "-1,1,1;0,-1,1". By default principal balances.
        transform: "automatic", "normal_scores", "ppmt" or "none". A model brings its own.
        model: From fit_model or a result, or a model file or its content. By default fitted.
        caps: Top cuts, as "Cu=5; Ag=300" or a dict, each in the unit of its column.
        parameter_uncertainty: Mix the variograms that the samples allow.
        compute: The threads. It changes no result.
        progress: A Progress, instead of the bar and the ``codasim`` logger.
        **rules: How rows are read, and domains: see DataRules and GeologyRules.

    Returns:
        The precision of each spacing, and the spacing that each class needs.

    >>> holes = read_table("examples/onupi/samples.csv")
    >>> found = drill_spacing(holes, "ash", panel=200, spacings=[50, 200])
    >>> found.table["precision"].is_monotonic_increasing
    True
    """
    with Call("drill_spacing", locals()) as call:
        how, tell = rules_of(rules, model), call.progress
        source = read_either(call, frame, fields, coordinates, how, composition, total, sbp)
        study = study_for(
            source.samples,
            variable,
            numbers_of("spacings", spacings),
            (panel, indicated_panel, panel_height),
            confidence=confidence / 100,
            target=precision / 100,
            position=one_of("position", position, list(POSITIONS)),
            cost=cost,
        )
        area = area_for(call, source.samples, boundary)
        modeled = modeling(call, source, model, transform, sbp, how, caps, parameter_uncertainty)
        populations = populations_of(call, source, modeled, 0.2)
        found = study_spacings(
            populations, source.samples, area, study, compute.threads, tell.span(0.2, 1)
        )
        return DrillSpacing(found, call.finished())

"""Grade-tonnage curves."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from ..core.progress import Progress
from ..resources.assumptions import (
    support_sentence,
    warn_of_footprint,
)
from ..resources.cutoffs import checked_cutoffs, curve_cutoffs
from ..resources.gradetonnage import domain_table, tonnage_curves
from ..tables.limits import Limit, typed_limits
from .call import Call, numbers_of, one_of
from .masses import Masses, begin_from
from .result import Result

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike


def grade_tonnage(
    result: Result,
    variable: str,
    cutoffs: ArrayLike | str | None = None,
    *,
    thickness: float | str | Result | None = None,
    density: float | str | Result | None = None,
    keep: str = "above",
    length_unit: str | None = None,
    thickness_unit: str | None = None,
    total: float | None = None,
    progress: Progress | None = None,
    by_domain: bool = False,
) -> pd.DataFrame:
    """Tonnes of ore and of a variable at each cut-off, with quantiles over the realizations.

    Args:
        result: Realizations of the grades.
        variable: The part or field that the cut-offs apply to.
        cutoffs: Numbers in the unit of the result's values, or text such as "30, 60 ppm". By
            default round steps across its range.
        thickness: Of a map: a number, or a Result of one field on the same grid, with one case or
            as many realizations; or one of the result's variables, by default one with a usual
            name. A block model uses its block height.
        density: In t/m³: a number, such a Result, or such a variable.
        keep: Ore is at or "above" the cut-off, as for metal, or at or "below" it, as for ash.
        length_unit: Of the coordinates, such as "m" or "ft". By default as the result records it,
            or else meters, with a warning.
        thickness_unit: By default as the name of the thickness states, or that of the coordinates.
        total: What a plain field is a share of: 100 for %, 1e6 for ppm. Parts record their own.
        progress: A Progress, instead of the bar and the ``codasim`` logger.
        by_domain: A row for each domain and cut-off, with the column "domain".

    Returns:
        A row for each cut-off. ore_* and contained_* are in metric tonnes, grades in each
        variable's own unit; _mean, _q10, _q50 and _q90 are over the realizations.
        ``attrs["notes"]`` and ``attrs["warnings"]`` include those of the simulation.

    >>> holes = read_table("examples/onupi/samples.csv")
    >>> parts = ["moisture", "ash", "fixed_carbon", "volatile"]
    >>> result = simulate_compositions(holes, parts, max_distance=100, realizations=3)
    >>> table = grade_tonnage(result, "ash", [0], thickness=2, density=1.3, length_unit="m")
    >>> round(table["ore_mean"].item() / (result.grid.active_count * result.grid.dx**2), 6)
    2.6
    """
    with Call("grade_tonnage", locals()) as call:
        import pandas as pd

        name = begin_from(call, result).variable(variable)
        above = one_of("keep", keep, ("above", "below")) == "above"
        tell = call.progress
        masses = Masses(thickness, density, length_unit, thickness_unit, total)
        deposit = masses.deposit(result, name, tell)
        limits = checked_cutoffs(result, name, limits_of(cutoffs, tell), deposit.whole, tell)
        curves = tonnage_curves(
            deposit, name, curve_cutoffs(result, name, limits), above, call.progress
        )
        warn_of_footprint(result, curves.cells, call.progress)
        return call.annotated(
            pd.DataFrame(
                domain_table(deposit, name, limits, above, tell)
                if by_domain
                else curves.at(limits).table()
            ),
            variable=name,
            curve=json.dumps({key: one.tolist() for key, one in curves.curve(limits).items()}),
            unit=deposit.units.name(name),
            above=above,
            realizations=deposit.count,
            support=support_sentence(result),
        )


def limits_of(cutoffs: ArrayLike | str | None, progress: Progress) -> list[Limit]:
    if isinstance(cutoffs, (list, tuple)) and any(isinstance(one, str) for one in cutoffs):
        cutoffs = ";".join(map(str, cutoffs))
    if isinstance(cutoffs, str):
        return typed_limits(cutoffs, "cutoffs", progress)
    return [Limit(one) for one in numbers_of("cutoffs", cutoffs)]

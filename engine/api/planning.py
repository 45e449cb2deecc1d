"""Next holes and contract risk, from realizations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..core.compute import DEFAULT_COMPUTE, Compute
from ..core.errors import InputError
from ..core.progress import Progress
from ..planning.blends import (
    Ground,
    Risk,
    assess,
    contract_of,
    levels_between,
    main_variable,
    pit_of,
)
from ..planning.nextholes import OBJECTIVES, Campaign, Ranking, held_cutoff, rank_holes
from ..results.record import Record
from .call import Call, numbers_of, one_of
from .grids import area_of, columns_within, polygons_of
from .masses import Masses, begin_from
from .result import Explained, Result
from .tonnage import limits_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class NextHoles(Explained):
    """What next_holes found.

    ``holes`` has the places in rank order, with ``value`` in ``unit``; of planned holes also their
    ``row``. ``value`` is a map of what a first hole is worth. ``worthwhile`` is how many holes
    give the highest net gain, if a cost was given.
    """

    def __init__(self, found: Ranking, record: Record) -> None:
        import pandas as pd

        rows = {} if found.campaign.planned is None else {"row": found.rows}
        self.holes = pd.DataFrame({**dict(zip("xy", found.places.T)), **rows, **found.columns()})
        self.found, self.record, self.value = found, record, Result(found.first, Record(), "value")
        self.unit, self.worthwhile = found.unit, found.worthwhile

    def __repr__(self) -> str:
        return self._described("Next holes", self.found.in_words)


def next_holes(
    result: Result,
    variable: str,
    cutoff: float | str,
    count: int = 20,
    *,
    objective: str = "loss",
    keep: str = "above",
    allowed: object = None,
    planned: ArrayLike | None = None,
    price: float | None = None,
    cost: float | None = None,
    class_spacings: Sequence[float | None] = (None, None, None),
    thickness: float | str | Result | None = None,
    density: float | str | Result | None = None,
    length_unit: str | None = None,
    thickness_unit: str | None = None,
    total: float | None = None,
    compute: Compute = DEFAULT_COMPUTE,
    progress: Progress | None = None,
) -> NextHoles:
    """Rank new vertical holes, each given those before it.

    Args:
        result: Ten or more realizations, as a simulation returned them.
        variable: The part or field that the cut-off applies to.
        cutoff: A number in the unit of the result's values, or text such as "30 ppm".
        count: How many holes to rank.
        objective: The "loss" from misclassifying ore and waste that is avoided, or the ore that is
            raised in "class".
        keep: Ore is "above" the cut-off, or "below" it.
        allowed: Polygons where a hole may go, as a simulation's boundary. By default all cells.
        planned: Instead, (n, 2) collars to choose among.
        price: Of a tonne of the variable; for classes, of a tonne of ore raised.
        cost: Of a hole, in the currency of the price.
        class_spacings: The widest for Measured, Indicated and Inferred. By default automatic.
        thickness: Of a map: a number, a Result or a variable, as in grade_tonnage.
        density: In t/m³, likewise. Without one, amounts are relative.
        length_unit: Of the coordinates, such as "m" or "ft". By default as the result records it.
        thickness_unit: By default as the name of the thickness states, or that of the coordinates.
        total: What a plain field is a share of: 100 for %, 1e6 for ppm.
        compute: The back end and threads. It changes no result.
        progress: A Progress, instead of the bar and the ``codasim`` logger.

    Returns:
        The ranked holes, and a map of value.

    >>> holes = read_table("examples/onupi/samples.csv")
    >>> result = cosimulate(holes, "ash", cell_size=40, realizations=20, support="block")
    >>> next_holes(result, "ash", 10, 3, keep="below").holes["rank"].tolist()
    [1, 2, 3]
    """
    with Call("next_holes", locals()) as call:
        name, tell = begin_from(call, result).variable(variable), call.progress
        if result.inputs is None:
            raise InputError("Ranking holes needs the samples. Pass what a simulation returned.")
        masses = Masses(thickness, density, length_unit, thickness_unit, total)
        deposit, limits = masses.loose(result, name, bool(price), tell), limits_of(cutoff, tell)
        if len(limits) != 1 or len(class_spacings) != 3:
            raise InputError("Give one cutoff, and class_spacings for all three classes.")
        campaign = Campaign(
            name,
            held_cutoff(deposit, name, limits[0], tell),
            count,
            one_of("objective", objective, OBJECTIVES),
            one_of("keep", keep, ("above", "below")) == "above",
            None if allowed is None else columns_within(result.grid, polygons_of(allowed)),
            None if planned is None else _places(planned),
            price,
            cost,
            class_spacings,
        )
        found = rank_holes(deposit, result.inputs.source.samples, campaign, compute, tell)
        return NextHoles(found, call.finished())


def _places(planned: ArrayLike) -> np.ndarray:
    numbers = numbers_of("planned", planned)
    if np.ndim(planned) != 2 or np.shape(planned)[1] != 2:
        raise InputError('planned is (n, 2), such as collars[["x", "y"]].')
    return np.reshape(numbers, (-1, 2))


class BlendRisk(Explained):
    """What blend_risk found.

    ``table`` has a row for each polygon: ``probability``, ``weakest``, ``penalty``, and for the
    first limit ``fails1``, ``blend1_mean`` and so on. ``blends`` is (limits, polygons,
    realizations).
    """

    def __init__(self, names: Sequence[str], found: Risk, record: Record) -> None:
        import pandas as pd

        self.found, self.record, self.blends = found, record, found.blends
        self.table = pd.DataFrame({"name": names, **found.columns()})

    def __repr__(self) -> str:
        table = self.table[["name", "probability", "weakest"]].to_string(index=False)
        return self._described(f"Contract risk\n{table}")


def blend_risk(
    result: Result,
    polygons: Mapping[str, object],
    conditions: str,
    *,
    penalties: ArrayLike | None = None,
    ore: str = "",
    elevations: tuple[float | None, float | None] = (None, None),
    thickness: float | str | Result | None = None,
    density: float | str | Result | None = None,
    length_unit: str | None = None,
    thickness_unit: str | None = None,
    total: float | None = None,
    progress: Progress | None = None,
) -> BlendRisk:
    """The probability that each polygon's mass-weighted blend meets all limits of a contract.

    Args:
        result: Realizations of the grades.
        polygons: A dict from each name to its polygons, given as a simulation's boundary is.
        conditions: The limits on the blend, as in "ash <= 12; SiO2 / Al2O3 < 2".
        penalties: One for each limit: the amount for each tonne and each unit beyond it.
        ore: Conditions on each cell, such as a cut-off. By default every cell is in the blend.
        elevations: The lowest and the highest, in a block model.
        thickness: Of a map: a number, a Result or a variable, as in grade_tonnage.
        density: In t/m³, likewise. Without one, amounts are relative.
        length_unit: Of the coordinates, such as "m" or "ft". By default as the result records it.
        thickness_unit: By default as the name of the thickness states, or that of the coordinates.
        total: What a plain field is a share of: 100 for %, 1e6 for ppm.
        progress: A Progress, instead of the bar and the ``codasim`` logger.

    Returns:
        The probabilities, the limits that fail and the expected penalties.

    >>> holes = read_table("examples/onupi/samples.csv")
    >>> result = cosimulate(holes, "ash", cell_size=40, realizations=20)
    >>> lease = {"lease": "examples/onupi/boundary.geojson"}
    >>> blend_risk(result, lease, "ash <= 30").table["probability"].tolist()
    [1.0]
    """
    with Call("blend_risk", locals()) as call:
        grid, tell = begin_from(call, result).grid, call.progress
        if not isinstance(polygons, Mapping) or "type" in polygons or not polygons:
            raise InputError('polygons is a dict from names to shapes, as in {"year 1": shape}.')
        rates = numbers_of("penalties", penalties)
        masses = Masses(thickness, density, length_unit, thickness_unit, total)
        name = main_variable(conditions, result.variables)
        deposit = masses.loose(result, name, bool(rates), tell)
        shapes = {str(name): polygons_of(one) for name, one in polygons.items()}
        pieces = [
            Ground(name, np.flatnonzero(columns_within(grid, one)), area_of(one))
            for name, one in shapes.items()
        ]
        contract, pit = (
            contract_of(conditions, rates, deposit, tell),
            pit_of(deposit, ore, {}, tell),
        )
        found = assess(pit, contract, pieces, levels_between(grid, *elevations), tell)
        return BlendRisk(list(shapes), found, call.finished())

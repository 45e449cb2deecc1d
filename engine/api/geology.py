"""What a caller knows of the ground, as keywords."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..geology.given import Geology
from ..population.domains import SMALL_DOMAINS
from ..population.modeling import Modeling
from ..population.terms import TRENDS
from ..solids.reading import read_solids
from ..space.covariates import Surface
from ..space.grid import Grid
from ..space.strata import FLATTENINGS
from ..space.zones import Zones, zones_from_values
from .call import Call, one_of
from .surfaces import surface_of

if TYPE_CHECKING:
    import pandas as pd

_FLATTEN = ("no", "between", "below", "above")


@dataclass(frozen=True)
class GeologyRules:
    """What is known of the ground. Every function that takes samples takes these as keywords.

    A raster is a Result, a DataArray, a table of cell centers with one more column, or a function
    of x and y. Without a grid, it can also be a column of the samples and of any targets.

    Args:
        also: Columns that are no parts, such as density, to model together with them.
        domain: The column of domains. Each gets its own transform and model. Their shapes come
            from domain_map, from solids that are named like them, or else from the samples.
        domain_map: A raster of the domains' numbers.
        draw_boundaries: Each realization draws its own shapes from the samples.
        small_domains: "merge" a domain of under 8 samples with the most alike, or "leave out".
        soft_distance: Samples of other domains this close to a domain's own also inform it.
        trend: "none", "linear" or "quadratic" in the coordinates; or 0, 1 or 2.
        covariates: Rasters of numbers for the trend, as a list or by name.
        class_covariates: Rasters of classes for the trend, likewise.
        top: A raster, or a number, that limits a block model from above.
        bottom: The same from below.
        flatten: Continuity follows the surfaces: "no", "between", "below" the top or "above" the
            bottom; or 0 to 3.
        solids: One or more DXF, OBJ, STL or PLY files, which limit a block model.

    >>> GeologyRules(trend="linear").small_domains
    'merge'
    """

    also: str | Sequence[str] = ()
    domain: str = ""
    domain_map: Any = None
    draw_boundaries: bool = False
    small_domains: str = "merge"
    soft_distance: float = 0.0
    trend: str | int = "none"
    covariates: Any = ()
    class_covariates: Any = ()
    top: Any = None
    bottom: Any = None
    flatten: str | int = "no"
    solids: str | Path | Sequence[str | Path] = ()


def geology_rules(call: Call) -> GeologyRules:
    known = GeologyRules.__dataclass_fields__
    return GeologyRules(
        **{key: one for key, one in call.arguments.items() if key in known and one is not None}
    )


def _position(name: str, value: str | int, options: Sequence[str]) -> int:
    if not isinstance(value, str) and value in range(len(options)):
        return int(value)
    return options.index(one_of(name, value, options))


def geology_of(call: Call, frame: pd.DataFrame, axes: Sequence[str]) -> Geology:
    rules, targets = geology_rules(call), call.arguments.get("targets")
    frames = [frame] if targets is None else [frame, targets]

    def surfaces(what: str, given: Any) -> list[Surface]:
        if not isinstance(given, Mapping):
            items = given if isinstance(given, (list, tuple)) else [given]
            given = {f"{what} {number}": one for number, one in enumerate(items, 1)}
        return [surface_of(str(name), one, frames, axes) for name, one in given.items()]

    def domains_at(where: Grid | np.ndarray, spellings: Sequence[str]) -> Zones:
        surface = surface_of("domain_map", rules.domain_map, frames, axes)
        return zones_from_values(surface.on(where), spellings)

    top, bottom = (
        None if given is None else surface_of(name, given, frames, axes, smooth=True)
        for name, given in (("top", rules.top), ("bottom", rules.bottom))
    )
    paths = [rules.solids] if isinstance(rules.solids, (str, Path)) else rules.solids
    return Geology(
        top,
        bottom,
        FLATTENINGS[_position("flatten", rules.flatten, _FLATTEN)],
        read_solids(paths, call.progress),
        surfaces("covariate", rules.covariates),
        surfaces("class covariate", rules.class_covariates),
        None if rules.domain_map is None else domains_at,
        bool(rules.draw_boundaries),
    )


def with_geology(call: Call, how: Modeling) -> Modeling:
    rules = geology_rules(call)
    return replace(
        how,
        trend=_position("trend", rules.trend, TRENDS),
        flattening=call.geology.flattening,
        merge_small=one_of("small_domains", rules.small_domains, SMALL_DOMAINS) == "merge",
        soft_distance=float(rules.soft_distance),
    )

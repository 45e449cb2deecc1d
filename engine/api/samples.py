"""Samples from a DataFrame, by the same rules as in the toolbox."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

from ..composition.coal import stated_basis
from ..composition.preparation import REST_RULES, Preparation
from ..composition.totals import TOTALS, fills
from ..core.errors import InputError
from ..core.progress import QUIET
from ..covariance.modelfile import Models, is_first_release, models_from_document, read_models
from ..geology.situating import measured, situated
from ..population.depth import Flattening
from ..population.intake import Intake, LabelColumns, SampleTable
from ..space.samples import Samples, question_degrees
from ..tables.guessing import numeric_column
from ..tables.lengths import table_meters
from ..tables.numbers import DEFAULT_CODES, NumberFormat
from ..tables.units import typed_length_unit
from .call import Call, names_of, one_of
from .geology import GeologyRules, geology_of, geology_rules
from .tables import PROJECT_THEM, FrameTable, number_form

if TYPE_CHECKING:
    import pandas as pd
#: A model file, its content, or None to fit one.
ModelSource = Union[str, Path, Mapping[str, Any], None]


@dataclass(frozen=True)
class DataRules:
    """How rows become samples. Every function that takes samples takes these as keywords.

    Args:
        units: For parts in different units, as in "Fe=%; Cu=ppm". A name such as Cu_ppm says it
            already. The values of a Result are all in the unit of the total.
        rest: When to add the part "rest", the remainder up to the total: "automatic" (where the
            parts fall short), "always", or "never" (scale the parts up).
        impute: Estimate a missing part from the row's others, instead of leaving the row out.
            By default where leaving such rows out would bias another part.
        limits: Detection limits by part, for zeros. By default each part's smallest value.
        em: Replace values below detection by log-ratio EM instead of multiplicatively.
        missing_codes: Numbers or words, split by semicolons, that mean "not analyzed".
        decimal: "." or ",", needed only where text could be read either way.
        keep_far: Keep a stray point far from all others. Either way there is a warning.
        hole: The column of hole ids. By default one with a usual name.
        weight: A column of your own declustering weights.
        decluster: False gives all samples equal weight.
        length_unit: Of the coordinates, such as "m" or "ft". By default the one that their names
            state, or that desurvey or composite was given. The result carries it on.

    >>> DataRules(units="Cu=ppm").rest
    'automatic'
    """

    units: str = ""
    rest: str = "automatic"
    impute: bool | None = None
    limits: Mapping[str, float] = field(default_factory=dict)
    em: bool = False
    missing_codes: str = DEFAULT_CODES
    decimal: str | None = None
    keep_far: bool = True
    hole: str = ""
    weight: str = ""
    decluster: bool = True
    length_unit: str | None = None

    @property
    def form(self) -> NumberFormat:
        return number_form(self.missing_codes, self.decimal)


def models_from(model: ModelSource) -> Models | None:
    if model is None:
        return None
    return read_models(model) if isinstance(model, (str, Path)) else models_from_document(model)


def rules_of(keywords: Mapping[str, Any], model: ModelSource = None) -> DataRules:
    own = {
        key: one for key, one in keywords.items() if key not in GeologyRules.__dataclass_fields__
    }
    for name in own.keys() - DataRules.__dataclass_fields__.keys():
        raise TypeError(
            f"The keyword {name!r} is neither an argument here nor one of DataRules or "
            "GeologyRules."
        )
    rules = DataRules(**own)
    repeats = is_first_release(models_from(model))
    return replace(rules, impute=bool(rules.impute)) if repeats else rules


def read_samples(
    call: Call,
    frame: pd.DataFrame,
    names: str | Iterable[str],
    coordinates: Sequence[str],
    rules: DataRules,
    composition: bool,
    total: float | None = None,
) -> SampleTable:
    table, axes = FrameTable(frame, "samples", rules.form), names_of(coordinates)
    call.inherit(frame)
    if len(axes) not in (2, 3):
        raise InputError('coordinates names two or three columns, as in ("x", "y").')
    given = typed_length_unit("length_unit", rules.length_unit)
    meters = table_meters(table, given, call.progress, axes[0])
    points = table.positions(axes, meters, call.progress)
    if meters is None:
        question_degrees(points, axes[0], table.title, PROJECT_THEM, call.progress)
    flat = None
    if len(axes) == 2:
        z = numeric_column("z", table.header, table.texts)
        remedy = f"Work in 3D, with coordinates={(*axes, z)}"
        flat = Flattening(table.numbers(z) if z else None, remedy)
    ground = geology_rules(call)
    is_mapped, also = ground.domain_map is not None or bool(ground.solids), names_of(ground.also)
    labels = LabelColumns(rules.hole, ground.domain, rules.weight, is_mapped)
    intake = Intake(table, points, labels, rules.keep_far, call.progress, flat=flat, meters=meters)
    if composition:
        rest = one_of("rest", rules.rest, REST_RULES)
        how = Preparation(total, rules.units, rules.limits, rest, rules.impute, rules.em)
        source, call.record.units = intake.composition(names_of(names), how, also), rules.units
    else:
        source = intake.fields([*names_of(names), *also])
    call.record.note_units(source.samples)
    call.record.coal_basis = stated_basis(source.rows.names, table, call.progress)
    call.geology = measured(geology_of(call, frame, axes), source.samples, call.progress)
    return situated(source, call.geology, call.progress)


def is_closed(samples: Samples) -> bool:
    """Whether the complete rows of plain fields add up to a usual total."""
    sums = samples.values[samples.sampled.all(axis=1)].sum(axis=1)
    return len(samples.names) > 1 and len(sums) > 0 and any(fills(sums, one) for one in TOTALS)


def read_either(
    call: Call,
    frame: pd.DataFrame,
    fields: str | Sequence[str],
    coordinates: Sequence[str],
    rules: DataRules,
    composition: bool | None,
    total: float | None,
    sbp: str,
) -> SampleTable:
    """The columns as parts or as plain fields, decided by their sums if composition is None."""
    if composition is None:
        quiet = Call("", {"progress": QUIET.muted()})
        plain = read_samples(quiet, frame, fields, coordinates, rules, False).samples
        composition = bool(total or sbp or is_closed(plain))
        kind = "the parts of a whole" if composition else "plain fields"
        call.progress.note(f"The columns were taken as {kind}.")
    return read_samples(call, frame, fields, coordinates, rules, composition, total)

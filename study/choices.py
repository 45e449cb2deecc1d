"""What a study's settings are, given its data and the settings before them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from qgis.core import QgsProcessingParameterNumber

from ..algorithms.framework.stubs import certain
from ..algorithms.framework.topics import bare_label
from ..algorithms.provider import new_algorithm
from ..engine.core.errors import InputError
from .file import Study

DATA, EXPLORE, MODEL, SIMULATE, CHECK, RESOURCES, PRINT, PLAN = STEPS = (
    "data",
    "explore",
    "model",
    "simulate",
    "check",
    "resources",
    "print",
    "plan",
)
SAMPLES, ORE_BODY, SEAM = "samples", "ore body", "seam"
#: The kinds of setting.
CHOICE, NUMBER, TEXT, NAMES, SOURCE, CRS, FLAG = (
    "choice",
    "number",
    "text",
    "names",
    "source",
    "crs",
    "flag",
)
_KINDS = {
    "enum": CHOICE,
    "field": CHOICE,
    "number": NUMBER,
    "string": TEXT,
    "boolean": FLAG,
    "crs": CRS,
    "source": SOURCE,
    "raster": SOURCE,
    "file": SOURCE,
}


#: One to read parameters from, never to run.
algorithm_of = cache(new_algorithm)
TONNES, MAPS, BOTH = "tonnes", "maps", "both"


@dataclass(frozen=True)
class Setting:
    """options are (text, value). usual is the value until the user chooses one.

    is_extra hides it under "More settings". A source takes layers of that kind, and those files.
    """

    key: str
    label: str
    help: str
    kind: str
    options: Sequence[tuple[str, Any]] = ()
    unit: str = ""
    usual: Any = None
    is_proposed: bool = False
    is_needed: bool = False
    is_extra: bool = False
    limits: tuple[float, float] = (0.0, 1e300)
    is_whole: bool = False
    layers: str = ""
    files: str = ""


def like(algorithm: str, name: str, columns: Sequence[str] = ()) -> Setting:
    """A setting that is a parameter of an algorithm. With columns it is a choice of those."""
    parameter: Any = certain(algorithm_of(algorithm).parameterDefinition(name))
    kind, usual = _KINDS[parameter.type()], parameter.defaultValue()
    setting = Setting(name, bare_label(parameter), parameter.help(), kind, usual=usual)
    if parameter.type() == "enum":
        return replace(setting, options=[(text, at) for at, text in enumerate(parameter.options())])
    if columns or kind == CHOICE:
        return replace(setting, kind=CHOICE, options=[("", None), *named(columns)])
    if kind == NUMBER:
        is_whole = parameter.dataType() == QgsProcessingParameterNumber.Type.Integer
        return replace(
            setting, limits=(parameter.minimum(), parameter.maximum()), is_whole=is_whole
        )
    return replace(setting, files=parameter.fileFilter()) if parameter.type() == "file" else setting


def named(names: Iterable[str]) -> list[tuple[str, Any]]:
    return [(name, name) for name in names]


@dataclass
class Choices:
    """The settings that apply, by step, and their values. Any other setting has no effect.

    A source has True for its value, or None.
    """

    study: Study
    settings: dict[str, list[Setting]] = field(default_factory=lambda: {one: [] for one in STEPS})
    values: dict[str, Any] = field(default_factory=dict)
    step: str = DATA

    def add(self, setting: Setting, **changes: Any) -> Any:
        """To the current step. Returns its value."""
        if "proposed" in changes:
            proposed = changes.pop("proposed")
            changes.update(usual=proposed, is_proposed=proposed is not None)
        setting = replace(setting, **changes)
        self.settings[self.step].append(setting)
        if setting.kind == SOURCE:
            self.values[setting.key] = setting.key in self.study.sources or None
        else:
            self.values[setting.key] = self.study.settings.get(setting.key, setting.usual)
        return self.values[setting.key]

    def extras(
        self, algorithm: str, names: str, columns: Sequence[str] = (), unit: str = ""
    ) -> None:
        for name in names.split():
            self.add(like(algorithm, name, columns), is_extra=True, unit=unit)

    def __getitem__(self, key: str) -> Any:
        return self.values.get(key)

    @property
    def variables(self) -> list[str]:
        return [*(self["PARTS"] or ()), *(self["ALSO"] or ())]

    def unit_of(self, variable: str) -> str:
        return str(self.study.found("samples").get("units", {}).get(variable, ""))

    @property
    def length(self) -> str:
        return str(self.study.found("samples").get("length", ""))

    def lacking(self, step: str) -> list[Setting]:
        """The settings that the step cannot do without, and does not have."""
        return [one for one in self.settings[step] if one.is_needed and self._lacks(one)]

    def _lacks(self, setting: Setting) -> bool:
        value = self[setting.key]
        return value is None if setting.key.startswith("CUTOFF") else not value


def entered_number(setting: Setting, text: str) -> float:
    """An error for what is no number, could be two, or is beyond the setting's limits."""
    (low, high), found = (
        setting.limits,
        re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", text.strip()),
    )
    if found is None or re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", found[0]):
        raise InputError(
            f'{setting.label}: type a plain number, such as 1.5 or 1500, in place of "{text}".'
        )
    value = float(found[0].replace(",", "."))
    if not low <= value <= high or (setting.is_whole and not value.is_integer()):
        bounds = [f"at least {low:g}"] * (low > -1e30) + [f"at most {high:g}"] * (high < 1e9)
        kind = "a whole number" if setting.is_whole else "a number"
        raise InputError(f"{setting.label} must be {kind}, {' and '.join(bounds)}.")
    return int(value) if setting.is_whole else value

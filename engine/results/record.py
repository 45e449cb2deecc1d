"""What a result says about itself: its unit, and how it was made."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..composition.basis import Basis
from ..composition.colors import ColorKey
from ..core.progress import Journal, Progress
from ..covariance.modelfile import Models
from ..space.coverage import Footprint
from ..space.grid import Grid
from ..space.samples import Samples
from ..space.stack import ESTIMATE, ETYPE, EVERYWHERE, OF_MODELED, Band, Stack, Stream
from ..space.windows import Window
from ..tables.carried import EARLIER
from ..tables.grades import GradeUnits
from ..tables.units import GRADE, length_name, unit_of
from .companions import Scaled, Variables

POINTS, BLOCKS = "points", "block averages"
SEAM_MODEL, SEAM_STACK = "codasim:seammodel", "codasim:seamstack"
_SEAM_LENGTHS = ("thickness", "roof", "floor", "overburden")
_STACK_LENGTHS = ("thickness", "roof", "floor", "depth", "terrain")


@dataclass(frozen=True)
class Origin:
    """One step of a result's history: an algorithm or function, and its parameters as text."""

    algorithm: str
    parameters: Mapping[str, str]


@dataclass(eq=False)
class Record:
    """Filled in while a result is made. A raster from another program has an empty one."""

    #: The whole that grades are shares of, and all the parts that together make it up.
    total: float | None = None
    parts: tuple[str, ...] = ()
    #: The variables that stand beside the parts, and units that are no shares of a whole.
    also: tuple[str, ...] = ()
    labels: Mapping[str, str] | None = None
    #: From the top down. Each has its own variables, named "seam variable".
    seams: tuple[str, ...] = ()
    #: Of coal analyses, such as "air-dried".
    coal_basis: str = ""
    #: The units typed for single parts, and the parts that were converted to the total's unit.
    units: str = ""
    converted: tuple[str, ...] = ()
    #: The total of the unit that each variable was read in, where that is known.
    own_units: Mapping[str, float] | None = None
    #: Not stored: the total that each part is held in, for results that are no composition.
    held_in: Mapping[str, float] | None = None
    #: The length of a unit of the coordinates, where that is known.
    meters: float | None = None
    #: What the variables ilr1, ilr2 and so on are balances of.
    basis: Basis | None = None
    seed: int | None = None
    #: What the random numbers depended on. Runs with the same one are not independent.
    stream: str = ""
    #: POINTS or BLOCKS, where the grades are known to be one or the other.
    support: str = ""
    models: Models | None = None
    footprint: Footprint | None = None
    history: tuple[Origin, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    #: Of the last step alone: the release that stored it, and what some steps say in words.
    version: str = ""
    formula: str = ""
    bound: str = ""
    bench: str = ""
    classified: str = ""
    color_key: ColorKey | None = None

    @property
    def algorithm(self) -> str:
        """The one that made the first result of the history."""
        return self.history[0].algorithm if self.history else ""

    def note_units(self, samples: Samples) -> None:
        """Take over the units of the samples that a result is made from."""
        total, own, parts = samples.total, samples.own_units, samples.parts().names
        self.own_units, self.meters, self.also = own or None, samples.meters, samples.also
        self.converted = tuple(one for one in parts if one in own and total not in (None, own[one]))
        self.held_in = dict.fromkeys(parts, total) if total else None

    @property
    def grade_units(self) -> GradeUnits:
        return GradeUnits(self.total, self.own_units or {}, self.also, self.labels or {})

    def add_property(self, name: str, unit: str, beside: bool) -> None:
        """A derived one, which is no part whatever its name. beside: the others are kept too."""
        own = dict(self.own_units or {}) if beside else {}
        labels = dict(self.labels or {}) if beside else {}
        known = unit_of(unit)
        if known is not None and known.kind == GRADE:
            own[name] = known.size
        elif unit:
            labels[name] = known.name if known else unit
        self.own_units, self.labels = own or None, labels or None
        self.also = (*self.also, name) if beside and self.held_in else self.also if beside else ()
        self.held_in = self.held_in if beside else None

    @property
    def first_parameters(self) -> Mapping[str, str]:
        """Those of the step that began its history."""
        return self.history[0].parameters if self.history else {}

    def inherited(self) -> Record:
        """What still holds for a result that is computed from this one."""
        held_in = dict.fromkeys(self.parts, self.total) if self.total else None
        return replace(
            self,
            version="",
            total=None,
            parts=(),
            formula="",
            bound="",
            bench="",
            classified="",
            color_key=None,
            held_in=held_in,
        )

    def after(self, step: Origin, journal: Journal) -> Record:
        """A copy with one more step in its history, and that step's notes and warnings."""
        warnings = (text.removeprefix(EARLIER) for text in journal.warnings)
        return replace(
            self,
            history=(*self.history, step),
            notes=tuple(dict.fromkeys([*self.notes, *journal.notes])),
            warnings=tuple(dict.fromkeys([*self.warnings, *warnings])),
        )

    def for_bands(
        self, bands: Sequence[Band], stream: Stream, like: Record | None = None
    ) -> Record:
        """A copy for some bands of a stream, with the total and the basis if they apply.

        like is the record of the input whose grades the bands hold.
        """
        has_balances = self.basis and {band.variable for band in bands} & set(self.basis.names)
        record = replace(self, basis=self.basis if has_balances else None)
        # Variances of balances share a stream with parts, but are no parts themselves.
        if stream.total is not None and any(band.statistic not in OF_MODELED for band in bands):
            parts = (band.variable for band in stream.bands if band.statistic not in OF_MODELED)
            record.total = stream.total
            record.parts = tuple(name for name in dict.fromkeys(parts) if name not in self.also)
        if like is not None and like.total:
            record.total, record.parts = like.total, like.parts
        if record.total is None and self.held_in:
            own = (self.own_units or {}).items()
            record.own_units = {
                **{one: unit for one, unit in own if one in self.also},
                **self.held_in,
            }
        return record

    def repeat_warnings(self, progress: Progress) -> None:
        for text in self.warnings:
            progress.warn(EARLIER + text)


class RecordedStack(Stack):
    """A stack with its record, and a name for messages.

    It counts as a closed composition, and so has a total, only while all its parts are in it.
    """

    def __init__(self, grid: Grid, bands: Sequence[Band], record: Record, name: str) -> None:
        is_whole = set(record.parts) == {band.variable for band in bands} - set(record.also)
        grid = replace(grid, meters=record.meters or grid.meters)
        Stack.__init__(self, grid, bands, record.total if is_whole else None)
        self.record, self.name = record, name
        self.also = [one for one in self.variables if one in record.also]

    @property
    def part_of(self) -> float | None:
        """The whole that the grades are shares of, also where only some of the parts are here."""
        return self.record.total if self.parts else None

    @property
    def units(self) -> GradeUnits:
        return self.record.grade_units

    def unit(self, band: Band) -> str:
        """The unit that a band is shown in, once its values are multiplied by its factor."""
        if band.has_unit and self.is_length(band.variable):
            return length_name(self.grid.meters)
        return self.units.name(band.variable) if band.has_unit else ""

    def is_length(self, variable: str) -> bool:
        """Whether it is a surface of a seam model, and so in the unit of the coordinates."""
        if self.record.algorithm == SEAM_STACK:
            return (
                variable.rpartition(" ")[2] in _STACK_LENGTHS and variable not in self.units.labels
            )
        return self.record.algorithm == SEAM_MODEL and variable in _SEAM_LENGTHS

    def factor(self, band: Band) -> float:
        return self.units.factor(band.variable) if band.has_unit else 1.0

    def is_center(self, band: Band) -> bool:
        """Whether a band holds a typical grade, which unlike the mean does not conserve metal."""
        return band.case == "q50" or bool(
            self.units.total_of(band.variable) and band.case in (ETYPE, ESTIMATE)
        )

    def in_own_units(self) -> RecordedStack:
        """With each part in its own unit, for showing and for other programs."""
        own = self.units.as_shown(self.variables)
        record = replace(self.record, total=None, parts=(), also=(), own_units=own)
        return RecordedView(
            Scaled(self, [self.factor(band) for band in self.bands]), record, self.name
        )

    def only(self, variables: Sequence[str]) -> RecordedStack:
        """Some of the variables, in every case."""
        return self.seen_as(Variables(self, variables))

    def seen_as(self, values: Stack) -> RecordedStack:
        """The same record for other cells or cases of these values."""
        return RecordedView(values, replace(self.record, meters=self.grid.meters), self.name)


class RecordedView(RecordedStack):
    def __init__(self, values: Stack, record: Record, name: str) -> None:
        super().__init__(values.grid, values.bands, record, name)
        self._values = values

    def read(self, bands: Sequence[int], cells: Window = EVERYWHERE) -> np.ndarray:
        return self._values.read(bands, cells)

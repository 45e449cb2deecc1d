"""The settings of each step. Only those that matter for the data at hand are offered."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..algorithms.framework.translation import tr
from ..engine.composition.preparation import REST
from ..engine.tables.names import guess_column, words
from .choices import (
    BOTH,
    CHOICE,
    MAPS,
    NAMES,
    NUMBER,
    ORE_BODY,
    SAMPLES,
    SEAM,
    SOURCE,
    STEPS,
    TONNES,
    Choices,
    Setting,
    like,
    named,
)
from .file import Study
from .questions import offer_cutoff, offer_questions
from .sources import TABLES

TABLE_FILES = "Tables (*.csv *.txt *.tsv *.dat *.eas *.gslib *.out *.xlsx *.xlsm *.xls *.ods)"
SIMULATION = "simulatecompositions"


def choices_of(study: Study) -> Choices:
    choices = Choices(study)
    offers = _data, _explore, _model, _simulate, _check, _resources, _print, offer_questions
    for step, offer in zip(STEPS, offers):
        choices.step = step
        offer(choices)
    return choices


def _data(c: Choices) -> None:
    kinds = [
        (tr("Samples with coordinates"), SAMPLES),
        (tr("Drillholes in an ore body"), ORE_BODY),
        (tr("Drillholes through one seam"), SEAM),
    ]
    text = tr("Drillholes are composited: by length for an ore body, or over the seam.")
    if c.add(Setting("KIND", tr("Data"), text, CHOICE, kinds, usual=SAMPLES)) == SAMPLES:
        _samples(c)
    else:
        _drillholes(c)
    c.extras(SIMULATION, "MISSING_CODES DECIMAL")
    if c.study.found("columns"):
        _variables(c, c.study.found("columns"))


def _samples(c: Choices) -> None:
    text = tr("A point layer, or a file with coordinate columns. The study keeps a copy.")
    c.add(
        Setting(
            "INPUT", tr("Samples"), text, SOURCE, is_needed=True, layers="points", files=TABLE_FILES
        )
    )
    source = c.study.sources.get("INPUT")
    if source is not None and not source.is_layer:
        c.add(like("importsamples", "CRS"), label=tr("CRS"))
        for name in "XYZ":
            c.add(like("importsamples", name, source.columns), is_extra=True)
        c.extras("importsamples", "SHEET ENCODING HEADER_ROW")
    if (
        source is not None
        and not c["CRS"]
        and (not source.is_layer or c.study.found("columns").get("is_local"))
    ):
        c.add(like("importsamples", "LENGTH_UNIT"))


def _drillholes(c: Choices) -> None:
    algorithm = "composite" if c["KIND"] == ORE_BODY else "compositeseam"
    for role in TABLES:
        is_needed = role in ("COLLARS", "INTERVALS")
        c.add(like(algorithm, role), is_needed=is_needed, layers="tables", files=TABLE_FILES)
    columns = {role: c.study.sources[role].columns if c[role] else () for role in TABLES}
    if not c.add(like(algorithm, "CRS"), label=tr("CRS")):
        c.add(like(algorithm, "LENGTH_UNIT"))
    if c["KIND"] == ORE_BODY:
        c.add(like(algorithm, "LENGTH"), label=tr("Composite length"), unit=c.length)
        c.add(like(algorithm, "DOMAIN", columns["LITHOLOGY"] or columns["INTERVALS"] or [""]))
    else:
        c.add(like(algorithm, "SEAM_CODES"), is_needed=bool(c["LITHOLOGY"]))
        c.extras(algorithm, "PARTING", unit=c.length)
        c.extras(algorithm, "STATUS_FIELD", columns["COLLARS"])
        c.extras(algorithm, "BARREN")
    c.extras(algorithm, "DEPTH_UNIT DIP_SIGN COVERAGE NEGATIVE_IS_BELOW")
    c.extras(algorithm, "DENSITY_FIELD", columns["INTERVALS"])
    for role, names in zip(
        TABLES,
        (
            "COLLAR_ID X Y Z HOLE_LENGTH COLLAR_DIP COLLAR_AZIMUTH",
            "SURVEY_ID DEPTH DIP AZIMUTH",
            "INTERVAL_ID FROM TO",
            "LITHOLOGY_ID LITHOLOGY_FROM LITHOLOGY_TO" + " CODE_FIELD" * (c["KIND"] == SEAM),
        ),
    ):
        if c[role]:
            c.extras(algorithm, names, columns[role])
            c.extras(algorithm, f"{role}_HEADER_ROW")


def _variables(c: Choices, found: Mapping[str, Any]) -> None:
    numbers, is_seam = found["numbers"], c["KIND"] == SEAM
    if found["has_z"] and not is_seam:
        spaces = [(tr("A map (2D)"), False), (tr("A block model (3D)"), True)]
        text = tr("Composites need 3D. In 2D, the samples of a hole are averaged.")
        c.add(Setting("USE_Z", tr("Make"), text, CHOICE, spaces), proposed=found["is_3d"])
    masses = [guess_column(role, numbers) for role in ("thickness", "density")]
    has_tonnes = c["KIND"] != SAMPLES or c["USE_Z"] or masses[0]
    aims = [(tr("Maps and tonnes"), TONNES), (tr("Maps only"), MAPS)]
    text = tr("Tonnes need block support, a density, and in 2D a thickness.")
    c.add(Setting("AIM", tr("Aim"), text, CHOICE, aims), proposed=TONNES if has_tonnes else MAPS)
    parts = c.add(
        like(SIMULATION, "PARTS"),
        kind=NAMES,
        options=named(numbers),
        proposed=found["parts"],
        is_needed=True,
    )
    own = [one for one in masses[bool(is_seam or c["USE_Z"]) :] if one and one not in parts]
    others = named(one for one in numbers if one not in parts)
    also = c.add(
        like(SIMULATION, "ALSO"),
        kind=NAMES,
        options=others,
        proposed=own * (c["AIM"] == TONNES),
        is_extra=len(others) > 8,
    )
    c.values["ALSO"] = [one for one in also if one not in parts]
    if c["KIND"] != ORE_BODY:
        c.add(like(SIMULATION, "DOMAIN", found["codes"]), is_extra=True)
    if parts:
        carbon = [one for one in parts if "".join(words(one)) in ("fixedcarbon", "fc")]
        text = tr("The one that pictures show, and that cut-offs and tonnes are of.")
        main = Setting("VARIABLE", tr("Main variable"), text, CHOICE, named(c.variables))
        if c.add(main, proposed=(carbon or parts)[0]) not in c.variables:
            c.values["VARIABLE"] = (carbon or parts)[0]
    is_open = REST in c.study.found("samples").get("units", ())  # so the units are not evident
    for name in ("TOTAL", "UNITS"):
        c.add(like(SIMULATION, name), is_extra=not is_open)
    c.extras(SIMULATION, "REST INCOMPLETE REPLACEMENT KEEP_FAR")
    c.extras(SIMULATION, "HOLE", found["all"])


def _explore(c: Choices) -> None:
    text = tr("Higher samples are lowered to it. Look for where the plot's upper tail breaks up.")
    for name in c.variables:
        label = tr("Top cut of {}").format(name)
        c.add(
            Setting(
                f"CAP {name}",
                label,
                text,
                NUMBER,
                unit=c.unit_of(name),
                is_extra=name != c["VARIABLE"],
            )
        )


def _model(c: Choices) -> None:
    text = tr("A model file, or the one from the editor. Without one, it is fitted automatically.")
    if not c.add(like(SIMULATION, "MODEL"), label=tr("Own model"), help=text):
        c.add(like(SIMULATION, "TRANSFORM"))
        c.extras(SIMULATION, "SBP")
    c.add(like(SIMULATION, "TREND"), label=tr("Trend"))
    c.extras(SIMULATION, "PARAMETER_UNCERTAINTY DECLUSTER")
    c.extras(SIMULATION, "WEIGHT", c.study.found("columns").get("numbers", ()))
    if c["DOMAIN"]:
        c.extras(SIMULATION, "SMALL_DOMAINS")
        c.extras(SIMULATION, "SOFT_DISTANCE", unit=c.length)


def _simulate(c: Choices) -> None:
    found, length = c.study.found("samples"), c.length
    is_limited = c.add(like(SIMULATION, "BOUNDARY"), layers="polygons")
    if c["USE_Z"]:
        is_limited = c.add(like(SIMULATION, "SOLIDS"), label=tr("Solids")) or is_limited
        c.add(like(SIMULATION, "TOP"), label=tr("Upper surface, as the terrain"), layers="rasters")
        c.add(like(SIMULATION, "BOTTOM"), layers="rasters", is_extra=True)
        c.extras(SIMULATION, "FLATTEN")
        c.extras(SIMULATION, "Z_MIN Z_MAX", unit=length)
    elif c["KIND"] == SEAM:
        c.add(like("seammodel", "TERRAIN"), layers="rasters")
    c.add(
        like(SIMULATION, "MAX_DISTANCE"),
        label=tr("Farthest from a sample"),
        help=tr("Keeps the result to the drilled area. One spacing is proposed; 0 is no limit."),
        unit=length,
        proposed=None if is_limited else found.get("reach"),
    )
    averages = c.add(like(SIMULATION, "SUPPORT"), proposed=int(c["AIM"] == TONNES))
    size, height = found.get("blocks" if averages else "points", (None, None))
    text = tr("For tonnes above a cut-off, make it that of a mining unit.")
    c.add(like(SIMULATION, "CELL_SIZE"), help=text, unit=length, proposed=size)
    if c["USE_Z"]:
        c.add(
            like(SIMULATION, "BLOCK_HEIGHT"),
            label=tr("Block height"),
            help=text,
            unit=length,
            proposed=height,
            limits=(1e-9, 1e300),
        )
    c.add(like(SIMULATION, "REALIZATIONS"), label=tr("Realizations"))
    if c["DOMAIN"]:
        c.add(like(SIMULATION, "DRAW_BOUNDARIES"))
    c.extras(SIMULATION, "SEED NEIGHBORS" + " MAX_PER_HOLE" * bool(c["USE_Z"]))
    c.extras(SIMULATION, "RADIUS", unit=length)


def _check(c: Choices) -> None:
    c.add(
        like("crossvalidate", "SCHEME"),
        proposed=2 if c["USE_Z"] and c.study.found("samples").get("has_holes") else 0,
    )


def _mass(c: Choices, name: str, label: str, unit: str) -> None:
    """Thickness or density: a variable that was simulated, or a number."""
    own = c["ALSO"] or []
    if own:
        options = [(tr("A number"), ""), *named(own)]
        text = tr("One of the other variables, or the same number everywhere.")
        source = Setting(f"{name}_VARIABLE", tr("{} from").format(label), text, CHOICE, options)
        c.add(source, proposed=guess_column(name.lower(), own))
    if not c[f"{name}_VARIABLE"]:
        c.add(like("resourcereport", name), label=label, unit=unit, is_needed=True)


def _resources(c: Choices) -> None:
    if c["AIM"] != TONNES or not c["VARIABLE"]:
        return
    offer_cutoff(c)
    c.add(
        like("resourcereport", "CONDITIONS"),
        label=tr("Further conditions"),
        is_extra=c["KIND"] != SEAM,
    )
    if not c["USE_Z"] and c["KIND"] != SEAM:
        _mass(c, "THICKNESS", tr("Thickness"), c.length)
    _mass(c, "DENSITY", tr("Density"), "t/m³")
    for name in ("MEASURED", "INDICATED", "INFERRED"):
        c.add(like("classify", f"{name}_SPACING"), unit=c.length, is_extra=True)
    c.extras("classify", "ISLAND", unit=c.length)
    c.add(like("resourcereport", "PROJECT"), usual=c.study.name, is_extra=True)
    c.extras("resourcereport", "AUTHOR DATE")
    c.extras("resourcereport", "DILUTION RECOVERY")
    c.extras("resourcereport", "WASTE_GRADE", unit=c.unit_of(c["VARIABLE"]))


def _print(c: Choices) -> None:
    if c["AIM"] == TONNES:
        sheets = [
            (tr("The resource sheet and statement"), TONNES),
            (tr("Maps of the parts"), MAPS),
            (tr("Both"), BOTH),
        ]
        text = tr("Each is a PDF, and a layout in the project that an update replaces.")
        c.add(Setting("SHEETS", tr("Print"), text, CHOICE, sheets, usual=TONNES))
    c.add(like("maplayout", "TITLE"), usual=c.study.name, help=tr("Also the name of the layout."))
    c.add(like("maplayout", "PAGE"))
    c.extras("maplayout", "ORIENTATION NOTE DPI")
    if c["AIM"] == TONNES:
        c.add(like("reportpdf", "PAPER"), label=tr("Paper of the statement"), is_extra=True)
    if c["USE_Z"]:
        c.extras("maplayout", "ELEVATION", unit=c.length)

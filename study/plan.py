"""The tasks that a study's settings ask for: algorithms, and what each is given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..engine.tables.grades import with_unit
from .choices import (
    BOTH,
    CHECK,
    DATA,
    EXPLORE,
    MAPS,
    MODEL,
    ORE_BODY,
    PLAN,
    PRINT,
    RESOURCES,
    SAMPLES,
    SEAM,
    SIMULATE,
    SOURCE,
    TONNES,
    Choices,
    algorithm_of,
)
from .questions import HOLES, SPACING
from .steps import SIMULATION

_READING = "MISSING_CODES DECIMAL"
_RULES = f"{_READING} TOTAL UNITS REST INCOMPLETE REPLACEMENT KEEP_FAR"
_MODELING = (
    "TRANSFORM SBP MODEL TREND PARAMETER_UNCERTAINTY DECLUSTER WEIGHT SMALL_DOMAINS SOFT_DISTANCE "
    "SOLIDS FLATTEN"
)
_SEARCH = "NEIGHBORS RADIUS MAX_PER_HOLE"
_CLASSES = "MEASURED_SPACING INDICATED_SPACING INFERRED_SPACING"
_GRID = "BOUNDARY MAX_DISTANCE CELL_SIZE REALIZATIONS SEED LENGTH_UNIT"


@dataclass(frozen=True)
class From:
    """An output of an earlier task."""

    task: str
    output: str = "OUTPUT"


@dataclass(frozen=True)
class Copy:
    """One of the study's sources."""

    role: str


@dataclass(frozen=True)
class Task:
    """outputs are file names by parameter. after are tasks that it needs besides its inputs.

    One without outputs only reads its inputs as the algorithm would, to propose settings.
    """

    name: str
    step: str
    algorithm: str
    inputs: Mapping[str, Any]
    outputs: Mapping[str, str] = field(default_factory=dict)
    after: Sequence[str] = ()

    @property
    def needs(self) -> list[str]:
        return [*self.after, *(one.task for one in self.inputs.values() if isinstance(one, From))]

    @property
    def roles(self) -> list[str]:
        return [one.role for one in self.inputs.values() if isinstance(one, Copy)]


class _Plan:
    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        self.tasks: list[Task] = []
        self._sources = {
            one.key for own in choices.settings.values() for one in own if one.kind == SOURCE
        }

    def given(self, names: str) -> dict[str, Any]:
        """Those of the settings that have a value."""
        values = {name: self.choices[name] for name in names.split()}
        return {
            name: Copy(name) if name in self._sources else value
            for name, value in values.items()
            if value not in (None, "", [])
        }

    def add(
        self, name: str, step: str, algorithm: str, inputs: Mapping[str, Any], **outputs: str
    ) -> From:
        """The algorithm gets those inputs that it has."""
        offers = algorithm_of(algorithm).parameterDefinition
        own = {
            key: value for key, value in inputs.items() if offers(key) and value not in (None, "")
        }
        self.tasks.append(Task(name, step, algorithm, own, outputs, ["samples"] * (step != DATA)))
        return From(name)


def points_of(choices: Choices) -> From | Copy:
    source = choices.study.sources.get("INPUT")
    return (
        Copy("INPUT")
        if choices["KIND"] == SAMPLES and source and source.is_layer
        else From("points")
    )


def plan_of(c: Choices) -> list[Task]:
    """In the order to run them. It ends early where a setting is lacking."""
    plan, points = _Plan(c), points_of(c)
    if any(one.key != "PARTS" for one in c.lacking(DATA)):
        return []
    _points(plan)
    plan.add("columns", DATA, "fitmodel", {"INPUT": points, **plan.given(_READING)})
    if not c["PARTS"]:
        return plan.tasks
    read = {"INPUT": points, **plan.given(f"PARTS ALSO USE_Z DOMAIN HOLE LENGTH_UNIT {_RULES}")}
    plan.add("samples", DATA, "fitmodel", read)
    plan.add("explore", EXPLORE, "explore", read, OUTPUT="Outliers.gpkg", REPORT="Exploration.html")
    caps = {name: c[f"CAP {name}"] for name in c.variables}
    modeled = {
        **read,
        **plan.given(_MODELING + " TOP BOTTOM" * bool(c["FLATTEN"])),
        "CAPS": "; ".join(f"{name}={cap:.12g}" for name, cap in caps.items() if cap is not None),
    }
    plan.add("model", MODEL, "fitmodel", modeled, OUTPUT="Model.json", REPORT="Model.html")
    grades = _simulate(plan, modeled)
    tested = {**modeled, **plan.given(f"SCHEME {_SEARCH}"), "MODEL": From("model")}
    plan.add(
        "validate",
        CHECK,
        "crossvalidate",
        tested,
        OUTPUT="Residuals.gpkg",
        REPORT="Cross-validation.html",
    )
    checked = {"INPUT": grades, "SAMPLES": points, **plan.given(f"{_RULES} SOLIDS")}
    plan.add(
        "check", CHECK, "checkrealizations", checked, OUTPUT="Checks.gpkg", REPORT="Checks.html"
    )
    if not c.lacking(RESOURCES) and c["AIM"] == TONNES:
        _resources(plan, grades, points)
    _print(plan, points)
    if c["QUESTION"] and not c.lacking(PLAN):
        _question(plan, modeled, grades)
    return plan.tasks


def _points(plan: _Plan) -> None:
    c = plan.choices
    own = plan.given(" ".join(one.key for one in c.settings[DATA]))
    if c["KIND"] == ORE_BODY:
        plan.add(
            "points", DATA, "composite", own, OUTPUT="Composites.gpkg", PROBLEMS="Problems.csv"
        )
    elif c["KIND"] == SEAM:
        plan.add(
            "points", DATA, "compositeseam", own, OUTPUT="Intercepts.gpkg", PROBLEMS="Problems.csv"
        )
    elif isinstance(points_of(c), From):
        plan.add("points", DATA, "importsamples", own, OUTPUT="Samples.gpkg")


def _simulate(plan: _Plan, modeled: Mapping[str, Any]) -> From:
    """It fits the model again, to the same result, so that the fit's warnings travel with it."""
    c = plan.choices
    kind = ".nc" if c["USE_Z"] else ".tif"
    if c["KIND"] == SEAM:
        plan.add(
            "seam",
            SIMULATE,
            "seammodel",
            {"INPUT": modeled["INPUT"], **plan.given(f"{_GRID} {_READING} TERRAIN KEEP_FAR")},
            OUTPUT="Thickness.tif",
            ROOF="Roof.tif",
            FLOOR="Floor.tif",
            OVERBURDEN="Overburden.tif",
            SIMULATED="Simulated thickness.tif",
            REPORT="Seam model.html",
        )
    own = plan.given(
        f"{_GRID} {_SEARCH} SUPPORT BLOCK_HEIGHT Z_MIN Z_MAX TOP BOTTOM DRAW_BOUNDARIES"
    )
    return plan.add(
        "simulate",
        SIMULATE,
        SIMULATION,
        {**modeled, **own},
        OUTPUT=f"Realizations{kind}",
        MEAN=f"Mean{kind}",
        UNCERTAINTY=f"Uncertainty{kind}",
        **({"DOMAIN_MAP": f"Domains{kind}"} if c["DOMAIN"] else {}),
        REPORT="Simulation.html",
    )


def _unit(c: Choices) -> str:
    """That of the main variable, where a limit can be typed in it."""
    unit = c.unit_of(c["VARIABLE"])
    return unit if c["VARIABLE"] in c["PARTS"] and unit != "fraction" else ""


def _conditions(c: Choices) -> str:
    name, cutoff = c["VARIABLE"], c[f"CUTOFF {c['VARIABLE']}"]
    if cutoff is None:
        return str(c["CONDITIONS"] or "")
    quoted, sign = name if name.isidentifier() else f'"{name}"', "<=" if c["KEEP"] else ">="
    return "; ".join(
        filter(None, [f"{quoted} {sign} {cutoff:.12g} {_unit(c)}".strip(), c["CONDITIONS"]])
    )


def _mass(plan: _Plan, grades: From) -> dict[str, Any]:
    mass = {
        "INPUT": grades,
        **plan.given("VARIABLE THICKNESS THICKNESS_VARIABLE DENSITY DENSITY_VARIABLE"),
    }
    if plan.choices["KIND"] == SEAM:
        mass.update(
            THICKNESS_RASTER=From("seam", "SIMULATED"),
            OVERBURDEN=From("seam", "OVERBURDEN"),
            ROOF=From("seam", "ROOF"),
        )
    return mass


def _resources(plan: _Plan, grades: From, points: From | Copy) -> None:
    c, mass = plan.choices, _mass(plan, grades)
    plan.add(
        "curves",
        RESOURCES,
        "gradetonnage",
        {**mass, **plan.given("KEEP")},
        OUTPUT="Grade-tonnage.gpkg",
        CURVE="Curve.gpkg",
        REPORT="Grade-tonnage.html",
    )
    distances = plan.given(f"{_RULES} SOLIDS HOLE ISLAND {_CLASSES}")
    classes = plan.add(
        "classes",
        RESOURCES,
        "classify",
        {"INPUT": grades, "SAMPLES": points, **distances},
        OUTPUT="Classes.nc" if c["USE_Z"] else "Classes.tif",
    )
    rules = {
        **plan.given(
            "DILUTION RECOVERY WASTE_GRADE PROJECT AUTHOR DATE SOLIDS "
            f"{_RULES.replace('TOTAL', '')}"
        ),
        "WASTE_GRADE_UNIT": _unit(c),
        "CLASSES": classes,
        "SAMPLES": points,
        "CONDITIONS": _conditions(c),
    }
    plan.add(
        "resources",
        RESOURCES,
        "resourcereport",
        {**mass, **rules},
        OUTPUT="Resources.gpkg",
        STATEMENT="Statement.gpkg",
        REPORT="Resources.html",
    )


def _print(plan: _Plan, points: From | Copy) -> None:
    c = plan.choices
    page = {"HOLES": points, **plan.given("BOUNDARY TITLE PAGE ORIENTATION NOTE DPI ELEVATION")}
    if c["SHEETS"] in (TONNES, BOTH) and not c.lacking(RESOURCES):
        tables = {
            "INPUT": From("classes"),
            "GRADE_TONNAGE": From("curves", "CURVE"),
            "RESOURCES": From("resources", "STATEMENT"),
            "VARIABLE": with_unit(c["VARIABLE"], c.unit_of(c["VARIABLE"])),
        }
        plan.add("sheet", PRINT, "resourcesheet", {**page, **tables}, OUTPUT="Resource sheet.pdf")
        report = {"INPUT": From("resources", "REPORT"), **plan.given("PAPER")}
        plan.add("statement", PRINT, "reportpdf", report, OUTPUT="Statement.pdf")
    if c["SHEETS"] in (None, MAPS, BOTH):
        plan.add(
            "maps",
            PRINT,
            "maplayout",
            {**page, "INPUT": From("simulate", "MEAN")},
            OUTPUT="Maps.pdf",
        )


def _question(plan: _Plan, modeled: Mapping[str, Any], grades: From) -> None:
    """Each is a task with its algorithm's name."""
    c, name, more = plan.choices, plan.choices["QUESTION"], {}
    inputs = plan.given(" ".join(one.key for one in c.settings[PLAN] if " " not in one.key))
    if name == SPACING:
        title = "Drill spacing"
        inputs.update(modeled, **plan.given("VARIABLE BOUNDARY"))
        if c["KIND"] == SEAM and not c["MODEL"] and "thickness" not in c.variables:
            inputs["ALSO"] = [*c["ALSO"], "thickness"]
    elif name == HOLES:
        title, more = "Next holes", {"VALUE": "Hole value.tif"}
        rules = plan.given(
            f"{_RULES.replace('TOTAL', '')} SOLIDS HOLE {_CLASSES * bool(c['OBJECTIVE'])}"
        )
        inputs.update(_mass(plan, grades), **rules, SAMPLES=modeled["INPUT"])
        inputs.update(CUTOFF=c[f"CUTOFF {c['VARIABLE']}"], CUTOFF_UNIT=_unit(c))
    else:
        title, ore = "Contract risk", _conditions(c) if c["ONLY_ORE"] else ""
        inputs.update(_mass(plan, grades), CONDITIONS=c["LIMITS"], ORE=ore)
    plan.add(name, PLAN, name, inputs, OUTPUT=f"{title}.gpkg", **more, REPORT=f"{title}.html")

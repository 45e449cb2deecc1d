"""Grades are shown and typed in their own units, and the unit of length is set once."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsProcessingException, QgsRasterLayer
from standalone import ROOT

from codasim import engine
from support import rewriting
from support.data import ONUPI, PARTS, onupi
from support.toolbox import TEMPORARY, UTM, bands, gdal, layer_of, rows, run, write_raster

CASES = ROOT / "tests" / "cases"
MASS = {"THICKNESS": 1, "DENSITY": 1}
SMALL = {"CELL_SIZE": 20, "REALIZATIONS": 6}
FOOT = 0.3048


def silver():
    return pd.read_csv(CASES / "ppm-name-holds-percent" / "samples.csv")


@pytest.fixture(scope="module", params=["named", "typed", "prepared"])
def simulated(request):
    """The realizations, the name of the silver, and its values in ppm."""
    name = "Ag" if request.param == "typed" else "Ag_ppm"
    given = {
        "INPUT": layer_of(silver().rename(columns={"Ag_ppm": name})),
        "PARTS": ["Zn_pct", name],
    }
    if request.param == "prepared":
        given = {
            "INPUT": run("preparecompositions", **given)["OUTPUT"],
            "PARTS": [*given["PARTS"], "rest"],
        }
    units = "Ag=ppm" if request.param == "typed" else ""
    result = run(
        "simulatecompositions", **given, **SMALL, UNITS=units, MEAN=TEMPORARY, REPORT=TEMPORARY
    )
    return result, name, bands(result["OUTPUT"])[1::3] * 1e4


def test_the_file_holds_percent_and_all_that_shows_it_ppm(simulated, tmp_path):
    result, name, ppm = simulated
    assert ppm.mean() == pytest.approx(silver()["Ag_ppm"].mean(), rel=0.2)
    exported = run("exportblocks", INPUT=result["MEAN"], OUTPUT=str(tmp_path / "blocks.csv"))
    points = rows(run("blockpoints", INPUT=result["MEAN"])["OUTPUT"])
    for table in (pd.read_csv(exported["OUTPUT"]), points):
        np.testing.assert_allclose(table[name], ppm.mean(axis=0).ravel(), rtol=1e-5)
        assert 2 < table["Zn_pct"].mean() < 8
    alone = QgsRasterLayer(run("extract", INPUT=result["MEAN"], VARIABLE=name)["OUTPUT"])
    top = alone.renderer().legendSymbologyItems()[-1][0].split()
    assert top[-1] == "ppm" and 50 < float(top[-2]) < 150
    highest = f'<td class="number">{silver()["Ag_ppm"].max()}</td>'
    assert highest in Path(result["REPORT"]).read_text(encoding="utf-8")


@pytest.mark.parametrize("typed", ["50 ppm", "50g/t", "0.005 %", "50000 ppb", "0.005"])
def test_a_cutoff_in_any_unit(simulated, typed):
    result, name, ppm = simulated
    given = {"INPUT": result["OUTPUT"], "VARIABLE": name, **MASS}
    ore = ppm >= 50 - 1e-4
    curves = run("gradetonnage", **given, CUTOFFS=typed)
    found = rows(curves["OUTPUT"]).iloc[0]
    assert (found["cutoff"], found["unit"]) == (50, "ppm")
    assert found["ore_mean"] == pytest.approx(400 * ore.sum() / 6)
    assert found["grade_mean"] == pytest.approx(ppm[ore].mean(), rel=1e-5)
    assert found["contained_mean"] == pytest.approx(400 * ppm[ore].sum() / 6e6, rel=1e-5)
    assert ("without a unit are read in %" in curves.warnings) == (typed == "0.005")
    report = rows(run("resourcereport", **given, CONDITIONS=f"{name} >= {typed}")["OUTPUT"])
    assert report["tonnes_mean"][0] == pytest.approx(found["ore_mean"])
    assert report[f"{name}_grade"][0] == pytest.approx(found["grade_mean"])


def test_a_bare_limit_in_the_other_unit_stops(simulated):
    result, name, ppm = simulated
    given = {"INPUT": result["OUTPUT"], "VARIABLE": name}
    for algorithm, more in (
        ("gradetonnage", {**MASS, "CUTOFFS": "0, 30"}),
        ("oreandwaste", {**MASS, "CONDITIONS": f"{name} > 30"}),
        ("oreandwaste", {**MASS, "CONDITIONS": f"2 * {name} > 100"}),
        ("resourcereport", {**MASS, "DILUTION": 10, "WASTE_GRADE": 10}),
        ("summarize", {"CUTOFF": 30}),
    ):
        with pytest.raises(QgsProcessingException, match='0 ppm"'):
            run(algorithm, **given, **more)
    chance = run("summarize", **given, CUTOFF=51, CUTOFF_UNIT="ppm", PROBABILITY=TEMPORARY)
    np.testing.assert_allclose(bands(chance["PROBABILITY"])[0], (ppm >= 51).mean(axis=0), atol=1e-6)
    assert (
        "multiply"
        in run("derive", INPUT=result["OUTPUT"], FORMULA=f"Zn_pct + {name} / 30").warnings
    )


def test_estimates_at_points_are_in_the_unit_of_their_field():
    given = {"INPUT": layer_of(silver()), "PARTS": ["Zn_pct", "Ag_ppm"]}
    at = run(
        "krigecompositions",
        **given,
        TARGETS=layer_of(silver()[["x", "y"]]),
        OUTPUT_POINTS=TEMPORARY,
    )
    np.testing.assert_allclose(rows(at["OUTPUT_POINTS"])["Ag_ppm"], silver()["Ag_ppm"], rtol=1e-4)
    checked = run("crossvalidate", **given, VARIABLE="Ag_ppm", CUTOFFS="50 g/t", RATES=TEMPORARY)
    found = rows(checked["OUTPUT"])
    np.testing.assert_allclose(found["Ag_ppm_estimate"] - found["Ag_ppm_error"], found["Ag_ppm"])
    agree = (found["Ag_ppm_estimate"] >= 50) == (found["Ag_ppm"] >= 50)
    assert rows(checked["RATES"])[["cutoff", "rate"]].iloc[0].tolist() == pytest.approx(
        [50, 100 * agree.mean()]
    )


def test_direct_realizations_know_that_they_hold_percent():
    given = {"INPUT": layer_of(silver()), "PARTS": ["Zn_pct", "Ag_ppm"]}
    direct = run("compareapproaches", **given, **SMALL, DIRECT=TEMPORARY)["DIRECT"]
    table = rows(
        run("gradetonnage", INPUT=direct, VARIABLE="Ag_ppm", CUTOFFS="0", **MASS)["OUTPUT"]
    )
    assert table["contained_mean"][0] == pytest.approx(
        400 * bands(direct)[1::3].sum() / 600, rel=1e-5
    )


def test_python_shows_and_takes_the_same_units():
    result = engine.simulate_compositions(
        silver(), ["Zn_pct", "Ag_ppm"], cell_size=20, realizations=4, length_unit="ft"
    )
    ppm, mass = result.values()[:, 1] * 1e4, {"thickness": 1, "density": 1}
    np.testing.assert_allclose(engine.to_frame(result)["Ag_ppm"], ppm[0], rtol=1e-6)
    table = engine.grade_tonnage(result, "Ag_ppm", "51 ppm", **mass)
    assert table["ore_mean"][0] == pytest.approx(400 * FOOT**3 * (ppm >= 51).sum() / 4)
    assert "20 × 20 ft" in repr(result)
    with pytest.raises(engine.InputError, match="30 ppm"):
        engine.grade_tonnage(result, "Ag_ppm", [30], **mass)


def tonnes(grades, **more):
    result = run("resourcereport", INPUT=grades, VARIABLE="ash", DENSITY=1, **more)
    return result["TONNES"], result


def test_feet_are_set_once_from_the_tables_to_tonnes():
    tables = {"COLLARS": "collar", "SURVEYS": "survey", "INTERVALS": "assay"}
    files = {name: str(ONUPI / f"{file}.csv") for name, file in tables.items()}
    found = {}
    for unit in (1, 2):
        holes = run("compositeseam", **files, LENGTH_UNIT=unit)["OUTPUT"]
        seam = run("seammodel", INPUT=holes, CELL_SIZE=20)
        grades = run("simulatecompositions", INPUT=holes, PARTS=PARTS, **SMALL)
        averaged = run("extract", INPUT=grades["OUTPUT"], REALIZATION="1, 2")["OUTPUT"]
        found[unit], result = tonnes(averaged, THICKNESS_RASTER=seam["OUTPUT"])
        assert "taken to be meters" not in result.warnings
    assert found[2] == pytest.approx(found[1] * FOOT**3)
    assert "ft³" in seam.log and "cells of 20 × 20 ft" in grades.log and " ft)" in grades.log


@pytest.mark.parametrize("step", ["import", "header", "simulation"])
def test_feet_are_set_once_from_a_sample_file(step, tmp_path):
    names = {"x": "x (ft)", "y": "y (ft)"} if step == "header" else {}
    onupi().rename(columns=names).to_csv(tmp_path / "holes.csv", index=False)
    holes = run(
        "importsamples", INPUT=str(tmp_path / "holes.csv"), LENGTH_UNIT=2 * (step == "import")
    )
    grades = run(
        "simulatecompositions",
        INPUT=holes["OUTPUT"],
        PARTS=PARTS,
        **SMALL,
        LENGTH_UNIT=2 * (step == "simulation"),
    )["OUTPUT"]
    assert tonnes(grades, THICKNESS=2)[0] == pytest.approx(bands(grades)[0].size * 800 * FOOT**3)


def test_lengths_in_their_own_units(tmp_path):
    def raster(name, value):
        return write_raster(tmp_path / f"{name}.tif", np.full((1, 1, 10, 10), value), [name])

    grades, thickness = raster("ash", 10), raster("thickness_ft", 10)
    given = {
        "THICKNESS_RASTER": thickness,
        "OVERBURDEN": raster("overburden (m)", 30),
        "TOTAL": 100,
    }
    kept = [
        tonnes(grades, **given, CONDITIONS=text)[0]
        for text in (
            "thickness > 3 m",
            "thickness > 3.1 m",
            "overburden < 31 m",
            "strip_ratio < 9.8",
        )
    ]
    assert kept == pytest.approx([30_480, 0, 30_480, 0])


def test_degrees_without_a_crs_give_no_tonnes():
    path = str(CASES / "degrees-without-crs" / "samples.csv")
    given = {"VARIABLE": "clay", "CUTOFFS": "0", **MASS}

    def simulated(**more):
        soils = run("importsamples", INPUT=path, **more)["OUTPUT"]
        return run(
            "simulatecompositions", INPUT=soils, PARTS=["sand", "silt", "clay"], REALIZATIONS=2
        )

    bare = simulated()["OUTPUT"]
    with pytest.raises(QgsProcessingException, match="look like degrees"):
        run("gradetonnage", INPUT=bare, **given)
    assert (
        rows(run("gradetonnage", INPUT=bare, **given, LENGTH_UNIT=1)["OUTPUT"])["ore_mean"][0] < 1
    )
    placed = run("gradetonnage", INPUT=simulated(CRS="EPSG:4326")["OUTPUT"], **given)
    assert rows(placed["OUTPUT"])["ore_mean"][0] > 1e6


def test_a_chosen_unit_must_agree_with_the_crs():
    with pytest.raises(QgsProcessingException, match="whose unit is m"):
        run("cokrige", INPUT=layer_of(onupi(), crs=UTM), FIELDS=["ash"], LENGTH_UNIT=2)


def test_a_typed_total_cannot_override_that_of_parts(simulated):
    with pytest.raises(QgsProcessingException, match="stored in %, like all its parts"):
        run("gradetonnage", INPUT=simulated[0]["OUTPUT"], VARIABLE="Ag", **MASS, TOTAL=1e6)


def test_a_prepared_part_as_a_plain_field_keeps_its_metal():
    parts = ["Zn_pct", "Ag_ppm"]
    prepared = run("preparecompositions", INPUT=layer_of(silver()), PARTS=parts)["OUTPUT"]
    shares = []
    for layer in (prepared, layer_of(silver())):
        grades = run("cosimulate", INPUT=layer, FIELDS=["Ag_ppm"], **SMALL)["OUTPUT"]
        table = rows(run("gradetonnage", INPUT=grades, CUTOFFS="0", **MASS)["OUTPUT"])
        shares.append(table["contained_mean"][0] / table["ore_mean"][0])
    assert shares == pytest.approx([silver()["Ag_ppm"].mean() / 1e6] * 2, rel=0.2)


def test_a_bare_overburden_is_in_the_unit_of_the_map(tmp_path):
    ash, thickness, cover = (
        write_raster(tmp_path / f"{name}.tif", np.full((1, 10, 10), 10))
        for name in ("ash", "ThickFt", "cover")
    )
    given = {"INPUT": ash, "THICKNESS_RASTER": thickness, "OVERBURDEN": cover, "DENSITY": 1}
    result = run("resourcereport", **given, TOTAL=100, CONDITIONS="strip_ratio > 3; thickness > 9")
    assert result["TONNES"] == pytest.approx(30_480)
    assert "overburden states no unit" in result.warnings and "thickness > 9 ft" in result.log


@pytest.mark.parametrize(("call", "text"), [("SetUnitType", "ft"), ("SetDescription", "Seam (ft)")])
def test_a_band_can_state_its_unit(call, text, tmp_path):
    ash, seam = (
        write_raster(tmp_path / f"{one}.tif", np.full((1, 10, 10), 10)) for one in ("ash", "seam")
    )
    dataset = gdal.Open(seam, gdal.GA_Update)
    getattr(dataset.GetRasterBand(1), call)(text)
    del dataset
    assert tonnes(ash, THICKNESS_RASTER=seam, TOTAL=100)[0] == pytest.approx(30_480)


@pytest.mark.parametrize(
    ("code", "meters"),
    [
        (2227, 1200 / 3937),
        (2136, 0.30479971),
        (2066, 0.20116620),
        (24370, 0.91439853),
        (3167, 20.116756),
    ],
)
def test_tonnes_are_metric_in_every_unit_of_a_crs(code, meters):
    """US and Gold Coast feet, Clarke's links, Indian yards and British chains, as EPSG has them."""
    given = {"FIELDS": ["Fe"], "CELL_SIZE": 2, "BLOCK_HEIGHT": 2, "REALIZATIONS": 2}
    box = {"EXTENT": "0,10,0,10", "Z_MIN": 0, "Z_MAX": 10}
    made = run("cosimulate", INPUT=rewriting.grades(f"EPSG:{code}", Fe=30), **given, **box)
    table = rows(run("gradetonnage", INPUT=made["OUTPUT"], CUTOFFS="0", DENSITY=2)["OUTPUT"])
    assert table.ore_mean[0] == pytest.approx(2 * (10 * meters) ** 3, rel=1e-6)
    assert "in meters" not in made.log
    assert ("elevations of" in made.warnings) == (code not in (2227, 2136))

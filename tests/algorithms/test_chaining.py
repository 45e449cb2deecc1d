"""One algorithm's output given to the next, rightly and wrongly."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.data import PARTS, onupi
from support.toolbox import (
    TEMPORARY,
    layer_of,
    onupi_layer,
    onupi_tables,
    rows,
    run,
    simulate_onupi,
    write_raster,
)

CARBON = np.array([[[20.0, 50]], [[50, 50]], [[60, 70]]])
THICKNESS = np.array([[[[1.0, 1]]], [[[2, 2]]], [[[6, 6]]]])


@pytest.fixture
def deposit(tmp_path):
    grades = np.stack([CARBON, 100 - CARBON], axis=1)
    return {
        "INPUT": write_raster(tmp_path / "grades.tif", grades, ["c", "ash"], total=100),
        "THICKNESS_RASTER": write_raster(tmp_path / "thick.tif", THICKNESS, ["thickness"]),
        "VARIABLE": "c",
        "DENSITY": 1,
    }


@pytest.mark.parametrize(("chosen", "tonnes"), [("1", 200), ("3", 1200), ("3, 2", 800)])
def test_an_extracted_case_keeps_its_own_thickness(deposit, chosen, tonnes):
    case = run("extract", INPUT=deposit["INPUT"], REALIZATION=chosen)["OUTPUT"]
    assert run("resourcereport", **{**deposit, "INPUT": case})["TONNES"] == pytest.approx(tonnes)


def test_a_raster_of_something_else_is_no_thickness(deposit):
    seam = run("compositeseam", **onupi_tables())["OUTPUT"]
    wrong = [
        run("seammodel", INPUT=seam, CELL_SIZE=50, ROOF=TEMPORARY)["ROOF"],
        run("summarize", INPUT=deposit["THICKNESS_RASTER"], UNCERTAINTY=TEMPORARY)["UNCERTAINTY"],
        run("summarize", INPUT=deposit["INPUT"])["OUTPUT"],
    ]
    for raster in wrong:
        with pytest.raises(QgsProcessingException, match="Choose a raster of the thickness"):
            run("resourcereport", **{**deposit, "THICKNESS_RASTER": raster})


@pytest.mark.parametrize(
    ("algorithm", "typed"),
    [
        ("resourcereport", {"CONDITIONS": "c >= 10,000"}),
        ("gradetonnage", {"CUTOFFS": "9,500, 10,000"}),
        ("gradetonnage", {"CUTOFFS": "10,000"}),
        ("gradetonnage", {"CUTOFFS": "9,500; 10,500"}),
        ("resourcereport", {"CONDITIONS": "8 < ash < 10"}),
        ("resourcereport", {"WASTE_GRADE": 300}),
    ],
)
def test_doubtful_typing_is_refused(deposit, algorithm, typed):
    with pytest.raises(QgsProcessingException, match=r"comma|semicolons|impossible"):
        run(algorithm, **deposit, **typed)


@pytest.mark.parametrize(
    ("algorithm", "typed", "warning"),
    [
        ("gradetonnage", {"CUTOFFS": "38,5"}, "two numbers"),
        ("gradetonnage", {"CUTOFFS": "500"}, "above any possible grade"),
        ("resourcereport", {"CONDITIONS": "ash < 500"}, "above any possible grade"),
        ("resourcereport", {"CONDITIONS": "c < 60", "DILUTION": 10}, "dilution improves"),
        ("resourcereport", {"RECOVERY": 0.9}, "in percent"),
    ],
)
def test_unlikely_typing_is_warned_of(deposit, algorithm, typed, warning):
    assert warning in run(algorithm, **deposit, **typed).warnings
    assert warning not in run(algorithm, **deposit).warnings


def test_and_joins_conditions_and_the_table_keeps_them(deposit):
    result = run("resourcereport", **deposit, CONDITIONS="c > 30 and max(c, 1, 2) < 65")
    assert result["TONNES"] == pytest.approx((100 + 400 + 600) / 3)
    assert "c > 30 and" in rows(result["OUTPUT"]).assumed[0]


def test_earlier_warnings_reach_the_tonnes():
    table = onupi()
    table.loc[0, "ash"] = np.nan
    first = simulate_onupi(layer_of(table))
    blocks = run("averageblocks", INPUT=first["OUTPUT"])["OUTPUT"]
    last = run("resourcereport", INPUT=blocks, VARIABLE="ash", THICKNESS=1, DENSITY=1.3)
    assert "left out" in first.warnings
    assert all(
        f"From an earlier step: {one}" in last.warnings for one in first.warnings.split("\n")
    )


def test_the_basis_of_other_balances_is_noticed():
    own, other = (
        run(
            "ilr",
            INPUT=onupi_layer(),
            PARTS=parts,
            SBP="1,-1,-1,-1;0,1,-1,-1;0,0,1,-1",
            BASIS=TEMPORARY,
        )
        for parts in (PARTS, PARTS[::-1])
    )
    as_released = layer_of(rows(own["OUTPUT"]).drop(columns="ilr_basis"))
    kriged = run("cokrige", INPUT=as_released, FIELDS=own["BALANCES"], CELL_SIZE=50)["OUTPUT"]
    assert not run("backtransform", INPUT=kriged, BASIS=own["BASIS"]).warnings
    assert "other balances" in run("backtransform", INPUT=kriged, BASIS=other["BASIS"]).warnings


def test_units_typed_once_serve_later_steps():
    layer = layer_of(
        onupi().assign(ash=lambda table: table.ash * 1e4, twice=lambda table: table.ash / 5e3)
    )
    made = simulate_onupi(layer, UNITS="ash=ppm")["OUTPUT"]
    result = run("derive", INPUT=made, SAMPLES=layer, FIELD="twice", PREDICTORS="ash")
    assert result["R_SQUARED"] > 0.999 and "units given earlier" in result.log

"""The statement and its appendix, classes, true curves, kriging quality and printed reports."""

import json
import re
import shutil
import subprocess
from collections import Counter
from html import unescape
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
)
from scipy.ndimage import label

from codasim.engine.core.progress import QUIET
from codasim.engine.covariance.model import Model, Structure
from codasim.engine.kernels.switch import load_kernels
from codasim.engine.kriging.cokriging import Cokriging
from codasim.engine.kriging.search import Search
from codasim.engine.space.samples import Samples
from codasim.reports.charts.canvas import new_figure
from codasim.reports.charts.colorbar import add_color_bar
from codasim.reports.charts.tonnage import tonnage_plots
from codasim.reports.scales import CATEGORIES, Scale
from support.toolbox import (
    TEMPORARY,
    bands,
    layer_of,
    onupi_layer,
    page,
    rows,
    run,
    simulate_onupi,
    write_raster,
)


def tables(text):
    return [
        [re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row) for row in table.split("<tr")[1:]]
        for table in re.findall(r"<table>(.*?)</table>", text, re.DOTALL)
    ]


@pytest.fixture
def metals(tmp_path):
    """Four cells of 1,234,000 t, in two realizations that swap the first two."""
    copper, gold = np.array([[[1, 0.1, 2, 3]], [[0.1, 1, 2, 3]]]), np.full((2, 1, 4), 2e-4)
    grades = np.stack([copper, gold, 100 - copper - gold], axis=1)
    return {
        "INPUT": write_raster(
            tmp_path / "OUTPUT.tif", grades, ["Cu", "Au", "rest"], 100, total=100
        ),
        "CLASSES": write_raster(tmp_path / "classes.tif", [[1, 2, 2, 3]], size=100),
        "VARIABLE": "Cu",
        "CONDITIONS": "Cu >= 0.5",
        "THICKNESS": 61.7,
        "DENSITY": 2,
    }


def test_the_statement_keeps_inferred_apart_in_usual_units(metals):
    typed = {"PROJECT": "<b>North</b>", "AUTHOR": "A & B", "DATE": "spring 2027"}
    result = run("resourcereport", **metals, **typed, REPORT=TEMPORARY, STATEMENT=TEMPORARY)
    text = page(result)
    grades, contained = tables(text)[:2]
    assert grades == [
        ["Class", "Tonnes (Mt)", "P10–P90", "Cu (%)", "Au (g/t)"],
        ["Measured", "0.617", "0.123–1.11", "1.00", "2.00"],
        ["Indicated", "1.85", "1.36–2.34", "1.67", "2.00"],
        ["Measured + Indicated", "2.47", "2.47–2.47", "1.50", "2.00"],
        ["Inferred", "1.23", "1.23–1.23", "3.00", "2.00"],
    ]
    assert contained[0] == ["Class", "Cu (kt)", "P10–P90", "Au (koz)"]
    assert contained[3] == ["Measured + Indicated", "37.0", "37.0–37.0", "159"]
    for said in (
        "&lt;b&gt;North",
        "A &amp; B",
        "spring 2027",
        "Cu ≥ 0.5 %; cells of 100 × 100 m; in place at 2 t/m³",
    ):
        assert said in text
    assert "ecoverable" not in text and "3.70<" not in text
    table = rows(result["STATEMENT"]).set_index("class")
    assert table.tonnes_mean["Measured + Indicated"] == pytest.approx(2_468_000)


def test_the_appendix_answers_a_reviewer_in_words():
    grades = simulate_onupi(CAPS="ash=15", NEIGHBORS=16, RADIUS=900, REALIZATIONS=10)["OUTPUT"]
    given = {"VARIABLE": "ash", "THICKNESS": 2, "DENSITY": 1.3, "SAMPLES": onupi_layer()}
    text = page(run("resourcereport", INPUT=grades, **given, REPORT=TEMPORARY))
    words = re.sub(r'src="[^"]*"', "", text)
    for said in (
        *("Unclassified estimate", "32 samples in 32 holes", "top cut of &quot;ash&quot; at 15"),
        *("declustered by", "nearest 16 locations, within 900 m", "Swath", "Structure"),
    ):
        assert said in words
    assert not re.search(r"[A-Z]{2,}_[A-Z]{2,}|OUTPUT|codasim:", words)
    assert words.index("</table>") < words.index("plain rectangle") < words.index("Appendix")
    ash = next(one for one in tables(text) if one[0][0] == "Mean of")[1]
    holes, values = rows(given["SAMPLES"]), bands(grades)[1::4].mean(axis=0)
    west, north = (
        QgsRasterLayer(grades).extent().xMinimum(),
        QgsRasterLayer(grades).extent().yMaximum(),
    )
    row, column = np.indices(values.shape).reshape(2, -1, 1)
    gaps = np.hypot(
        west + 25 * (column + 0.5) - holes.x.values, north - 25 * (row + 0.5) - holes.y.values
    )
    nearest = holes.ash.clip(upper=15).values[gaps.argmin(axis=1)].mean()
    assert [float(one) for one in ash[3:5]] == pytest.approx([nearest, values.mean()], abs=0.01)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
@pytest.mark.parametrize(("paper", "size"), [(1, "595 x 842"), (2, "612 x 792")])
def test_a_pdf_loses_no_cell_of_a_wide_table(paper, size, tmp_path):
    shares = np.linspace(1.111, 7.777, 18)[None, :, None, None] * np.ones((2, 1, 1, 2))
    names = [f"Element{number}" for number in range(18)]
    given = {
        "INPUT": write_raster(tmp_path / "a.tif", shares, names, total=100),
        "VARIABLE": names[0],
    }
    report = run(
        "resourcereport", **given, THICKNESS=2, DENSITY=3, AUTHOR="Zoë Ω", REPORT=TEMPORARY
    )
    pdf = run("reportpdf", INPUT=report["REPORT"], PAPER=paper)["OUTPUT"]
    text = subprocess.check_output(["pdftotext", "-layout", pdf, "-"], text=True)
    assert size in subprocess.check_output(["pdfinfo", pdf], text=True) and "Zoë Ω" in text
    for word in [*names, *(f"{one:.2f}" for one in shares[0, :, 0, 0])]:
        assert re.search(rf"(?<!\S){word}(?!\S)", text), word
    body = unescape(re.sub(r"<[^>]*>", " ", page(report).split("<body>")[1]))
    assert not Counter(body.split()) - Counter(text.split())
    direct = run("resourcereport", **given, THICKNESS=2, DENSITY=3, REPORT=str(tmp_path / "r.pdf"))
    assert Path(direct["REPORT"]).read_bytes().startswith(b"%PDF")


def test_the_chart_follows_the_true_curve_between_typed_cutoffs():
    given = {
        "INPUT": simulate_onupi()["OUTPUT"],
        "VARIABLE": "fixed_carbon",
        "THICKNESS": 2,
        "DENSITY": 1.3,
    }
    found = run("gradetonnage", **given, CUTOFFS="0, 42", CURVE=TEMPORARY)
    curve, typed = (
        {key: one.values for key, one in rows(found[name]).items()} for name in ("CURVE", "OUTPUT")
    )
    (line,), (dots,) = (tonnage_plots({"": one}, "c", "%")[0].series for one in (curve, typed))
    true = rows(run("gradetonnage", **given, CUTOFFS="20, 36.3, 38.7, 40.4")["OUTPUT"])
    assert np.interp(true.cutoff, line.x, line.y) == pytest.approx(true.ore_mean / 1000, rel=0.01)
    assert line.x[line.marks].tolist() == dots.x.tolist() == [0, 42] and not dots.is_joined


def pattern(tmp_path, jitter=0.0, **columns):
    """Holes 50 apart over 1,000 by 1,000, and cells of 5 over the same ground."""
    x, y = np.mgrid[0:1001:50, 0:1001:50].reshape(2, -1) + np.random.default_rng(0).normal(
        0, jitter, (2, 441)
    )
    holes = {"x": x, "y": y, "v": 1.0, **{key: one(x) for key, one in columns.items()}}
    return {
        "INPUT": write_raster(tmp_path / "v.tif", np.ones((1, 1, 200, 200)), ["v"], 5),
        "SAMPLES": layer_of(holes),
    }


@pytest.mark.parametrize("jitter", [0, 6])
@pytest.mark.parametrize("method", [None, 0])
def test_a_regular_pattern_is_one_measured_piece(method, jitter, tmp_path):
    measured = bands(run("classify", **pattern(tmp_path, jitter), METHOD=method)["OUTPUT"])[0] == 1
    assert measured.mean() > 0.9 and label(measured)[1] == 1


def test_typed_spacings_are_met_or_missed_as_a_whole_and_specks_are_smoothed(tmp_path):
    given = {**pattern(tmp_path), "INDICATED_SPACING": 100, "INFERRED_SPACING": 200}
    for spacing, code in ((50, 1), (44, 2)):
        classes = bands(run("classify", **given, MEASURED_SPACING=spacing)["OUTPUT"])[0]
        assert (classes[15:-15, 15:-15] == code).all()
    specks = {**pattern(tmp_path), "MEASURED_DISTANCE": 38}
    assert label(bands(run("classify", **specks, ISLAND=0)["OUTPUT"])[0] == 1)[1] >= 400
    assert (bands(run("classify", **specks)["OUTPUT"]) == 2).all()
    with pytest.raises(QgsProcessingException, match="A spacing is typed"):
        run("classify", **specks, MEASURED_SPACING=50)


def test_holes_without_the_assay_do_not_count(tmp_path):
    result = run("classify", **pattern(tmp_path, v=lambda x: np.where(x <= 500, 1.0, np.nan)))
    classes = bands(result["OUTPUT"])[0]
    assert "231 of 441 holes" in result.log
    assert (classes[20:-20, 20:80] == 1).all() and (classes[:, 140:] == 0).all()


@pytest.fixture
def four_holes(tmp_path):
    structures = [
        {"type": "nugget", "sill": [[0.2]]},
        {"type": "spherical", "ranges": [200, 200, 200], "angles": [0, 0, 0], "sill": [[0.8]]},
    ]
    model = {"format": "codasim-model", "version": 1, "variables": ["v"], "transform": "none"}
    (tmp_path / "m.json").write_text(json.dumps({**model, "structures": structures}))
    holes = layer_of({"x": [-50, 50, -50, 50], "y": [-50, -50, 50, 50], "v": [1.0, 2, 3, 2]})
    grid = {"EXTENT": "-25,25,-25,25", "CELL_SIZE": 50, "SUPPORT": 1}
    return {"INPUT": holes, "FIELDS": ["v"], "MODEL": str(tmp_path / "m.json"), **grid}


def test_efficiency_and_slope_of_a_block(four_holes):
    wanted = dict.fromkeys(["VARIANCE", "EFFICIENCY", "SLOPE"], TEMPORARY)
    result = run("cokrige", **four_holes, **wanted)
    assert [bands(result[one]).item() for one in wanted] == pytest.approx(
        [0.2723095, 0.58155, 0.97517], abs=1e-5
    )
    assert bands(run("cokrige", **four_holes, **wanted, METHOD=1)["SLOPE"]).item() == pytest.approx(
        1
    )
    table = rows(
        run("compareneighborhoods", **four_holes, SIZES="1, 4", REPORT=TEMPORARY)["OUTPUT"]
    )
    assert table.slope[0] < 0.5 and table.loc[1, ["efficiency", "slope"]].tolist() == pytest.approx(
        [0.58155, 0.97517], abs=1e-5
    )


@pytest.mark.parametrize("lacking", [0, 3])
def test_the_slope_of_cokriging_is_that_of_the_full_system(lacking, compute):
    random = np.random.default_rng(lacking)
    points, values = random.uniform(0, 100, (9, 2)), random.normal(size=(9, 2))
    values[:lacking, 1] = np.nan
    sills = [one @ one.T for one in random.normal(size=(2, 2, 2))]
    model = Model(
        ("a", "b"), (Structure("nugget", sills[0]), Structure("spherical", sills[1], (90, 60, 1)))
    )
    kriging = Cokriging(
        load_kernels(compute, QUIET),
        Samples(points, values, ("a", "b")),
        model,
        Search(),
        quality=True,
    )
    known = ~np.isnan(values).ravel()
    matrix = (
        model.covariance(points[:, None] - points)
        .transpose(0, 2, 1, 3)
        .reshape(18, 18)[known][:, known]
    )
    right, ones = (
        model.covariance(points - 50).reshape(18, 2)[known],
        np.tile(np.eye(2), (9, 1))[known],
    )
    system = np.block([[matrix, ones], [ones.T, np.zeros((2, 2))]])
    weights = np.linalg.solve(system, np.vstack([right, np.eye(2)]))[:-2]
    expected = np.diag(weights.T @ right) / np.diag(weights.T @ matrix @ weights)
    assert kriging.estimate(np.array([[50.0, 50]])).slope[0] == pytest.approx(expected)


def test_a_sheet_on_a_local_grid_shows_its_own_coordinates_and_the_mean(metals, tmp_path):
    project = QgsProject.instance()
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    local = write_raster(
        tmp_path / "local.tif", [[1, 2, 2, 3]], size=100, corner=(2_290_000, 420_000), crs=None
    )
    curves = run("gradetonnage", **metals)["OUTPUT"]
    tables = run("resourcereport", **metals, STATEMENT=TEMPORARY)
    for name in ("OUTPUT", "STATEMENT"):
        given = {"GRADE_TONNAGE": curves, "RESOURCES": tables[name], "TITLE": name, "DPI": 50}
        run("resourcesheet", INPUT=local, **given, OUTPUT=str(tmp_path / "a.png"))
        layout = project.layoutManager().layoutByName(name)
        layout.refresh()
        assert not layout.itemById("map 1").crs().isGeographic()
        assert layout.itemById("scale bar").unitLabel() != "deg"
        cells = layout.multiFrames()[0].contents()
        assert [(one[0], one[1], one[4]) for one in cells[2:]] == [
            ("Measured + Indicated", "2.47", "1.50"),
            ("Inferred", "1.23", "3.00"),
        ]


def test_the_envelope_is_the_tightest_line_and_methods_stand_side_by_side():
    from scipy.optimize import linprog

    given = {
        "INPUT": onupi_layer(),
        "PRIMARY": "fixed_carbon",
        "SECONDARY": "ash",
        "CELL_SIZE": 50,
        "REALIZATIONS": 3,
    }
    result = run(
        "cosimulateconstrained", **given, BOUND_FIT=1, COMPARISON=TEMPORARY, REPORT=TEMPORARY
    )
    holes = rows(given["INPUT"])
    design = np.column_stack([holes.fixed_carbon, np.ones(32)])
    best = linprog(design.mean(axis=0), -design, -holes.ash, bounds=(None, None)).x
    assert [result["SLOPE_USED"], result["INTERCEPT_USED"]] == pytest.approx(best)
    table = rows(result["COMPARISON"]).set_index("statistic")
    assert table.stepwise["Mean of ash"] == pytest.approx(bands(result["OUTPUT"])[1::2].mean())
    assert (table.iloc[-1, 1:] > 0).tolist() == [False, False, False, True]
    assert "Variograms against the model" in page(result)


def test_log_ratios_and_p_values_are_those_of_the_paper():
    parts = ["moisture", "ash", "fixed_carbon", "volatile"]
    result = run(
        "explore",
        INPUT=onupi_layer(),
        PARTS=parts,
        SBP="-1,1,1,1;0,-1,1,1;0,0,-1,1",
        SCORES=TEMPORARY,
        REPORT=TEMPORARY,
    )
    first = rows(result["SCORES"]).iloc[0]
    assert first[["clr_moisture", "clr_fixed_carbon", "ilr1", "ilr2"]].tolist() == pytest.approx(
        [-0.50992, 0.689949, 0.5888, 1.2053], abs=1e-4
    )
    assert abs(first.pc1) == pytest.approx(0.3905, abs=0.01)
    normality = next(one for one in tables(page(result)) if "Its p" in one[0])
    assert [float(row[2]) for row in normality[1:]] == pytest.approx(
        [0.9084, 0.9764, 0.6561], abs=0.03
    )


def test_the_table_of_errors(tmp_path):
    parts = write_raster(tmp_path / "a.tif", [[[[40, 50]]], [[[60, 45]]]], ["c"])
    benchmark = write_raster(tmp_path / "b.tif", [[100, 100]])
    result = run("derive", INPUT=parts, FORMULA="2 * c", BENCHMARK=benchmark, REPORT=TEMPORARY)
    assert tables(page(result))[0][3] == ["Relative error (%)", "4", "-20", "20", "2.5", "14.79"]


def test_a_section_has_names_traces_the_ground_and_samples_in_their_colors(monkeypatch):
    from codasim.reports.page import Report

    charts, (holes, steps) = [], np.divmod(np.arange(24), 8)
    monkeypatch.setattr(Report, "figure", lambda self, chart, caption: charts.append(chart))
    depth, random = 42.5 + 5.0 * steps, np.random.default_rng(0)
    table = {"hole_id": [f"H{one}" for one in holes], "from": depth - 2.5, "to": depth + 2.5}
    table.update(
        x=40.0 * holes + 0.6 * depth, y=5 + random.random(24), z=100.0 + 3 * holes - 0.8 * depth
    )
    layer = layer_of(
        {**table, "Zn_pct": random.uniform(1, 9, 24), "Ag_ppm": random.uniform(20, 80, 24)}
    )
    blocks = run(
        "krigecompositions", INPUT=layer, PARTS=["Zn_pct", "Ag_ppm"], CELL_SIZE=10, BLOCK_HEIGHT=10
    )["OUTPUT"]
    run("section", INPUT=blocks, HOLES=layer, VARIABLE="Ag_ppm", REPORT=TEMPORARY)
    axes = charts[0].axes[0]
    names = [one.get_text() for one in axes.texts if one.get_rotation()]  # others label the colors
    assert names == ["H0", "H1", "H2"]
    assert axes.lines[0].get_ydata() == pytest.approx([100, 103, 106]) and len(axes.lines) == 4
    assert sorted(axes.collections[-1].get_array()) == pytest.approx(sorted(rows(layer).Ag_ppm))


@pytest.mark.parametrize("inches", [0.7, 1.5, 2.2, 4])
def test_the_names_of_classes_beside_a_map_do_not_overlap(inches):
    figure = new_figure(4, inches)
    frame = figure.add_axes((0, 0, 0.6, 1))
    add_color_bar(frame, Scale(-0.5, 3.5, categories=CATEGORIES["class"]))
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [one.get_window_extent(renderer) for one in frame.texts]
    assert [one.count_overlaps(boxes) for one in boxes] == [1, 1, 1, 1]


@pytest.mark.parametrize(("ends", "marks"), [((0, 0), ""), ((0, 1), "▲"), ((1, 1), "▼▲")])
def test_a_color_bar_shows_where_values_go_on(ends, marks):
    frame = new_figure(4, 2).add_axes((0, 0.1, 0.6, 0.8))
    add_color_bar(frame, Scale(0, 3, open_ends=ends))
    assert "".join(one.get_text() for one in frame.texts if one.get_text() in "▼▲") == marks
